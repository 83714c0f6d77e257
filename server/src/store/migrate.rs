//! Bringing a database's schema up to date.

use anyhow::{bail, ensure};
use migration::{Migrator, MigratorTrait};
use sea_orm::{ConnectionTrait, DatabaseTransaction, DbBackend, DbErr, SqliteTransactionMode, Statement};

use super::{Db, postgres};

/// Nodes that start together take turns, for as long as a migration or a restore needs. The number is arbitrary.
/// A session that a pooler shares has no idle timeout of ours, and without one a frozen node would keep the lock.
const MIGRATION_LOCK: &str = "SET LOCAL statement_timeout = 0; \
    SELECT set_config('idle_in_transaction_session_timeout', '2min', true) \
    WHERE current_setting('idle_in_transaction_session_timeout') = '0'; \
    SELECT pg_advisory_xact_lock(7166746834752597611)";

pub(super) async fn run(pool: &Db) -> anyhow::Result<()> {
    if is_current(pool).await? {
        return Ok(());
    }
    let transaction = lock(pool).await?;
    if pool.get_database_backend() == DbBackend::Postgres && has_tables(&transaction).await? {
        // Rows that arrived after a migration would miss it.
        ensure!(holds(&transaction, postgres::IS_LOADED).await?, postgres::PARTLY_LOADED);
    }
    Migrator::up(&transaction, None).await?;
    Ok(transaction.commit().await?)
}

/// A transaction beside which nobody else changes the schema.
pub(super) async fn lock(pool: &Db) -> Result<DatabaseTransaction, DbErr> {
    let transaction = pool.open_transaction(SqliteTransactionMode::Immediate).await?;
    if pool.get_database_backend() == DbBackend::Postgres {
        transaction.execute_unprepared(MIGRATION_LOCK).await?;
    }
    Ok(transaction)
}

/// PostgreSQL only. It works on any schema, and on none.
pub(super) async fn has_installation(db: &impl ConnectionTrait) -> Result<bool, DbErr> {
    Ok(has_tables(db).await? && holds(db, "EXISTS (SELECT 1 FROM installation)").await?)
}

async fn has_tables(db: &impl ConnectionTrait) -> Result<bool, DbErr> {
    // Not `to_regclass`, whose cache may predate the wait for the lock.
    holds(db, "EXISTS (SELECT 1 FROM pg_tables WHERE tablename = 'installation' AND schemaname = ANY (current_schemas(false)))").await
}

async fn holds(db: &impl ConnectionTrait, condition: &str) -> Result<bool, DbErr> {
    let question = Statement::from_string(DbBackend::Postgres, format!("SELECT {condition}"));
    db.query_one_raw(question).await?.map_or(Ok(false), |row| row.try_get_by_index(0))
}

async fn is_current(pool: &Db) -> anyhow::Result<bool> {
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
