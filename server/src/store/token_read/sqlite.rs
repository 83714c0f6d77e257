//! A thread's requests that are waiting together share one read transaction. It begins after each of them arrived,
//! so none can miss a revocation that came before it.

use std::{mem, sync::Arc, time::Duration};

use rusqlite::{Connection, OptionalExtension};
use sea_orm::DbErr;
use tokio::sync::oneshot;

use super::{Column, Columns, Detail, LinkStatus, ReadResult, columns, failed};
use crate::store::thread_connections::{PerThread, ReadError, ThreadConnections};

const RETRY_PAUSE: Duration = Duration::from_millis(10);

const INSTALLATION: &str = concat!("SELECT ", columns!(Installation), " FROM installation");
/// Few users are disabled, so their index is always in memory, unlike the user's own row.
const LINK: &str = concat!(
    "SELECT ",
    columns!(Link),
    ", EXISTS (SELECT 1 FROM users INDEXED BY disabled_users WHERE id = links.user_id AND disabled) \
     FROM links WHERE links.id = ?1"
);
const LINK_WITH_PROFILE: &str = concat!(
    "SELECT ",
    columns!(WithProfile),
    " FROM links LEFT JOIN users ON users.id = links.user_id WHERE links.id = ?1"
);

impl Columns for rusqlite::Row<'_> {
    fn at<T: Column>(&self, index: usize) -> Result<T, DbErr> {
        self.get(index).map_err(failed)
    }
}

struct Request {
    link_id: String,
    detail: Detail,
    /// Dropped if the database is busy.
    reply: oneshot::Sender<Result<ReadResult, DbErr>>,
}

pub struct Reader {
    pub(super) connections: Arc<ThreadConnections>,
    query_timeout: Duration,
    waiting: PerThread<Vec<Request>>,
}

impl Reader {
    pub(super) fn new(connections: Arc<ThreadConnections>, query_timeout: Duration) -> Self {
        Self { connections, query_timeout, waiting: PerThread::new() }
    }

    pub(super) async fn read(&self, link_id: &str, detail: Detail) -> Result<ReadResult, DbErr> {
        let mut waited = Duration::ZERO;
        loop {
            let (waiting, (reply, answer)) = (self.waiting.own(), oneshot::channel());
            waiting.lock().push(Request { link_id: link_id.to_owned(), detail, reply });
            // Lets the thread's other ready requests get this far. The first to go on reads for all.
            tokio::task::yield_now().await;
            if answer.is_empty() {
                let requests = mem::take(&mut *waiting.lock());
                self.answer_all(requests);
            }
            match answer.await {
                Ok(outcome) => return outcome,
                Err(_) if waited < self.query_timeout / 2 => tokio::time::sleep(RETRY_PAUSE).await,
                Err(_) => return Err(failed("database is locked")),
            }
            waited += RETRY_PAUSE;
        }
    }

    fn answer_all(&self, requests: Vec<Request>) {
        let mut requests = requests.into_iter();
        if let Err(ReadError::Failed(error)) =
            self.connections.read(|connection| answer(connection, &mut requests))
        {
            requests.for_each(|request| drop(request.reply.send(Err(error.clone()))));
        }
    }
}

fn answer(connection: &Connection, requests: &mut impl Iterator<Item = Request>) -> rusqlite::Result<()> {
    // The read transaction lasts while this row is open.
    connection.prepare_cached(INSTALLATION)?.query_row([], |row| {
        let installation = row.installation(0);
        for Request { link_id, detail, reply } in requests {
            let found =
                installation.clone().and_then(|found| Ok((found, link(connection, &link_id, detail)?)));
            // The asker may have given up.
            let _ = reply.send(found);
        }
        Ok(())
    })
}

fn link(connection: &Connection, id: &str, detail: Detail) -> Result<Option<LinkStatus>, DbErr> {
    if id.is_empty() {
        return Ok(None);
    }
    let query = match detail {
        Detail::Link => LINK,
        Detail::WithProfile => LINK_WITH_PROFILE,
    };
    let mut statement = connection.prepare_cached(query).map_err(failed)?;
    statement.query_row([id], |row| Ok(row.link(detail))).optional().map_err(failed)?.unwrap_or(Ok(None))
}
