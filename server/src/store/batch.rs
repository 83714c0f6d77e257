//! A queue whose requests are served together, if they are waiting at the same time.

use std::{sync::Arc, time::Duration};

use sea_orm::DbErr;
use tokio::sync::{Mutex, mpsc, oneshot};

use super::db::{failed, within};

const MOST_WAITING: usize = 1024;

type Waiting<Request, Reply> = (Request, oneshot::Sender<Result<Reply, DbErr>>);

pub(super) struct Queue<Request, Reply> {
    sender: mpsc::Sender<Waiting<Request, Reply>>,
    query_timeout: Duration,
}

/// The workers' end of a queue.
#[derive(Clone)]
pub(super) struct Batches<Request, Reply>(Arc<Mutex<mpsc::Receiver<Waiting<Request, Reply>>>>);

/// Where the replies to one batch go, in the order of its requests.
pub(super) struct Replies<Reply>(Vec<oneshot::Sender<Result<Reply, DbErr>>>);

impl<Request, Reply> Queue<Request, Reply> {
    pub fn new(query_timeout: Duration) -> (Self, Batches<Request, Reply>) {
        let (sender, receiver) = mpsc::channel(MOST_WAITING);
        (Self { sender, query_timeout }, Batches(Arc::new(Mutex::new(receiver))))
    }

    /// The work that answers it begins after this call.
    pub async fn ask(&self, request: Request) -> Result<Reply, DbErr> {
        let (reply, answer) = oneshot::channel();
        within(self.query_timeout, async {
            self.sender.send((request, reply)).await.map_err(failed)?;
            answer.await.map_err(failed)?
        })
        .await
    }
}

impl<Request, Reply> Batches<Request, Reply> {
    /// None once the queue has been dropped.
    pub async fn next(&self, largest: usize) -> Option<(Vec<Request>, Replies<Reply>)> {
        let mut batch = Vec::new();
        self.0.lock().await.recv_many(&mut batch, largest).await;
        let (requests, replies): (Vec<_>, _) = batch.into_iter().unzip();
        (!requests.is_empty()).then_some((requests, Replies(replies)))
    }
}

impl<Reply> Replies<Reply> {
    pub fn send(self, answers: impl IntoIterator<Item = Result<Reply, DbErr>>) {
        for (reply, answer) in self.0.into_iter().zip(answers) {
            // The asker may have given up.
            let _ = reply.send(answer);
        }
    }
}
