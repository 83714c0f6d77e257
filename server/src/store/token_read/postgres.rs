//! Requests that are waiting together share one query. It is sent after each of them arrived,
//! so none can miss a revocation that came before it.

use std::collections::HashMap;

use sea_orm::DbErr;
use sqlx::{ConnectOptions, Executor, PgConnection, Row, postgres::PgRow};

use super::{Column, Columns, Detail, Installation, LinkStatus, ReadResult, columns, failed};
use crate::store::{
    batch::{Batches, Queue},
    db::within,
    postgres::{PARTLY_LOADED, STANDBY, Server, admit, is_loaded},
};

const LARGEST_BATCH: usize = 256;
/// Without a link, the one row still describes the installation. The last two columns are asked with every read,
/// since a pooler can move a session to another server.
const QUERY: &str = concat!(
    "SELECT ",
    columns!(WithProfile),
    ", ",
    columns!(Installation),
    ", pg_is_in_recovery() AS standby, ",
    is_loaded!(),
    " AS loaded FROM installation LEFT JOIN links ON links.id = ANY($1) LEFT JOIN users ON users.id = links.user_id"
);
const FIRST_OF_INSTALLATION: usize = 19;

impl Columns for PgRow {
    fn at<T: Column>(&self, index: usize) -> Result<T, DbErr> {
        self.try_get(index).map_err(failed)
    }
}

/// Is asked with a link's id.
pub(in crate::store) type Reader = Queue<String, ReadResult>;

pub(super) async fn open(server: &Server, first: PgConnection, connections: u32) -> Result<Reader, DbErr> {
    let mut opened = vec![plan_once(server, first).await?];
    for _ in 1..connections {
        opened.push(connect(server).await?);
    }
    let (queue, batches) = Queue::new(server.query_timeout);
    for connection in opened {
        let worker = Worker { server: server.clone(), connection: Some(connection) };
        tokio::spawn(worker.serve(batches.clone()));
    }
    Ok(queue)
}

async fn connect(server: &Server) -> Result<PgConnection, DbErr> {
    let mut connection = server.options.connect().await.map_err(failed)?;
    admit(&mut connection, &server.expected).await?;
    plan_once(server, connection).await
}

/// Planning would cost more than the query, and the one plan must suit tables that grow.
/// A shared session is left alone, and PostgreSQL plans there as it sees fit.
async fn plan_once(server: &Server, mut connection: PgConnection) -> Result<PgConnection, DbErr> {
    if !server.shares_sessions() {
        let settings = "SET plan_cache_mode = force_generic_plan; SET enable_seqscan = off; SET jit = off";
        connection.execute(settings).await.map_err(failed)?;
    }
    Ok(connection)
}

type Found = (Installation, HashMap<String, LinkStatus>);

struct Worker {
    server: Server,
    connection: Option<PgConnection>,
}

impl Worker {
    async fn serve(mut self, batches: Batches<String, ReadResult>) {
        while let Some((ids, replies)) = batches.next(LARGEST_BATCH).await {
            let found = within(self.server.query_timeout, self.ask(&ids)).await;
            replies.send(ids.iter().map(|id| {
                let (installation, links) = found.as_ref().map_err(Clone::clone)?;
                Ok((*installation, links.get(id).cloned()))
            }));
        }
    }

    async fn ask(&mut self, ids: &[String]) -> Result<Found, DbErr> {
        // It may have died while idle, as when PostgreSQL restarts, so a new one gets a second try.
        if let Some(connection) = self.connection.take()
            && let Ok(found) = self.fetch(connection, ids).await
        {
            return Ok(found);
        }
        let connection = connect(&self.server).await?;
        self.fetch(connection, ids).await
    }

    /// The connection is kept only after a whole answer, so one that failed or timed out is dropped.
    async fn fetch(&mut self, mut connection: PgConnection, ids: &[String]) -> Result<Found, DbErr> {
        let rows = sqlx::query(QUERY).bind(ids).fetch_all(&mut connection).await.map_err(failed)?;
        let first = rows.first().ok_or_else(|| failed("the installation row is missing"))?;
        if first.try_get("standby").map_err(failed)? {
            return Err(failed(STANDBY));
        }
        if !first.try_get::<bool, _>("loaded").map_err(failed)? {
            return Err(failed(PARTLY_LOADED));
        }
        let mut links = HashMap::with_capacity(rows.len());
        for row in &rows {
            links.extend(row.link(Detail::WithProfile)?.map(|link| (link.id.clone(), link)));
        }
        self.connection = Some(connection);
        Ok((first.installation(FIRST_OF_INSTALLATION)?, links))
    }
}
