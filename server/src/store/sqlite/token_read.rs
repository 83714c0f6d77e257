//! A thread's requests that are waiting together share one read transaction. It begins after each of them arrived,
//! so none can miss a revocation that came before it.

use std::{
    mem,
    sync::{Arc, LazyLock},
    time::Duration,
};

use rusqlite::{Connection, ErrorCode, OpenFlags, OptionalExtension, Row};
use sea_orm::DbErr;
use tokio::sync::oneshot;

use super::{file::ExpectedFile, per_thread::PerThread};
use crate::store::{
    db::failed,
    token_read::{Columns, Detail, Installation, LinkStatus, ReadResult, Value},
};

const RETRY_PAUSE: Duration = Duration::from_millis(10);

static INSTALLATION: LazyLock<String> =
    LazyLock::new(|| format!("SELECT {} FROM installation", Installation::columns()));
/// Few users are disabled, so their index is always in memory, unlike the user's own row.
static LINK: LazyLock<String> = LazyLock::new(|| {
    link_query(Detail::Link, "INDEXED BY disabled_users ON users.id = links.user_id AND disabled")
});
static LINK_WITH_PROFILE: LazyLock<String> =
    LazyLock::new(|| link_query(Detail::WithProfile, "ON users.id = links.user_id"));

fn link_query(detail: Detail, join: &str) -> String {
    format!("SELECT {} FROM links LEFT JOIN users {join} WHERE links.id = ?1", detail.columns())
}

/// With how many have been read.
impl Columns for (&Row<'_>, usize) {
    fn next<T: Value>(&mut self) -> Result<T, DbErr> {
        self.1 += 1;
        self.0.get(self.1 - 1).map_err(failed)
    }
}

struct Request {
    link_id: String,
    detail: Detail,
    /// Dropped if the database is busy.
    reply: oneshot::Sender<Result<ReadResult, DbErr>>,
}

/// Reads on the calling thread. With a write-ahead log a reader waits for no writer, and the hand-offs to a pool's
/// threads would cost several times as much as the read.
pub struct TokenReader {
    pub file: Arc<ExpectedFile>,
    query_timeout: Duration,
    /// Each keeps its pages in that core's cache.
    connections: PerThread<Option<Connection>>,
    waiting: PerThread<Vec<Request>>,
}

impl TokenReader {
    pub(super) fn new(file: Arc<ExpectedFile>, query_timeout: Duration) -> Self {
        Self { file, query_timeout, connections: PerThread::new(), waiting: PerThread::new() }
    }

    pub async fn read(&self, link_id: &str, detail: Detail) -> Result<ReadResult, DbErr> {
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
        let error = match self.on_connection(|connection| answer(connection, &mut requests)) {
            Ok(Err(error)) if error.sqlite_error_code() != Some(ErrorCode::DatabaseBusy) => failed(error),
            Ok(_) => return,
            Err(error) => error,
        };
        requests.for_each(|request| drop(request.reply.send(Err(error.clone()))));
    }

    /// The outer error is of the file, and the inner one SQLite's.
    fn on_connection(
        &self,
        read: impl FnOnce(&Connection) -> rusqlite::Result<()>,
    ) -> Result<rusqlite::Result<()>, DbErr> {
        self.file.last_check()?;
        let mut own = self.connections.own().lock();
        if let Some(connection) = &*own {
            return Ok(read(connection));
        }
        let connection = self.connect();
        self.file.check()?;
        Ok(connection.and_then(|connection| read(own.insert(connection))))
    }

    fn connect(&self) -> rusqlite::Result<Connection> {
        let flags = OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_NO_MUTEX;
        let connection = Connection::open_with_flags(&self.file.path, flags)?;
        // SQLite's own waiting would block the thread.
        connection.busy_timeout(Duration::ZERO)?;
        // 8 MB, for the inner pages of the trees.
        connection.pragma_update(None, "cache_size", -8000)?;
        Ok(connection)
    }

    pub fn close(&self) {
        self.connections.all().for_each(|connection| *connection.lock() = None);
    }
}

fn answer(connection: &Connection, requests: &mut impl Iterator<Item = Request>) -> rusqlite::Result<()> {
    // The read transaction lasts while this row is open.
    connection.prepare_cached(&INSTALLATION)?.query_row([], |row| {
        let installation = Installation::read(&mut (row, 0));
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
        Detail::Link => &LINK,
        Detail::WithProfile => &LINK_WITH_PROFILE,
    };
    let mut statement = connection.prepare_cached(query).map_err(failed)?;
    statement.query_row([id], |row| Ok(detail.read(&mut (row, 0)))).optional().map_err(failed)?.transpose()
}
