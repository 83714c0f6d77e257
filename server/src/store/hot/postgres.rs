//! Requests that are waiting together share one query. It is sent after each of them arrived,
//! so none can miss a revocation that came before it.

use std::{collections::HashMap, sync::Arc, time::Duration};

use sea_orm::DbErr;
use sqlx::{
    ConnectOptions, Executor, PgConnection, Row,
    postgres::{PgConnectOptions, PgRow},
};
use tokio::sync::{Mutex, mpsc, oneshot};

use super::{Answer, Column, Columns, Detail, Standing, failed, query};
use crate::store::db::within;

const CONNECTIONS: usize = 2;
const LARGEST_BATCH: usize = 256;

impl Columns for PgRow {
    fn at<T: Column>(&self, index: usize) -> Result<T, DbErr> {
        self.try_get(index).map_err(failed)
    }
}

struct Question {
    link_id: String,
    reply: oneshot::Sender<Result<Answer, DbErr>>,
}

pub struct Reader {
    questions: mpsc::Sender<Question>,
    patience: Duration,
}

impl Reader {
    pub fn new(options: &PgConnectOptions, patience: Duration) -> Self {
        let (questions, queue) = mpsc::channel(4 * LARGEST_BATCH);
        let queue = Arc::new(Mutex::new(queue));
        for _ in 0..CONNECTIONS {
            let worker = Worker { options: options.clone(), connection: None };
            tokio::spawn(worker.serve(queue.clone(), patience));
        }
        Self { questions, patience }
    }

    pub async fn read(&self, link_id: &str) -> Result<Answer, DbErr> {
        let (reply, answer) = oneshot::channel();
        within(self.patience, async {
            self.questions.send(Question { link_id: link_id.to_owned(), reply }).await.map_err(failed)?;
            answer.await.map_err(failed)?
        })
        .await
    }
}

struct Worker {
    options: PgConnectOptions,
    connection: Option<PgConnection>,
}

impl Worker {
    async fn serve(mut self, queue: Arc<Mutex<mpsc::Receiver<Question>>>, patience: Duration) {
        let mut batch = Vec::new();
        while queue.lock().await.recv_many(&mut batch, LARGEST_BATCH).await > 0 {
            let ids: Vec<&str> = batch.iter().map(|question| question.link_id.as_str()).collect();
            let found = within(patience, self.ask(&ids)).await;
            for Question { link_id, reply } in batch.drain(..) {
                let answer = found.as_ref().map(|(version, links)| (*version, links.get(&link_id).cloned()));
                // The asker may have given up.
                let _ = reply.send(answer.map_err(Clone::clone));
            }
        }
    }

    async fn ask(&mut self, ids: &[&str]) -> Result<(i64, HashMap<String, Standing>), DbErr> {
        let rows = match self.connection.take() {
            // It may have died while idle, as when PostgreSQL restarts, so a new one gets a second try.
            Some(connection) => self.fetch(connection, ids).await.ok(),
            None => None,
        };
        let rows = match rows {
            Some(rows) => rows,
            None => self.fetch(self.connect().await.map_err(failed)?, ids).await.map_err(failed)?,
        };
        let (mut version, mut links) = (None, HashMap::with_capacity(rows.len()));
        for row in rows {
            let (current, standing) = row.answer(Detail::WithProfile)?;
            version = Some(current);
            links.extend(standing.map(|standing| (standing.id.clone(), standing)));
        }
        Ok((version.ok_or_else(|| failed("the installation row is missing"))?, links))
    }

    async fn connect(&self) -> sqlx::Result<PgConnection> {
        let mut connection = self.options.connect().await?;
        // Planning would cost more than the query, and the one plan must suit tables that grow.
        let plan_once = "SET plan_cache_mode = force_generic_plan; SET enable_seqscan = off; SET jit = off";
        connection.execute(plan_once).await?;
        Ok(connection)
    }

    /// The connection is kept only after a whole answer, so one that failed or timed out is dropped.
    async fn fetch(&mut self, mut connection: PgConnection, ids: &[&str]) -> sqlx::Result<Vec<PgRow>> {
        let rows = sqlx::query(query!(WithProfile, "ANY($1)")).bind(ids).fetch_all(&mut connection).await?;
        self.connection = Some(connection);
        Ok(rows)
    }
}
