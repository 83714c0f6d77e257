//! Finding out whether a pooler such as PgBouncer stands in front of PostgreSQL, and what it allows.

use anyhow::ensure;
use sqlx::{ConnectOptions, Connection, Executor, PgConnection, Row, postgres::PgConnectOptions};

use crate::store::db::has_code;

const LOSES_PREPARED_STATEMENTS: &str = "the address leads to a pooler in transaction mode that does not keep \
    prepared statements. In PgBouncer 1.21 or later, set max_prepared_statements = 200. Otherwise set \
    pool_mode = session, or connect to PostgreSQL directly";
const DUPLICATE_PREPARED_STATEMENT: &str = "42P05";

/// sqlx sends these three when it logs in. A pooler logs in by itself, and sets them afterwards if at all.
const IS_DIRECT: &str = "SELECT bool_and(source = 'client') FROM pg_settings \
    WHERE name IN ('client_encoding', 'DateStyle', 'TimeZone')";
/// Each connection counts its statements from `sqlx_s_1`, so a pooler that keeps them has to rename them.
const IS_RENAMED: &str = "SELECT NOT EXISTS (SELECT 1 FROM pg_prepared_statements \
    WHERE name LIKE 'sqlx%' AND statement LIKE '%pg_prepared_statements%')";

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Pooling {
    Direct,
    Session,
    /// Sessions are shared with other programs, so nothing may be set for longer than a transaction.
    Transaction,
}

/// `connection` must have prepared nothing yet.
pub(super) async fn detect(
    connection: &mut PgConnection,
    options: &PgConnectOptions,
) -> anyhow::Result<Pooling> {
    if connection.fetch_one(IS_DIRECT).await?.try_get::<bool, _>(0)? {
        return Ok(Pooling::Direct);
    }
    let mut other = options.connect().await?;
    let own_sessions = have_own_sessions(connection, &mut other).await?;
    other.close().await?;
    if own_sessions {
        return Ok(Pooling::Session);
    }
    ensure!(keeps_prepared_statements(connection).await?, LOSES_PREPARED_STATEMENTS);
    Ok(Pooling::Transaction)
}

async fn backend_pid(connection: &mut PgConnection) -> sqlx::Result<i32> {
    connection.fetch_one("SELECT pg_backend_pid()").await?.try_get(0)
}

/// A pooler that reuses its latest session gives both the same one. One that takes turns moves them about.
async fn have_own_sessions(one: &mut PgConnection, other: &mut PgConnection) -> sqlx::Result<bool> {
    let (first, second) = (backend_pid(one).await?, backend_pid(other).await?);
    for _ in 0..3 {
        if backend_pid(other).await? != second || backend_pid(one).await? != first {
            return Ok(false);
        }
    }
    Ok(first != second)
}

/// In a transaction, so that the statement is closed in the session where it was prepared.
async fn keeps_prepared_statements(connection: &mut PgConnection) -> sqlx::Result<bool> {
    connection.execute("BEGIN").await?;
    let answer: sqlx::Result<bool> = sqlx::query_scalar(IS_RENAMED).fetch_one(&mut *connection).await;
    let renamed = match answer {
        Err(error) if has_code(&error, DUPLICATE_PREPARED_STATEMENT) => false,
        answer => answer?,
    };
    connection.clear_cached_statements().await?;
    connection.execute("ROLLBACK").await?;
    Ok(renamed)
}
