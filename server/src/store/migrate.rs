//! A database's format, and bringing it up to date.

use std::{sync::LazyLock, time::Duration};

use anyhow::{bail, ensure};
use migration::{Migrator, MigratorTrait};
use sea_orm::{ConnectionTrait, DatabaseTransaction, DbBackend, DbErr, SqliteTransactionMode, Statement};

use super::{Db, nodes, postgres};

/// The number of this version's last migration.
pub static FORMAT: LazyLock<usize> = LazyLock::new(|| Migrator::migrations().len());
pub(super) const NEWER: &str =
    "it was written by a newer Cufflink and was left untouched. Upgrade this binary";

/// Of every format. The token read locks the first four, in this order.
pub(super) const TABLES: &str = "installation links users doubts clients identities codes attempts sessions tickets \
    throttles api_keys documents deliveries audit statistics former_secrets refused_links ended_tokens \
    foreign_access_tokens adoptions ended_selections nodes";

/// Nodes that start together take turns, for as long as a migration or a restore needs. The number is arbitrary.
const MIGRATION_LOCK: &str = "SET LOCAL statement_timeout = 0; SET LOCAL idle_in_transaction_session_timeout = '2min'; \
    SELECT pg_advisory_xact_lock(7166746834752597611)";
/// Each try keeps running nodes waiting for up to half a second, and then leaves them as long.
const TRIES_TO_LOCK: u32 = 60;

pub(super) async fn run(db: &Db) -> anyhow::Result<()> {
    if format_of(db).await? == *FORMAT {
        return Ok(());
    }
    let transaction = lock(db).await?;
    if db.get_database_backend() == DbBackend::Postgres && has_table(&transaction, "installation").await? {
        // Rows that arrived after a migration would miss it.
        require_loaded(&transaction).await?;
        if format_of(&transaction).await? < *FORMAT {
            lock_tables(&transaction).await?;
        }
    }
    Migrator::up(&transaction, None).await?;
    Ok(transaction.commit().await?)
}

/// A transaction beside which nobody else changes the schema.
pub(super) async fn lock(db: &Db) -> Result<DatabaseTransaction, DbErr> {
    let transaction = db.open_transaction(SqliteTransactionMode::Immediate).await?;
    if db.get_database_backend() == DbBackend::Postgres {
        transaction.execute_unprepared(MIGRATION_LOCK).await?;
    }
    Ok(transaction)
}

/// All at once, since a lock taken half way could deadlock with a running node. A writer has another order than
/// the readers, so this lets go before PostgreSQL would look for a deadlock.
async fn lock_tables(transaction: &DatabaseTransaction) -> anyhow::Result<()> {
    let mut tables = Vec::new();
    for table in TABLES.split(' ') {
        tables.extend(has_table(transaction, table).await?.then_some(table));
    }
    let tables = tables.join(", ");
    let locking =
        format!("SAVEPOINT locking; SET LOCAL lock_timeout = 500; LOCK {tables}; SET LOCAL lock_timeout = 0");
    let mut tries = 0;
    while let Err(error) = transaction.execute_unprepared(&locking).await {
        tries += 1;
        ensure!(
            tries < TRIES_TO_LOCK,
            "its tables cannot be locked for the migration, as during a pg_dump: {error}"
        );
        transaction.execute_unprepared("ROLLBACK TO locking").await?;
        tokio::time::sleep(Duration::from_millis(500)).await;
    }
    Ok(())
}

/// For a command, which would migrate an older format under the nodes that still need it.
pub async fn refuse_if_served(db: &Db) -> anyhow::Result<()> {
    let format = format_of(db).await?;
    let is_served = match (format, db.get_database_backend()) {
        _ if format == 0 || format == *FORMAT => false,
        (2.., _) => nodes::any_running(db).await?,
        // Nodes of format 0001 are not listed, but each keeps a connection.
        (_, DbBackend::Postgres) => {
            let reading_tokens = "datname = current_database() AND pid <> pg_backend_pid() \
                AND query LIKE '%FROM installation LEFT JOIN%'";
            holds(db, &format!("EXISTS (SELECT 1 FROM pg_stat_activity WHERE {reading_tokens})")).await?
        }
        // Only a file's last connection can leave the write-ahead log, which opening the store turns on again.
        _ => db.execute_unprepared("PRAGMA busy_timeout = 0; PRAGMA journal_mode = DELETE").await.is_err(),
    };
    ensure!(
        !is_served,
        "the database has format {format:04}, and a running node of that version is serving it. Nothing was changed. \
         Use that version for this command, or upgrade the node first"
    );
    Ok(())
}

pub(super) async fn require_loaded(db: &impl ConnectionTrait) -> anyhow::Result<()> {
    let is_loaded =
        db.get_database_backend() != DbBackend::Postgres || holds(db, postgres::IS_LOADED).await?;
    ensure!(is_loaded, postgres::PARTLY_LOADED);
    Ok(())
}

/// It works on any schema, and on none.
pub(super) async fn has_installation(db: &impl ConnectionTrait) -> Result<bool, DbErr> {
    Ok(has_table(db, "installation").await? && holds(db, "EXISTS (SELECT 1 FROM installation)").await?)
}

async fn has_table(db: &impl ConnectionTrait, name: &str) -> Result<bool, DbErr> {
    let listing = match db.get_database_backend() {
        // Not `to_regclass`, whose cache may predate the wait for the lock.
        DbBackend::Postgres => "pg_tables WHERE schemaname = ANY (current_schemas(false)) AND tablename",
        _ => "sqlite_master WHERE name",
    };
    holds(db, &format!("EXISTS (SELECT 1 FROM {listing} = '{name}')")).await
}

async fn holds(db: &impl ConnectionTrait, condition: &str) -> Result<bool, DbErr> {
    let question = Statement::from_string(db.get_database_backend(), format!("SELECT {condition}"));
    db.query_one_raw(question).await?.map_or(Ok(false), |row| row.try_get_by_index(0))
}

/// How many migrations it has had. It fails if this version does not know one of them.
pub async fn format_of(db: &impl ConnectionTrait) -> anyhow::Result<usize> {
    if !has_table(db, "seaql_migrations").await? {
        return Ok(0);
    }
    let listing = Statement::from_string(db.get_database_backend(), "SELECT version FROM seaql_migrations");
    let applied = db.query_all_raw(listing).await?;
    let known = Migrator::migrations();
    for row in &applied {
        let version: String = row.try_get("", "version")?;
        if !known.iter().any(|migration| migration.name() == version) {
            bail!("{NEWER}, which lacks the migration {version}");
        }
    }
    Ok(applied.len())
}
