//! Connections to PostgreSQL, which are kept only if what they read can be believed.

use std::{fmt, io::ErrorKind, time::Duration};

use anyhow::anyhow;
use sea_orm::{DatabaseConnection, DbErr, SqlxPostgresConnector};
use sqlx::{
    AssertSqlSafe, ConnectOptions, Connection, Executor, PgConnection,
    postgres::{PgConnectOptions, PgPoolOptions},
};
use tokio::time::timeout;

use super::{
    expected::ExpectedInstallation,
    pooler::{self, Pooling, has_code},
    token_read::failed,
};
use crate::base::tls::is_certificate_error;

pub(super) const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);
/// It is starting, recovering or stopping.
const CANNOT_CONNECT_NOW: &str = "57P03";
/// PgBouncer has one code for all its errors, so those for a server that is down are known by their words.
const POOLER_HAS_NO_SERVER: [&str; 2] = ["cannot connect to server", "server login has been failing"];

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

/// PostgreSQL gives up when we do, and a node that freezes in a transaction cannot keep its locks.
/// `scope` is `SESSION` or `LOCAL`.
pub(super) fn set_timeouts(scope: &str, query_timeout: Duration) -> String {
    let (statement, idle) = (query_timeout.as_millis(), 2 * query_timeout.as_millis());
    format!(
        "SET {scope} statement_timeout = {statement}; SET {scope} idle_in_transaction_session_timeout = {idle}"
    )
}

/// The context of a failure to open the database that waiting may mend.
#[derive(Debug)]
pub struct NotUp;

impl fmt::Display for NotUp {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("it cannot be reached")
    }
}

fn explain(error: sqlx::Error) -> anyhow::Error {
    let text = error.to_string();
    let is_down = match &error {
        // rustls reports a refused certificate as invalid data.
        sqlx::Error::Io(cause) => {
            !matches!(cause.kind(), ErrorKind::InvalidData | ErrorKind::PermissionDenied)
        }
        _ => {
            has_code(&error, CANNOT_CONNECT_NOW)
                || POOLER_HAS_NO_SERVER.iter().any(|words| text.contains(*words))
        }
    };
    if is_certificate_error(&error) {
        anyhow!("its certificate does not satisfy sslmode and sslrootcert: {text}")
    } else if is_down {
        anyhow::Error::msg(text).context(NotUp)
    } else {
        anyhow::Error::msg(text)
    }
}

/// A PostgreSQL that has answered once, and how to connect to it again.
#[derive(Clone)]
pub(super) struct Server {
    pub options: PgConnectOptions,
    pub pooling: Pooling,
    pub query_timeout: Duration,
    pub expected: ExpectedInstallation,
}

impl Server {
    /// Also returns the first connection. A pool would retry until it timed out, and hide the reason.
    pub async fn reach(
        options: &PgConnectOptions,
        query_timeout: Duration,
        expected: &ExpectedInstallation,
    ) -> anyhow::Result<(Self, PgConnection)> {
        let late = || anyhow!("no answer within {CONNECT_TIMEOUT:?}");
        let greeted = timeout(CONNECT_TIMEOUT, greet(options)).await.map_err(|_| late().context(NotUp))?;
        let mut connection = greeted.map_err(explain)?;
        let examined = timeout(CONNECT_TIMEOUT, async {
            let pooling = pooler::detect(&mut connection, options).await?;
            admit(&mut connection, expected).await?;
            anyhow::Ok(pooling)
        });
        let pooling = examined.await.map_err(|_| late())??;
        Ok((
            Self { options: options.clone(), pooling, query_timeout, expected: expected.clone() },
            connection,
        ))
    }

    pub fn shares_sessions(&self) -> bool {
        self.pooling == Pooling::Transaction
    }

    pub fn pool(&self, size: u32) -> DatabaseConnection {
        let timeouts = (!self.shares_sessions()).then(|| set_timeouts("SESSION", self.query_timeout));
        let expected = self.expected.clone();
        // Leaves a statement the time to open another connection.
        let check_timeout = self.query_timeout / 2;
        let pool = PgPoolOptions::new()
            .max_connections(size)
            .acquire_timeout(self.query_timeout)
            // In place of the pool's ping, and for the same one round trip.
            .test_before_acquire(false)
            .before_acquire(move |connection, _| Box::pin(leads_to_primary(connection, check_timeout)))
            .after_release(move |connection, _| Box::pin(still_answers(connection, check_timeout)))
            .after_connect(move |connection, _| {
                let (timeouts, expected) = (timeouts.clone(), expected.clone());
                Box::pin(async move {
                    if let Some(timeouts) = timeouts {
                        connection.execute(AssertSqlSafe(timeouts)).await?;
                    }
                    admit(connection, &expected).await.map_err(sqlx::Error::config)
                })
            });
        SqlxPostgresConnector::from_sqlx_postgres_pool(pool.connect_lazy_with(self.options.clone()))
    }
}

/// With a statement, since a pooler may let a client log in while its server is down.
async fn greet(options: &PgConnectOptions) -> sqlx::Result<PgConnection> {
    let mut connection = options.connect().await?;
    connection.execute("SELECT 1").await?;
    Ok(connection)
}

async fn leads_to_primary(connection: &mut PgConnection, limit: Duration) -> sqlx::Result<bool> {
    let standby = timeout(limit, is_standby(connection)).await.map_err(|_| sqlx::Error::PoolTimedOut)??;
    Ok(!standby)
}

/// The pool would wait without limit for the rest of an abandoned answer, and keep the connection's place.
async fn still_answers(connection: &mut PgConnection, limit: Duration) -> sqlx::Result<bool> {
    timeout(limit, connection.ping()).await.map_err(|_| sqlx::Error::PoolTimedOut)??;
    Ok(true)
}

/// One connection, for a command that does one thing at a time.
pub(super) async fn pool(
    options: &PgConnectOptions,
    query_timeout: Duration,
    expected: &ExpectedInstallation,
) -> anyhow::Result<DatabaseConnection> {
    let (server, connection) = Server::reach(options, query_timeout, expected).await?;
    connection.close().await?;
    Ok(server.pool(1))
}
