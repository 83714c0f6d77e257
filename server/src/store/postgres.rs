//! Connections to PostgreSQL, which are kept only if what they read can be believed.

use std::time::Duration;

use sea_orm::{DatabaseConnection, DbErr, SqlxPostgresConnector};
use sqlx::{
    AssertSqlSafe, ConnectOptions, Connection, Executor, PgConnection,
    postgres::{PgConnectOptions, PgPoolOptions},
};

use super::{db::within, expected::ExpectedInstallation, token_read::failed};

/// For reads, and as many again for writes, so that a transaction never waits for a reader's connection.
const POOL_SIZE: u32 = 6;
const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);

pub(super) const STANDBY: &str =
    "the address leads to a standby, which may not know of new or ended links. Point it at the primary";
pub(super) const PARTLY_LOADED: &str =
    "it is only partly loaded: its tables lack their primary keys. Let the restore finish, or do it again";

/// Whether the tables behind a token's answer are loaded. A dump adds each primary key after that table's rows.
macro_rules! is_loaded {
    () => {
        "(SELECT count(*) = 6 FROM pg_constraint WHERE contype = 'p' AND conrelid IN ('links'::regclass, \
         'users'::regclass, 'clients'::regclass, 'api_keys'::regclass, 'documents'::regclass, \
         'identities'::regclass))"
    };
}
pub(super) use is_loaded;

async fn is_standby(connection: &mut PgConnection) -> sqlx::Result<bool> {
    sqlx::query_scalar("SELECT pg_is_in_recovery()").fetch_one(connection).await
}

/// Every new connection passes here, since the address may lead elsewhere than it did.
pub(super) async fn admit(
    connection: &mut PgConnection,
    expected: &ExpectedInstallation,
) -> Result<(), DbErr> {
    if is_standby(connection).await.map_err(failed)? {
        return Err(failed(STANDBY));
    }
    if !expected.is_set() {
        return Ok(());
    }
    let id = sqlx::query_scalar("SELECT id FROM installation").fetch_optional(connection).await;
    let id: Vec<u8> = id.map_err(failed)?.ok_or_else(|| failed("the installation row is missing"))?;
    expected.check_id(&id)
}

pub(super) async fn pool(
    options: &PgConnectOptions,
    query_timeout: Duration,
    expected: &ExpectedInstallation,
) -> Result<DatabaseConnection, DbErr> {
    // A pool would retry until it timed out, and hide the reason.
    within(CONNECT_TIMEOUT, async {
        let mut connection = options.connect().await.map_err(failed)?;
        admit(&mut connection, expected).await?;
        connection.close().await.map_err(failed)
    })
    .await?;
    // PostgreSQL gives up when we do, and a node that freezes in a transaction cannot keep its locks.
    let (statement, idle) = (query_timeout.as_millis(), 2 * query_timeout.as_millis());
    let limits =
        format!("SET statement_timeout = {statement}; SET idle_in_transaction_session_timeout = {idle}");
    let expected = expected.clone();
    let pool = PgPoolOptions::new()
        .max_connections(POOL_SIZE)
        .acquire_timeout(query_timeout)
        // In place of the pool's ping, and for the same one round trip.
        .test_before_acquire(false)
        .before_acquire(|connection, _| Box::pin(async { Ok(!is_standby(connection).await?) }))
        .after_connect(move |connection, _| {
            let (limits, expected) = (AssertSqlSafe(limits.clone()), expected.clone());
            Box::pin(async move {
                connection.execute(limits).await?;
                admit(connection, &expected).await.map_err(sqlx::Error::config)
            })
        });
    Ok(SqlxPostgresConnector::from_sqlx_postgres_pool(pool.connect_lazy_with(options.clone())))
}
