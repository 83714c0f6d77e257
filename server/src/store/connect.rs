//! Opening a database and bringing its schema up to date.

use std::{
    fs,
    os::unix::fs::{DirBuilderExt, OpenOptionsExt},
    path::{Path, PathBuf},
    time::Duration,
};

use anyhow::{Context, bail};
use app::data::FieldError;
use migration::{Migrator, MigratorTrait};
use sea_orm::{
    ConnectionTrait, DatabaseConnection, DbBackend, SqliteTransactionMode, SqlxPostgresConnector,
    SqlxSqliteConnector, Statement, TransactionOptions, TransactionTrait,
};
use sqlx::{
    ConnectOptions, Connection,
    postgres::{PgConnectOptions, PgPoolOptions},
    sqlite::{SqliteConnectOptions, SqlitePoolOptions, SqliteSynchronous},
};

use super::{Db, Store, db::within, hot};
use crate::{fields::mistake, settings::Settings};

const SQLITE_READERS: u32 = 4;
/// For reads, and as many again for writes, so that a transaction never waits for a reader's connection.
const POSTGRES_POOL: u32 = 6;
/// 32 MB, so that a batch's changed pages are not written twice. It is only taken as it is needed.
const WRITER_CACHE: &str = "-32000";
const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);
/// Nodes that start together take turns, for as long as a migration needs. The number is arbitrary.
const MIGRATION_LOCK: &str =
    "SET LOCAL statement_timeout = 0; SELECT pg_advisory_xact_lock(7166746834752597611)";

pub enum Location {
    Sqlite(PathBuf),
    Postgres(Box<PgConnectOptions>),
}

impl Location {
    pub fn of(settings: &Settings) -> Result<Self, FieldError> {
        match &settings.database_url {
            Some(url) => Self::parse("database_url", url.expose()),
            None => Ok(Self::Sqlite(settings.data_dir.join("cufflink.db"))),
        }
    }

    pub fn parse(field: &str, url: &str) -> Result<Self, FieldError> {
        let location = match url.split_once(':') {
            Some(("postgres" | "postgresql", _)) => url.parse().ok().map(|options: PgConnectOptions| {
                Self::Postgres(Box::new(options.disable_statement_logging()))
            }),
            Some(("sqlite", _)) if !url.contains("memory") => url
                .parse()
                .ok()
                .map(|options: SqliteConnectOptions| Self::Sqlite(options.get_filename().to_owned())),
            _ => None,
        };
        location.ok_or_else(|| {
            mistake(field, "must look like postgres://user:password@host/name or sqlite://path")
        })
    }
}

pub fn create_private_folder(path: &Path) -> anyhow::Result<()> {
    let created = fs::DirBuilder::new().recursive(true).mode(0o700).create(path);
    created.with_context(|| format!("cannot create the folder {} (data_dir)", path.display()))
}

impl Store {
    pub async fn open(location: &Location, patience: Duration) -> anyhow::Result<Self> {
        let (reader, writer, hot) = match location {
            Location::Sqlite(path) => {
                let opened = open_sqlite(path, patience).await;
                let (reader, writer) = opened.with_context(|| format!("cannot open {}", path.display()))?;
                (reader, writer, hot::Reader::sqlite(path, patience))
            }
            Location::Postgres(options) => {
                let opened = open_postgres(options, patience).await;
                let (reader, writer) =
                    opened.context("cannot open the PostgreSQL database (database_url)")?;
                (reader, writer, hot::Reader::postgres(options, patience))
            }
        };
        let (reader, writer) = (Db::new(reader, patience), Db::new(writer, patience));
        Ok(Self { reader, writer, hot, catalog: Default::default() })
    }
}

async fn open_sqlite(
    path: &Path,
    patience: Duration,
) -> anyhow::Result<(DatabaseConnection, DatabaseConnection)> {
    // Only when missing: closing a file drops every lock that this process holds on it.
    if !path.exists() {
        path.parent().map(create_private_folder).transpose()?;
        fs::OpenOptions::new().append(true).create(true).mode(0o600).open(path)?;
    }
    let options = SqliteConnectOptions::new()
        .filename(path)
        .synchronous(SqliteSynchronous::Full)
        .busy_timeout(patience.mul_f32(0.8))
        .pragma("journal_size_limit", "67108864")
        .disable_statement_logging();
    let pool = |size: u32| {
        SqlitePoolOptions::new().max_connections(size).test_before_acquire(false).acquire_timeout(patience)
    };
    let writer = pool(1)
        .idle_timeout(None)
        .max_lifetime(None)
        .connect_with(options.clone().pragma("cache_size", WRITER_CACHE))
        .await?;
    let writer = SqlxSqliteConnector::from_sqlx_sqlite_pool(writer);
    migrate(&writer).await?;
    use_write_ahead_log(&writer).await?;
    let reader = pool(SQLITE_READERS).connect_lazy_with(options.read_only(true));
    Ok((SqlxSqliteConnector::from_sqlx_sqlite_pool(reader), writer))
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
    patience: Duration,
) -> anyhow::Result<(DatabaseConnection, DatabaseConnection)> {
    // A pool would retry until it timed out, and hide the reason.
    within(CONNECT_TIMEOUT, async { options.connect().await.map_err(hot::failed) }).await?.close().await?;
    let pool = || {
        // PostgreSQL gives up when we do, and a node that freezes in a transaction cannot keep its locks.
        let (statement, idle) = (patience.as_millis(), 2 * patience.as_millis());
        let limits =
            format!("SET statement_timeout = {statement}; SET idle_in_transaction_session_timeout = {idle}");
        let pool = PgPoolOptions::new()
            .max_connections(POSTGRES_POOL)
            .acquire_timeout(patience)
            .after_connect(move |connection, _| {
                let limits = sqlx::AssertSqlSafe(limits.clone());
                Box::pin(async move { sqlx::Executor::execute(connection, limits).await.map(drop) })
            });
        SqlxPostgresConnector::from_sqlx_postgres_pool(pool.connect_lazy_with(options.clone()))
    };
    let (reader, writer) = (pool(), pool());
    migrate(&writer).await?;
    Ok((reader, writer))
}

async fn migrate(pool: &DatabaseConnection) -> anyhow::Result<()> {
    if is_current(pool).await? {
        return Ok(());
    }
    let options = TransactionOptions {
        sqlite_transaction_mode: Some(SqliteTransactionMode::Immediate),
        ..Default::default()
    };
    let transaction = pool.begin_with_options(options).await?;
    if pool.get_database_backend() == DbBackend::Postgres {
        transaction.execute_unprepared(MIGRATION_LOCK).await?;
    }
    Migrator::up(&transaction, None).await?;
    Ok(transaction.commit().await?)
}

async fn is_current(pool: &DatabaseConnection) -> anyhow::Result<bool> {
    let listing = Statement::from_string(pool.get_database_backend(), "SELECT version FROM seaql_migrations");
    // A new database has no such table. Any other fault shows again when migrating.
    let applied = pool.query_all_raw(listing).await.unwrap_or_default();
    let known = Migrator::migrations();
    for row in &applied {
        let version: String = row.try_get_by_index(0)?;
        if !known.iter().any(|migration| migration.name() == version) {
            bail!(
                "it was written by a newer Cufflink (migration {version}) and was left untouched. Upgrade this binary"
            );
        }
    }
    Ok(applied.len() == known.len())
}
