//! Requests that are waiting together share one query. It is sent after each of them arrived,
//! so none can miss a revocation that came before it.

use std::{
    collections::HashMap,
    sync::{Arc, LazyLock},
};

use sea_orm::DbErr;
use sqlx::{Executor, PgConnection, Row, postgres::PgRow};
use tokio::time::timeout;

use super::{
    IS_LOADED, PARTLY_LOADED,
    server::{STANDBY, Server},
};
use crate::{
    base::id::LinkId,
    store::{
        batch::{Batches, Queue},
        db::{failed, has_code, within},
        token_read::{Columns, Detail, Installation, LinkStatus, ReadResult, Value},
    },
};

const LARGEST_BATCH: usize = 256;
/// PostgreSQL has given up on the statement, as behind a lock.
const QUERY_CANCELED: &str = "57014";

/// Without a link, the one row still describes the installation. `standby` and `loaded` are asked with every
/// read, since a pooler can move a session to another server.
static QUERY: LazyLock<String> = LazyLock::new(|| {
    format!(
        "SELECT {}, {}, links.id IS NOT NULL AS found, pg_is_in_recovery() AS standby, {IS_LOADED} AS loaded \
         FROM installation LEFT JOIN links ON links.id = ANY($1) LEFT JOIN users ON users.id = links.user_id",
        Installation::columns(),
        Detail::WithProfile.columns(),
    )
});

/// With how many have been read.
impl Columns for (&PgRow, usize) {
    fn next<T: Value>(&mut self) -> Result<T, DbErr> {
        self.1 += 1;
        self.0.try_get(self.1 - 1).map_err(failed)
    }
}

/// Is asked with a link's id.
pub type TokenReader = Queue<String, ReadResult>;

pub(super) async fn open(
    server: &Arc<Server>,
    first: PgConnection,
    count: u32,
) -> Result<TokenReader, DbErr> {
    let mut opened = vec![first];
    for _ in 1..count {
        opened.push(server.connect().await?);
    }
    let (queue, batches) = Queue::new(server.query_timeout);
    for connection in opened {
        let worker = Worker { server: server.clone(), session: Some(Session::on(server, connection).await?) };
        tokio::spawn(worker.serve(batches.clone()));
    }
    Ok(queue)
}

struct Session {
    connection: PgConnection,
    generation: u64,
}

impl Session {
    /// Planning would cost more than the query, and the one plan must suit tables that grow.
    /// A shared session is left alone, and PostgreSQL plans there as it sees fit.
    async fn on(server: &Server, mut connection: PgConnection) -> Result<Self, DbErr> {
        let generation = server.generation();
        if !server.shares_sessions() {
            let settings =
                "SET plan_cache_mode = force_generic_plan; SET enable_seqscan = off; SET jit = off";
            connection.execute(settings).await.map_err(failed)?;
        }
        Ok(Self { connection, generation })
    }
}

type Found = (Installation, HashMap<LinkId, LinkStatus>);

struct Worker {
    server: Arc<Server>,
    session: Option<Session>,
}

impl Worker {
    async fn serve(mut self, batches: Batches<String, ReadResult>) {
        while let Some((ids, replies)) = batches.next(LARGEST_BATCH).await {
            let found = self.ask(&ids).await;
            replies.send(ids.iter().map(|id| {
                let (installation, links) = found.as_ref().map_err(Clone::clone)?;
                Ok((*installation, links.get(id.as_str()).cloned()))
            }));
        }
    }

    async fn ask(&mut self, ids: &[String]) -> Result<Found, DbErr> {
        if let Some(session) = self.session.take().filter(|old| old.generation == self.server.generation()) {
            let found = self.fetch(session, ids).await;
            // If it was lost, as when PostgreSQL restarts, a new one gets a second try.
            if self.session.is_some() {
                return found;
            }
        }
        let connect = async { Session::on(&self.server, self.server.connect().await?).await };
        let session = within(self.server.query_timeout, connect).await?;
        self.fetch(session, ids).await
    }

    /// PostgreSQL answers this session in time even when it is stuck. So silence, like any answer that cannot be
    /// believed, says that the other connections are of no more use either.
    async fn fetch(&mut self, mut session: Session, ids: &[String]) -> Result<Found, DbErr> {
        let query = sqlx::query(QUERY.as_str()).bind(ids).fetch_all(&mut session.connection);
        let found = match timeout(self.server.query_timeout.mul_f32(1.5), query).await {
            Ok(Ok(rows)) => read(&rows),
            Ok(Err(error)) if has_code(&error, QUERY_CANCELED) => {
                self.session = Some(session);
                return Err(failed(error));
            }
            Ok(Err(error)) => Err(failed(error)),
            Err(silence) => Err(failed(silence)),
        };
        match found {
            Ok(_) => self.session = Some(session),
            Err(_) => self.server.end_generation(session.generation),
        }
        found
    }
}

fn read(rows: &[PgRow]) -> Result<Found, DbErr> {
    let first = rows.first().ok_or_else(|| failed("the installation row is missing"))?;
    if first.try_get("standby").map_err(failed)? {
        return Err(failed(STANDBY));
    }
    if !first.try_get::<bool, _>("loaded").map_err(failed)? {
        return Err(failed(PARTLY_LOADED));
    }
    let mut columns = (first, 0);
    let installation = Installation::read(&mut columns)?;
    let mut links = HashMap::with_capacity(rows.len());
    for row in rows {
        if row.try_get("found").map_err(failed)? {
            let link = Detail::WithProfile.read(&mut (row, columns.1))?;
            links.insert(link.id.clone(), link);
        }
    }
    Ok((installation, links))
}
