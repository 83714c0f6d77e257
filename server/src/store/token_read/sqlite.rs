//! Reads on the calling thread: with a write-ahead log a reader waits for no writer. A thread's requests that are
//! waiting together share one read transaction. It begins after each of them arrived, so none can miss a revocation
//! that came before it.

use std::{
    mem,
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering},
    },
    time::Duration,
};

use parking_lot::Mutex;
use rusqlite::{Connection, ErrorCode, OpenFlags, OptionalExtension};
use sea_orm::DbErr;
use tokio::sync::oneshot;

use super::{Column, Columns, Detail, ExpectedFile, LinkStatus, ReadResult, columns, failed};

const RETRY_PAUSE: Duration = Duration::from_millis(10);
const MOST_CONNECTIONS: usize = 128;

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

static THREADS: AtomicUsize = AtomicUsize::new(0);
thread_local! {
    static THREAD: usize = THREADS.fetch_add(1, Ordering::Relaxed);
}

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

/// Each thread has its own, so that its pages stay in that core's cache.
#[derive(Default)]
struct PerThread {
    waiting: Mutex<Vec<Request>>,
    connection: Mutex<Option<Connection>>,
}

pub struct Reader {
    pub(super) file: Arc<ExpectedFile>,
    query_timeout: Duration,
    threads: Vec<PerThread>,
}

impl Reader {
    pub(super) fn new(file: Arc<ExpectedFile>, query_timeout: Duration) -> Self {
        Self { file, query_timeout, threads: (0..MOST_CONNECTIONS).map(|_| PerThread::default()).collect() }
    }

    pub(super) async fn read(&self, link_id: &str, detail: Detail) -> Result<ReadResult, DbErr> {
        self.file.last_check()?;
        let mut waited = Duration::ZERO;
        loop {
            let own = &self.threads[THREAD.with(|thread| thread % MOST_CONNECTIONS)];
            let (reply, answer) = oneshot::channel();
            own.waiting.lock().push(Request { link_id: link_id.to_owned(), detail, reply });
            // Lets the thread's other ready requests get this far. The first to go on reads for all.
            tokio::task::yield_now().await;
            if answer.is_empty() {
                self.answer_waiting(own);
            }
            match answer.await {
                Ok(outcome) => return outcome,
                Err(_) if waited < self.query_timeout / 2 => tokio::time::sleep(RETRY_PAUSE).await,
                Err(_) => return Err(failed("the database is locked")),
            }
            waited += RETRY_PAUSE;
        }
    }

    fn answer_waiting(&self, own: &PerThread) {
        let mut requests = mem::take(&mut *own.waiting.lock()).into_iter();
        if requests.len() == 0 {
            return;
        }
        let outcome = match &mut *own.connection.lock() {
            Some(connection) => answer(connection, &mut requests),
            none => match (self.connect(), self.file.check()) {
                (_, Err(error)) => return refuse(requests, &error),
                (opened, Ok(())) => opened.and_then(|opened| answer(none.insert(opened), &mut requests)),
            },
        };
        if let Some(error) =
            outcome.err().filter(|error| error.sqlite_error_code() != Some(ErrorCode::DatabaseBusy))
        {
            refuse(requests, &failed(error));
        }
    }

    fn connect(&self) -> rusqlite::Result<Connection> {
        let flags = OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_NO_MUTEX;
        let connection = Connection::open_with_flags(&self.file.path, flags)?;
        // SQLite's own waiting would block the thread.
        connection.busy_timeout(Duration::ZERO)?;
        // 8 MB, for the inner pages of the two trees.
        connection.pragma_update(None, "cache_size", -8000)?;
        Ok(connection)
    }

    pub fn close(&self) {
        self.threads.iter().for_each(|thread| *thread.connection.lock() = None);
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

fn refuse(requests: impl Iterator<Item = Request>, error: &DbErr) {
    requests.for_each(|request| drop(request.reply.send(Err(error.clone()))));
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
