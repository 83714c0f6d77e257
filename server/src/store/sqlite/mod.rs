//! What belongs to SQLite alone. It syncs each commit before anyone can read it.

mod file;
mod per_thread;
mod token_read;

use std::{fs, os::unix::fs::OpenOptionsExt, path::Path, sync::Arc, time::Duration};

use sea_orm::{ConnectionTrait, SqlxSqliteConnector};
use sqlx::{
    ConnectOptions, SqlitePool,
    sqlite::{SqliteConnectOptions, SqlitePoolOptions, SqliteSynchronous},
};

use self::file::ExpectedFile;
pub(super) use self::{file::SyncFailure, token_read::TokenReader};
use super::{Connections, Db, create_private_folder, migrate, token_read::Reader};

const READERS: u32 = 4;
/// In pages: 32 MB. Each checkpoint stops the writer for two syncs, and copies a much-changed page only once.
const LOG_BEFORE_CHECKPOINT: &str = "8000";

fn options(path: &Path, query_timeout: Duration) -> SqliteConnectOptions {
    SqliteConnectOptions::new()
        .filename(path)
        .synchronous(SqliteSynchronous::Full)
        .busy_timeout(query_timeout.mul_f32(0.8))
        .pragma("journal_size_limit", "67108864")
        .pragma("wal_autocheckpoint", LOG_BEFORE_CHECKPOINT)
        .disable_statement_logging()
}

fn pool(file: &Arc<ExpectedFile>, size: u32, query_timeout: Duration) -> SqlitePoolOptions {
    let file = file.clone();
    SqlitePoolOptions::new()
        .max_connections(size)
        .test_before_acquire(false)
        .acquire_timeout(query_timeout)
        .after_connect(move |_, _| Box::pin(std::future::ready(file.check().map_err(sqlx::Error::config))))
}

fn db(pool: SqlitePool, query_timeout: Duration) -> Db {
    let pool = SqlxSqliteConnector::from_sqlx_sqlite_pool(pool);
    Db::on_pool(move || pool.clone(), query_timeout)
}

/// One connection, which makes the file if it is missing.
pub(super) async fn connect(path: &Path, query_timeout: Duration) -> anyhow::Result<Db> {
    // Only when missing: closing a file drops every lock that this process holds on it.
    if !path.exists() {
        path.parent().map(create_private_folder).transpose()?;
        fs::OpenOptions::new().append(true).create(true).mode(0o600).open(path)?;
    }
    let file = Arc::new(ExpectedFile::new(path)?);
    let lasting = pool(&file, 1, query_timeout).idle_timeout(None).max_lifetime(None);
    Ok(db(lasting.connect_with(options(path, query_timeout)).await?, query_timeout))
}

pub(super) async fn open(path: &Path, query_timeout: Duration) -> anyhow::Result<Connections> {
    let writer = Arc::new(connect(path, query_timeout).await?);
    let file = Arc::new(ExpectedFile::new(path)?);
    migrate::run(&writer).await?;
    use_write_ahead_log(&writer).await?;
    let readers =
        pool(&file, READERS, query_timeout).connect_lazy_with(options(path, query_timeout).read_only(true));
    Ok(Connections {
        reader: Arc::new(db(readers, query_timeout)),
        unsynced_writer: writer.clone(),
        writer,
        token_read: Reader::Sqlite(TokenReader::new(file, query_timeout)),
    })
}

/// SQLite does not wait for the lock that this needs, which another starting process may hold.
async fn use_write_ahead_log(writer: &Db) -> anyhow::Result<()> {
    let mut tries = 0;
    while let Err(error) = writer.execute_unprepared("PRAGMA journal_mode = WAL").await {
        tries += 1;
        if tries == 50 {
            return Err(error.into());
        }
        tokio::time::sleep(Duration::from_millis(20)).await;
    }
    Ok(())
}
