//! sea-orm's connection, with a deadline on every statement, so that a frozen database is a fault.

use std::{fmt::Display, sync::Arc, time::Duration};

use sea_orm::{
    ConnectionTrait, DatabaseConnection, DatabaseTransaction, DbBackend, DbErr, ExecResult, QueryResult,
    SqlErr, SqliteTransactionMode, Statement, TransactionOptions, TransactionTrait,
};

use super::sqlite::SyncFailure;

enum Handle {
    /// Gives the pool of the moment, since PostgreSQL's are replaced when its address moves.
    Pool(Box<dyn Fn() -> DatabaseConnection + Send + Sync>),
    Transaction(DatabaseTransaction),
}

/// A pool or a transaction.
pub struct Db {
    handle: Handle,
    pub(super) query_timeout: Duration,
    /// Behind a pooler: the `SET LOCAL` statements with which each transaction starts.
    pub(super) local_settings: Option<String>,
    pub(super) sync_failure: Arc<SyncFailure>,
}

pub fn is_duplicate(error: &DbErr) -> bool {
    matches!(error.sql_err(), Some(SqlErr::UniqueConstraintViolation(_)))
}

pub(super) fn has_code(error: &sqlx::Error, sqlstate: &str) -> bool {
    error.as_database_error().and_then(|error| error.code()).is_some_and(|code| code == sqlstate)
}

pub(super) fn failed(error: impl Display) -> DbErr {
    DbErr::Custom(error.to_string())
}

pub(super) async fn within<T>(
    query_timeout: Duration,
    work: impl Future<Output = Result<T, DbErr>>,
) -> Result<T, DbErr> {
    let late = |_| failed(format!("no answer within {query_timeout:?}"));
    tokio::time::timeout(query_timeout, work).await.map_err(late)?
}

/// Runs one statement under the deadline. Local settings need a transaction to carry them.
macro_rules! run_statement {
    ($db:expr, $handle:ident => $work:expr) => {
        within($db.query_timeout, async move {
            match &$db.handle {
                Handle::Transaction($handle) => $work.await,
                Handle::Pool(_) if $db.local_settings.is_some() => {
                    let $handle = $db.open_transaction(SqliteTransactionMode::Deferred).await?;
                    let outcome = $work.await?;
                    $handle.commit().await.map(|()| outcome)
                }
                Handle::Pool(current) => {
                    let $handle = current();
                    $work.await.inspect_err(|error| $db.sync_failure.note(error))
                }
            }
        })
        .await
    };
}

impl Db {
    fn of(handle: Handle, query_timeout: Duration) -> Self {
        Self { handle, query_timeout, local_settings: None, sync_failure: Arc::default() }
    }

    pub(super) fn on_pool(
        current: impl Fn() -> DatabaseConnection + Send + Sync + 'static,
        query_timeout: Duration,
    ) -> Self {
        Self::of(Handle::Pool(Box::new(current)), query_timeout)
    }

    pub(super) fn in_transaction(transaction: DatabaseTransaction, query_timeout: Duration) -> Self {
        Self::of(Handle::Transaction(transaction), query_timeout)
    }

    /// SQLite takes its write lock at once, so a transaction that reads and then writes cannot be overtaken.
    /// PostgreSQL gets the same from the `lock` queries.
    pub async fn begin(&self) -> Result<Self, DbErr> {
        self.begin_as(SqliteTransactionMode::Immediate).await
    }

    /// Every read in it sees the same moment, and it holds up no writer.
    pub(super) async fn begin_snapshot(&self) -> Result<Self, DbErr> {
        let transaction = self.begin_as(SqliteTransactionMode::Deferred).await?;
        if self.get_database_backend() == DbBackend::Postgres {
            transaction.execute_unprepared("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ").await?;
        }
        Ok(transaction)
    }

    async fn begin_as(&self, mode: SqliteTransactionMode) -> Result<Self, DbErr> {
        let transaction = within(self.query_timeout, self.open_transaction(mode)).await?;
        let sync_failure = self.sync_failure.clone();
        Ok(Self { sync_failure, ..Self::in_transaction(transaction, self.query_timeout) })
    }

    pub(super) async fn open_transaction(
        &self,
        mode: SqliteTransactionMode,
    ) -> Result<DatabaseTransaction, DbErr> {
        let options = TransactionOptions { sqlite_transaction_mode: Some(mode), ..Default::default() };
        let transaction = match &self.handle {
            Handle::Pool(current) => current().begin_with_options(options).await?,
            Handle::Transaction(outer) => outer.begin_with_options(options).await?,
        };
        if let Some(settings) = &self.local_settings {
            transaction.execute_unprepared(settings).await?;
        }
        Ok(transaction)
    }

    /// A transaction that is dropped instead is rolled back. One whose commit fails may still have been stored.
    pub async fn commit(self) -> Result<(), DbErr> {
        let Handle::Transaction(transaction) = self.handle else { return Ok(()) };
        within(self.query_timeout, transaction.commit())
            .await
            .inspect_err(|error| self.sync_failure.note(error))
    }

    pub async fn close(&self) {
        if let Handle::Pool(current) = &self.handle
            && let Err(error) = within(self.query_timeout, current().close_by_ref()).await
        {
            tracing::warn!(%error, "the database was not closed cleanly");
        }
    }
}

#[async_trait::async_trait]
impl ConnectionTrait for Db {
    fn get_database_backend(&self) -> DbBackend {
        match &self.handle {
            Handle::Pool(current) => current().get_database_backend(),
            Handle::Transaction(transaction) => transaction.get_database_backend(),
        }
    }

    async fn execute_raw(&self, statement: Statement) -> Result<ExecResult, DbErr> {
        run_statement!(self, handle => handle.execute_raw(statement))
    }

    async fn execute_unprepared(&self, sql: &str) -> Result<ExecResult, DbErr> {
        run_statement!(self, handle => handle.execute_unprepared(sql))
    }

    async fn query_one_raw(&self, statement: Statement) -> Result<Option<QueryResult>, DbErr> {
        run_statement!(self, handle => handle.query_one_raw(statement))
    }

    async fn query_all_raw(&self, statement: Statement) -> Result<Vec<QueryResult>, DbErr> {
        run_statement!(self, handle => handle.query_all_raw(statement))
    }
}
