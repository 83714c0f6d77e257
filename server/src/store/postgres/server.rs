//! Connections to PostgreSQL, which are kept only if what they read can be believed.

use std::{
    fmt,
    io::ErrorKind,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering::SeqCst},
    },
    time::Duration,
};

use anyhow::anyhow;
use parking_lot::Mutex;
use sea_orm::{DatabaseConnection, DbErr, SqlxPostgresConnector};
use sqlx::{
    AssertSqlSafe, ConnectOptions, Executor, PgConnection, Row,
    postgres::{PgConnectOptions, PgPoolOptions},
};
use tokio::time::timeout;

use super::pooler::{self, Pooling};
use crate::{
    base::tls::is_certificate_error,
    store::{
        Db,
        db::{failed, has_code, within},
        expected::ExpectedInstallation,
    },
};

pub(super) const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);
/// A connection that was used more lately is not checked, since each request's token read has just done that.
const IDLE_BEFORE_CHECK: Duration = Duration::from_secs(5);
/// Only a new connection can find that the address has moved, if the old server stays up.
const CONNECTION_LIFE: Duration = Duration::from_mins(5);
/// It is starting, recovering or stopping.
const CANNOT_CONNECT_NOW: &str = "57P03";
/// PgBouncer has one code for all its errors, so those for a server that is down are known by their words.
const POOLER_HAS_NO_SERVER: [&str; 2] = ["cannot connect to server", "server login has been failing"];

pub(super) const STANDBY: &str =
    "the address leads to a standby, which may not know of new or ended links. Point it at the primary";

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

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Commits {
    Synced,
    Unsynced,
}

/// A PostgreSQL that has answered once, and how to connect to it again.
pub(super) struct Server {
    options: PgConnectOptions,
    pub pooling: Pooling,
    pub query_timeout: Duration,
    expected: ExpectedInstallation,
    /// When the server behind the latest connection was started, which tells it from another.
    started_at: Mutex<Option<String>>,
    /// No connection is used past its generation, so that they all move together.
    generation: AtomicU64,
}

impl Server {
    /// Also returns the first connection. A pool would retry until it timed out, and hide the reason.
    pub async fn reach(
        options: &PgConnectOptions,
        query_timeout: Duration,
        expected: &ExpectedInstallation,
    ) -> anyhow::Result<(Arc<Self>, PgConnection)> {
        let late = || anyhow!("no answer within {CONNECT_TIMEOUT:?}");
        let greeted = timeout(CONNECT_TIMEOUT, greet(options)).await.map_err(|_| late().context(NotUp))?;
        let mut connection = greeted.map_err(explain)?;
        let pooling = timeout(CONNECT_TIMEOUT, pooler::detect(&mut connection, options)).await;
        let server = Self {
            options: options.clone(),
            pooling: pooling.map_err(|_| late())??,
            query_timeout,
            expected: expected.clone(),
            started_at: Mutex::default(),
            generation: AtomicU64::default(),
        };
        within(CONNECT_TIMEOUT, server.admit(&mut connection, Commits::Synced)).await?;
        Ok((Arc::new(server), connection))
    }

    pub fn generation(&self) -> u64 {
        self.generation.load(SeqCst)
    }

    /// Gives up every connection of this generation, unless that has happened already.
    pub fn end_generation(&self, generation: u64) {
        self.generation.fetch_max(generation + 1, SeqCst);
    }

    pub fn shares_sessions(&self) -> bool {
        self.pooling == Pooling::Transaction
    }

    /// PostgreSQL gives up when we do, and a node that freezes in a transaction cannot keep its locks. Locking
    /// a row must wait for its writer, where a stricter isolation level would fail.
    fn settings(&self, commits: Commits) -> String {
        let (scope, isolation) = if self.shares_sessions() {
            ("LOCAL", "transaction_isolation")
        } else {
            ("SESSION", "default_transaction_isolation")
        };
        let limit = self.query_timeout.as_millis();
        let mut settings = vec![
            format!("{isolation} = 'read committed'"),
            format!("statement_timeout = {limit}"),
            format!("idle_in_transaction_session_timeout = {}", 2 * limit),
        ];
        settings.extend((commits == Commits::Unsynced).then(|| "synchronous_commit = off".to_owned()));
        settings.iter().map(|setting| format!("SET {scope} {setting};")).collect()
    }

    /// Every new connection passes here, since the address may lead elsewhere than it did.
    async fn admit(&self, connection: &mut PgConnection, commits: Commits) -> Result<(), DbErr> {
        // A session that a pooler shares cannot keep them.
        if !self.shares_sessions() {
            connection.execute(AssertSqlSafe(self.settings(commits))).await.map_err(failed)?;
        }
        let started_at = require_primary(connection).await?;
        if self.expected.is_set() {
            let row = connection.fetch_optional("SELECT id FROM installation").await.map_err(failed)?;
            let row = row.ok_or_else(|| failed("the installation row is missing"))?;
            self.expected.check_id(&row.try_get::<Vec<u8>, _>("id").map_err(failed)?)?;
        }
        let earlier = self.started_at.lock().replace(started_at.clone());
        if earlier.is_some_and(|earlier| earlier != started_at) {
            tracing::warn!(
                "PostgreSQL has restarted or its address has moved, so all connections are renewed"
            );
            self.end_generation(self.generation());
        }
        Ok(())
    }

    pub async fn connect(&self) -> Result<PgConnection, DbErr> {
        let mut connection = self.options.connect().await.map_err(failed)?;
        self.admit(&mut connection, Commits::Synced).await?;
        Ok(connection)
    }

    /// Has a new pool for each generation.
    pub fn db(self: &Arc<Self>, size: u32, commits: Commits) -> Db {
        let server = self.clone();
        let latest = Mutex::new(self.pool(size, commits));
        let current = move || {
            let mut latest = latest.lock();
            if latest.0 != server.generation() {
                *latest = server.pool(size, commits);
            }
            latest.1.clone()
        };
        let mut db = Db::on_pool(current, self.query_timeout);
        db.local_settings = self.shares_sessions().then(|| self.settings(commits));
        db
    }

    /// A connection whose statement was given up keeps its place until PostgreSQL has answered it. So a server
    /// that is stuck gets no more sessions than the pool's size. One that is gone ends the generation.
    fn pool(self: &Arc<Self>, size: u32, commits: Commits) -> (u64, DatabaseConnection) {
        let generation = self.generation();
        let [admitting, checking] = [self.clone(), self.clone()];
        let pool = PgPoolOptions::new()
            .max_connections(size)
            .acquire_timeout(self.query_timeout)
            .max_lifetime(CONNECTION_LIFE)
            .test_before_acquire(false)
            .after_connect(move |connection, _| {
                let server = admitting.clone();
                Box::pin(async move { server.admit(connection, commits).await.map_err(sqlx::Error::config) })
            })
            .before_acquire(move |connection, metadata| {
                let server = checking.clone();
                Box::pin(async move {
                    if metadata.idle_for >= IDLE_BEFORE_CHECK {
                        // Leaves the statement the time to open another connection.
                        let checked = within(server.query_timeout / 2, require_primary(connection)).await;
                        checked.map_err(sqlx::Error::config)?;
                    }
                    Ok(server.generation() == generation)
                })
            });
        (
            generation,
            SqlxPostgresConnector::from_sqlx_postgres_pool(pool.connect_lazy_with(self.options.clone())),
        )
    }
}

/// With a statement, since a pooler may let a client log in while its server is down.
async fn greet(options: &PgConnectOptions) -> sqlx::Result<PgConnection> {
    let mut connection = options.connect().await?;
    connection.execute("SELECT 1").await?;
    Ok(connection)
}

/// Returns when the server was started.
async fn require_primary(connection: &mut PgConnection) -> Result<String, DbErr> {
    let question = "SELECT pg_is_in_recovery() AS standby, pg_postmaster_start_time()::text AS started_at";
    let row = connection.fetch_one(question).await.map_err(failed)?;
    if row.try_get("standby").map_err(failed)? {
        return Err(failed(STANDBY));
    }
    row.try_get("started_at").map_err(failed)
}
