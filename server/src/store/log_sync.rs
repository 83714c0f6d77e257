//! Makes SQLite's commits durable. SQLite would sync its write-ahead log in each commit, while it holds the write
//! lock. Here it only writes the log, and all the commits that are waiting share one sync afterwards.

use std::{fs, io, iter, path::PathBuf, sync::Arc, thread, time::Duration};

use sea_orm::DbErr;

use super::{batch::Queue, expected::ExpectedFile, token_read::failed};

#[derive(Clone)]
pub(super) struct LogSync(Arc<Queue<(), ()>>);

impl LogSync {
    pub fn start(database: Arc<ExpectedFile>, query_timeout: Duration) -> io::Result<Self> {
        let mut log = Log::of(database)?;
        let (queue, batches) = Queue::new(query_timeout);
        let runtime = tokio::runtime::Handle::current();
        thread::Builder::new().name("log-sync".to_owned()).spawn(move || {
            while let Some((_, replies)) = runtime.block_on(batches.next(usize::MAX)) {
                replies.send(iter::repeat(log.sync()));
            }
        })?;
        Ok(Self(Arc::new(queue)))
    }

    /// Returns once all that was committed before the call is on disk.
    pub async fn wait(&self) -> Result<(), DbErr> {
        self.0.ask(()).await
    }
}

struct Log {
    database: Arc<ExpectedFile>,
    path: PathBuf,
    /// After a failed sync, the system may drop those pages and let the next sync pass. Commits behind such a
    /// gap in the log would not survive a power cut.
    failure: Option<DbErr>,
}

impl Log {
    fn of(database: Arc<ExpectedFile>) -> io::Result<Self> {
        // SQLite follows symbolic links before it adds the suffix.
        let mut path = fs::canonicalize(&database.path)?.into_os_string();
        path.push("-wal");
        Ok(Self { database, path: path.into(), failure: None })
    }

    fn sync(&mut self) -> Result<(), DbErr> {
        self.failure.clone().map_or(Ok(()), Err)?;
        // Each time, since SQLite makes a new log after its last connection has closed. It keeps no lock on this
        // file, so closing it releases none.
        let opened = fs::File::open(&self.path);
        self.database.check()?;
        let path = self.path.display();
        let log = opened.map_err(|error| failed(format!("cannot open {path}: {error}")))?;
        log.sync_data()
            .map_err(|error| {
                failed(format!("cannot sync {path}: {error}. Check the disk, and restart the server"))
            })
            .inspect_err(|error| self.failure = Some(error.clone()))
    }
}
