use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    time::Duration,
};

use sea_orm::{
    ConnectionTrait, DatabaseConnection, DatabaseTransaction, DbBackend, DbErr, ExecResult, IsolationLevel,
    QueryResult, SqlErr, SqliteTransactionMode, Statement, TransactionOptions, TransactionTrait,
};

use super::{
    log_sync::LogSync,
    sqlite_statements::{Deferred, with_literal_limit},
    thread_connections::{ReadError, ThreadConnections},
};

enum Handle {
    Pool(DatabaseConnection),
    Transaction(DatabaseTransaction),
}

/// A pool or a transaction on which every statement has a deadline, so that a frozen database is a fault.
pub struct Db {
    handle: Handle,
    query_timeout: Duration,
    /// PostgreSQL's `SET LOCAL` statements, with which each transaction on this pool starts.
    local_settings: Option<String>,
    /// What each of SQLite's commits waits for.
    log_sync: Option<LogSync>,
    /// SQLite's short way to what has been committed.
    thread_connections: Option<Arc<ThreadConnections>>,
    /// Whether this is a transaction that has had a statement, and so may see more than has been committed.
    may_have_written: AtomicBool,
    deferred: Deferred,
}

pub fn is_duplicate(error: &DbErr) -> bool {
    matches!(error.sql_err(), Some(SqlErr::UniqueConstraintViolation(_)))
}

pub(super) async fn within<T>(
    query_timeout: Duration,
    work: impl Future<Output = Result<T, DbErr>>,
) -> Result<T, DbErr> {
    let late = |_| DbErr::Custom(format!("no answer within {query_timeout:?}"));
    tokio::time::timeout(query_timeout, work).await.map_err(late)?
}

macro_rules! on_handle {
    ($db:expr, $handle:ident => $work:expr) => {
        match &$db.handle {
            Handle::Pool($handle) => $work,
            Handle::Transaction($handle) => $work,
        }
    };
}

/// Runs one statement under the deadline. Local settings need a transaction to carry them.
macro_rules! run_statement {
    ($db:expr, $handle:ident => $work:expr) => {
        within($db.query_timeout, async move {
            match &$db.handle {
                Handle::Transaction($handle) => {
                    $db.may_have_written.store(true, Relaxed);
                    $db.deferred.send($handle).await?;
                    $work.await
                }
                Handle::Pool(_) if $db.local_settings.is_some() => {
                    let $handle = $db.open_transaction(TransactionOptions::default()).await?;
                    let outcome = $work.await?;
                    $handle.commit().await.map(|()| outcome)
                }
                Handle::Pool($handle) => {
                    let outcome = $work.await?;
                    $db.sync().await.map(|()| outcome)
                }
            }
        })
        .await
    };
}

async fn sync(log_sync: Option<&LogSync>) -> Result<(), DbErr> {
    match log_sync {
        Some(log_sync) => log_sync.wait().await,
        None => Ok(()),
    }
}

impl Db {
    fn of(handle: Handle, query_timeout: Duration) -> Self {
        let (local_settings, log_sync, thread_connections, may_have_written, deferred) = Default::default();
        Self {
            handle,
            query_timeout,
            local_settings,
            log_sync,
            thread_connections,
            may_have_written,
            deferred,
        }
    }

    pub(super) fn new(pool: DatabaseConnection, query_timeout: Duration) -> Self {
        Self::of(Handle::Pool(pool), query_timeout)
    }

    pub(super) fn in_transaction(transaction: DatabaseTransaction, query_timeout: Duration) -> Self {
        Self::of(Handle::Transaction(transaction), query_timeout)
    }

    pub(super) fn with_query_timeout(self, query_timeout: Duration) -> Self {
        Self { query_timeout, ..self }
    }

    pub(super) fn with_local_settings(self, local_settings: Option<String>) -> Self {
        Self { local_settings, ..self }
    }

    pub(super) fn with_log_sync(self, log_sync: LogSync) -> Self {
        Self { log_sync: Some(log_sync), ..self }
    }

    pub(super) fn with_thread_connections(self, connections: Arc<ThreadConnections>) -> Self {
        Self { thread_connections: Some(connections), ..self }
    }

    /// SQLite takes its write lock at once, so a transaction that reads and then writes cannot be overtaken.
    /// PostgreSQL gets the same from the `lock` queries.
    pub async fn begin(&self) -> Result<Self, DbErr> {
        let transaction = self.begin_as(SqliteTransactionMode::Immediate).await?;
        // Nobody else can commit now, so until it writes, any connection reads what it would.
        Ok(Self { thread_connections: self.thread_connections.clone(), ..transaction })
    }

    pub(super) async fn begin_as(&self, mode: SqliteTransactionMode) -> Result<Self, DbErr> {
        self.begin_with(TransactionOptions { sqlite_transaction_mode: Some(mode), ..Default::default() })
            .await
    }

    /// Every read in it sees the same moment, and it holds up no writer.
    pub(super) async fn begin_snapshot(&self) -> Result<Self, DbErr> {
        let isolation_level =
            (self.get_database_backend() == DbBackend::Postgres).then_some(IsolationLevel::RepeatableRead);
        self.begin_with(TransactionOptions { isolation_level, ..Default::default() }).await
    }

    async fn begin_with(&self, options: TransactionOptions) -> Result<Self, DbErr> {
        let transaction = within(self.query_timeout, self.open_transaction(options)).await?;
        Ok(Self { log_sync: self.log_sync.clone(), ..Self::in_transaction(transaction, self.query_timeout) })
    }

    async fn open_transaction(&self, options: TransactionOptions) -> Result<DatabaseTransaction, DbErr> {
        let transaction = on_handle!(self, handle => handle.begin_with_options(options).await)?;
        if let Some(settings) = &self.local_settings {
            transaction.execute_unprepared(settings).await?;
        }
        Ok(transaction)
    }

    /// None if the read must be sent as a statement: on PostgreSQL, after a write, or to wait for a lock.
    pub(super) fn read_on_thread<T>(
        &self,
        read: impl FnOnce(&ThreadConnections) -> Result<T, ReadError>,
    ) -> Option<Result<T, DbErr>> {
        match read(self.thread_connections.as_ref().filter(|_| !self.may_have_written.load(Relaxed))?) {
            Ok(found) => Some(Ok(found)),
            Err(ReadError::Failed(error)) => Some(Err(error)),
            Err(ReadError::Busy) => None,
        }
    }

    /// For a write whose outcome nobody looks at. A transaction on SQLite sends all such together, before its next
    /// other statement or its commit, since each hand-off to SQLite's thread holds up every other writer.
    pub(super) async fn defer(&self, statement: Statement) -> Result<(), DbErr> {
        if matches!(self.handle, Handle::Pool(_)) || statement.db_backend != DbBackend::Sqlite {
            return self.execute_raw(statement).await.map(drop);
        }
        self.may_have_written.store(true, Relaxed);
        self.deferred.push(statement);
        Ok(())
    }

    /// A transaction that is dropped instead is rolled back.
    pub async fn commit(self) -> Result<(), DbErr> {
        let Handle::Transaction(transaction) = self.handle else { return Ok(()) };
        within(self.query_timeout, async {
            self.deferred.send(&transaction).await?;
            transaction.commit().await?;
            sync(self.log_sync.as_ref()).await
        })
        .await
    }

    pub(super) async fn sync(&self) -> Result<(), DbErr> {
        sync(self.log_sync.as_ref()).await
    }

    pub(super) async fn close(&self) {
        if let Handle::Pool(pool) = &self.handle
            && let Err(error) = within(self.query_timeout, pool.close_by_ref()).await
        {
            tracing::warn!(%error, "the database was not closed cleanly");
        }
    }
}

#[async_trait::async_trait]
impl ConnectionTrait for Db {
    fn get_database_backend(&self) -> DbBackend {
        on_handle!(self, handle => ConnectionTrait::get_database_backend(handle))
    }

    async fn execute_raw(&self, statement: Statement) -> Result<ExecResult, DbErr> {
        run_statement!(self, handle => handle.execute_raw(statement))
    }

    async fn execute_unprepared(&self, sql: &str) -> Result<ExecResult, DbErr> {
        run_statement!(self, handle => handle.execute_unprepared(sql))
    }

    async fn query_one_raw(&self, statement: Statement) -> Result<Option<QueryResult>, DbErr> {
        run_statement!(self, handle => handle.query_one_raw(with_literal_limit(statement)))
    }

    async fn query_all_raw(&self, statement: Statement) -> Result<Vec<QueryResult>, DbErr> {
        run_statement!(self, handle => handle.query_all_raw(statement))
    }
}
