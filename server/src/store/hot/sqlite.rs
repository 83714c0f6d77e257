//! Reads on the calling thread: with a write-ahead log a reader waits for no writer.

use std::{
    path::{Path, PathBuf},
    time::Duration,
};

use parking_lot::Mutex;
use rusqlite::{Connection, ErrorCode, OpenFlags};
use sea_orm::DbErr;

use super::{Answer, Column, Columns, failed, query};

const RETRY_PAUSE: Duration = Duration::from_millis(10);

impl Columns for rusqlite::Row<'_> {
    fn at<T: Column>(&self, index: usize) -> Result<T, DbErr> {
        self.get(index).map_err(failed)
    }
}

pub struct Reader {
    path: PathBuf,
    patience: Duration,
    /// Never more than there are threads, since none is held across an await.
    idle: Mutex<Vec<Connection>>,
}

impl Reader {
    pub fn new(path: &Path, patience: Duration) -> Self {
        Self { path: path.to_owned(), patience, idle: Mutex::default() }
    }

    pub async fn read(&self, link_id: &str) -> Result<Answer, DbErr> {
        let mut waited = Duration::ZERO;
        loop {
            match self.read_now(link_id) {
                Err(error)
                    if error.sqlite_error_code() == Some(ErrorCode::DatabaseBusy)
                        && waited < self.patience / 2 =>
                {
                    tokio::time::sleep(RETRY_PAUSE).await;
                    waited += RETRY_PAUSE;
                }
                outcome => return outcome.map_err(failed)?,
            }
        }
    }

    fn read_now(&self, link_id: &str) -> rusqlite::Result<Result<Answer, DbErr>> {
        let idle = self.idle.lock().pop();
        let connection = idle.map_or_else(|| self.connect(), Ok)?;
        let answer = connection.prepare_cached(query!("?1"))?.query_row([link_id], |row| Ok(row.answer()))?;
        self.idle.lock().push(connection);
        Ok(answer)
    }

    fn connect(&self) -> rusqlite::Result<Connection> {
        let flags = OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_NO_MUTEX;
        let connection = Connection::open_with_flags(&self.path, flags)?;
        // SQLite's own waiting would block the thread.
        connection.busy_timeout(Duration::ZERO)?;
        Ok(connection)
    }

    pub fn close(&self) {
        self.idle.lock().clear();
    }
}
