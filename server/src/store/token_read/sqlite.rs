//! Reads on the calling thread: with a write-ahead log a reader waits for no writer.

use std::{
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering},
    },
    time::Duration,
};

use parking_lot::Mutex;
use rusqlite::{Connection, ErrorCode, OpenFlags};
use sea_orm::DbErr;

use super::{Column, Columns, Detail, ExpectedFile, ReadResult, failed, query};

const RETRY_PAUSE: Duration = Duration::from_millis(10);
const MOST_CONNECTIONS: usize = 128;

static THREADS: AtomicUsize = AtomicUsize::new(0);
thread_local! {
    static THREAD: usize = THREADS.fetch_add(1, Ordering::Relaxed);
}

impl Columns for rusqlite::Row<'_> {
    fn at<T: Column>(&self, index: usize) -> Result<T, DbErr> {
        self.get(index).map_err(failed)
    }
}

pub struct Reader {
    pub(super) file: Arc<ExpectedFile>,
    query_timeout: Duration,
    /// One for each thread that has asked, so that its pages stay in that core's cache.
    connections: Vec<Mutex<Option<Connection>>>,
}

impl Reader {
    pub(super) fn new(file: Arc<ExpectedFile>, query_timeout: Duration) -> Self {
        Self { file, query_timeout, connections: (0..MOST_CONNECTIONS).map(|_| Mutex::default()).collect() }
    }

    pub(super) async fn read(&self, link_id: &str, detail: Detail) -> Result<ReadResult, DbErr> {
        self.file.last_check()?;
        let mut waited = Duration::ZERO;
        loop {
            match self.read_now(link_id, detail) {
                Err(error)
                    if error.sqlite_error_code() == Some(ErrorCode::DatabaseBusy)
                        && waited < self.query_timeout / 2 =>
                {
                    tokio::time::sleep(RETRY_PAUSE).await;
                    waited += RETRY_PAUSE;
                }
                outcome => return outcome.map_err(failed)?,
            }
        }
    }

    fn read_now(&self, link_id: &str, detail: Detail) -> rusqlite::Result<Result<ReadResult, DbErr>> {
        let mut own = self.connections[THREAD.with(|thread| thread % MOST_CONNECTIONS)].lock();
        let connection = match &mut *own {
            Some(connection) => connection,
            none => {
                let connection = self.connect();
                if let Err(error) = self.file.check() {
                    return Ok(Err(error));
                }
                none.insert(connection?)
            }
        };
        let query = match detail {
            Detail::Link => query!(Link, "?1"),
            Detail::WithProfile => query!(WithProfile, "?1"),
        };
        connection.prepare_cached(query)?.query_row([link_id], |row| Ok(row.answer(detail)))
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
        self.connections.iter().for_each(|connection| *connection.lock() = None);
    }
}
