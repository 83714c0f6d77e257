//! Opening a database.

use std::{
    fs,
    os::unix::fs::{DirBuilderExt, OpenOptionsExt},
    path::Path,
    sync::Arc,
    time::Duration,
};

use anyhow::{Context, ensure};
use sea_orm::{ConnectionTrait, DatabaseConnection, SqlxSqliteConnector};
use sqlx::{
    ConnectOptions,
    postgres::PgConnectOptions,
    sqlite::{SqliteConnectOptions, SqlitePoolOptions, SqliteSynchronous},
};

use super::{
    Db, Store,
    connection_budget::ConnectionBudget,
    db::within,
    expected::{ExpectedFile, ExpectedInstallation},
    log_sync::LogSync,
    migrate, new_attempts,
    pooler::Pooling,
    postgres::{self, CONNECT_TIMEOUT, Server, set_timeouts},
    thread_connections::ThreadConnections,
    token_read,
};
use crate::settings::{Limits, Location};

const SQLITE_READERS: u32 = 4;
/// In pages: 32 MB. Each checkpoint stops the writer for two syncs, and copies a much-changed page only once.
const LOG_BEFORE_CHECKPOINT: &str = "8000";
const CANNOT_OPEN_POSTGRES: &str = "cannot open the PostgreSQL database (database_url)";

/// For commands that would otherwise make an empty installation, and then work on that.
pub async fn require_installation(location: &Location, query_timeout: Duration) -> anyhow::Result<()> {
    match location {
        Location::Sqlite(path) => ensure!(path.exists(), "there is no installation at {}", path.display()),
        Location::Postgres(options) => {
            let pool = postgres::pool(options, query_timeout, &ExpectedInstallation::default()).await;
            let db = Db::new(pool.context(CANNOT_OPEN_POSTGRES)?, query_timeout);
            let found = migrate::has_installation(&db).await?;
            db.close().await;
            ensure!(found, "there is no installation in the PostgreSQL database (database_url)");
        }
    }
    Ok(())
}

pub fn create_private_folder(path: &Path) -> anyhow::Result<()> {
    let created = fs::DirBuilder::new().recursive(true).mode(0o700).create(path);
    created.with_context(|| format!("cannot create the folder {} (data_dir)", path.display()))
}

impl Store {
    pub async fn open(location: &Location, query_timeout: Duration) -> anyhow::Result<Self> {
        Self::open_with(location, query_timeout, Limits::default().database_connections).await
    }

    /// Opens at most `connections` to PostgreSQL.
    pub async fn open_with(
        location: &Location,
        query_timeout: Duration,
        connections: u32,
    ) -> anyhow::Result<Self> {
        let expected = ExpectedInstallation::default();
        let Pools { reader, writer, unsynced_writer, token_read } = match location {
            Location::Sqlite(path) => open_sqlite(path, query_timeout)
                .await
                .with_context(|| format!("cannot open {}", path.display()))?,
            Location::Postgres(options) => {
                Box::pin(open_postgres(options, query_timeout, connections, &expected))
                    .await
                    .context(CANNOT_OPEN_POSTGRES)?
            }
        };
        let unsynced_writer = Arc::new(unsynced_writer);
        let new_attempts = new_attempts::start(unsynced_writer.clone(), query_timeout);
        Ok(Self {
            reader,
            writer,
            unsynced_writer,
            new_attempts,
            token_read,
            expected,
            catalog: Default::default(),
        })
    }
}

struct Pools {
    reader: Db,
    writer: Db,
    unsynced_writer: Db,
    token_read: token_read::Reader,
}

async fn open_sqlite(path: &Path, query_timeout: Duration) -> anyhow::Result<Pools> {
    // Only when missing: closing a file drops every lock that this process holds on it.
    if !path.exists() {
        path.parent().map(create_private_folder).transpose()?;
        fs::OpenOptions::new().append(true).create(true).mode(0o600).open(path)?;
    }
    let options = SqliteConnectOptions::new()
        .filename(path)
        // `LogSync` does the rest.
        .synchronous(SqliteSynchronous::Normal)
        .busy_timeout(query_timeout.mul_f32(0.8))
        .pragma("journal_size_limit", "67108864")
        .pragma("wal_autocheckpoint", LOG_BEFORE_CHECKPOINT)
        .disable_statement_logging();
    let pool = |size: u32| {
        SqlitePoolOptions::new()
            .max_connections(size)
            .test_before_acquire(false)
            .acquire_timeout(query_timeout)
    };
    let writer = pool(1).idle_timeout(None).max_lifetime(None).connect_with(options.clone()).await?;
    let writer = SqlxSqliteConnector::from_sqlx_sqlite_pool(writer);
    migrate::run(&writer).await?;
    use_write_ahead_log(&writer).await?;
    let file = Arc::new(ExpectedFile::new(path)?);
    let thread_connections = Arc::new(ThreadConnections::new(file.clone()));
    let token_read = token_read::Reader::sqlite(thread_connections.clone(), query_timeout);
    let log_sync = LogSync::start(file.clone(), query_timeout)?;
    let reader = pool(SQLITE_READERS)
        .after_connect(move |_, _| Box::pin(std::future::ready(file.check().map_err(sqlx::Error::config))))
        .connect_lazy_with(options.read_only(true));
    let reader = SqlxSqliteConnector::from_sqlx_sqlite_pool(reader);
    let db = |pool| Db::new(pool, query_timeout).with_thread_connections(thread_connections.clone());
    Ok(Pools {
        reader: db(reader),
        writer: db(writer.clone()).with_log_sync(log_sync),
        unsynced_writer: db(writer),
        token_read,
    })
}

/// SQLite does not wait for the lock that this needs, which another starting process may hold.
async fn use_write_ahead_log(writer: &DatabaseConnection) -> anyhow::Result<()> {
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

async fn open_postgres(
    options: &PgConnectOptions,
    query_timeout: Duration,
    connections: u32,
    expected: &ExpectedInstallation,
) -> anyhow::Result<Pools> {
    let (server, mut first) = Server::reach(options, query_timeout, expected).await?;
    let budget = match server.pooling {
        Pooling::Direct => {
            tokio::time::timeout(CONNECT_TIMEOUT, ConnectionBudget::within_spare(connections, &mut first))
                .await??
        }
        // What PostgreSQL counts as taken, the pooler may have free.
        Pooling::Session | Pooling::Transaction => ConnectionBudget::of(connections),
    };
    // Before the pools, which take theirs as they need them.
    let token_read =
        within(CONNECT_TIMEOUT, token_read::Reader::postgres(&server, first, budget.token_reads)).await?;
    let (reader, writer) = (server.pool(budget.reads), server.pool(budget.writes));
    migrate::run(&writer).await?;
    // A session that a pooler shares cannot keep the timeouts.
    let timeouts = server.shares_sessions().then(|| set_timeouts("LOCAL", query_timeout));
    let unsynced = format!("SET LOCAL synchronous_commit = off; {}", timeouts.as_deref().unwrap_or_default());
    let db = |pool, settings| Db::new(pool, query_timeout).with_local_settings(settings);
    Ok(Pools {
        reader: db(reader, timeouts.clone()),
        writer: db(writer.clone(), timeouts),
        unsynced_writer: db(writer, Some(unsynced)),
        token_read,
    })
}
