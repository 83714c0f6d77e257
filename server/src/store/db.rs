use std::{sync::Arc, time::Duration};

use sea_orm::{
    ActiveModelTrait, ColumnTrait, Condition, ConnectionTrait, DatabaseConnection, DatabaseTransaction,
    DbBackend, DbErr, EntityTrait, ExecResult, IntoActiveModel, IsolationLevel, Iterable, ModelTrait,
    PrimaryKeyToColumn, QueryFilter, QueryResult, SqlErr, SqliteTransactionMode, Statement,
    TransactionOptions, TransactionTrait, TryIntoModel, Value, Values, sea_query::OnConflict,
};

use super::{
    log_sync::LogSync,
    thread_connections::{ReadError, ThreadConnections},
};

/// Each smaller number is a prepared statement too, and a connection keeps a hundred of those in memory.
const ROWS_IN_A_STATEMENT: usize = 250;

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
    /// For SQLite's reading pool: the short way to a row.
    thread_connections: Option<Arc<ThreadConnections>>,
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

pub(super) type Active<Row> = <<Row as ModelTrait>::Entity as EntityTrait>::ActiveModel;

/// A row of any table.
pub trait Row:
    ModelTrait<Entity: EntityTrait<Model = Self, ActiveModel: Send + TryIntoModel<Self>>>
    + IntoActiveModel<Active<Self>>
{
    fn key_columns() -> impl Iterator<Item = <Self::Entity as EntityTrait>::Column> {
        <Self::Entity as EntityTrait>::PrimaryKey::iter().map(PrimaryKeyToColumn::into_column)
    }

    fn by_key(&self) -> Condition {
        Self::key_columns().fold(Condition::all(), |all, column| all.add(column.eq(self.get(column))))
    }
}

impl<R> Row for R where
    R: ModelTrait<Entity: EntityTrait<Model = R, ActiveModel: Send + TryIntoModel<R>>>
        + IntoActiveModel<Active<R>>
{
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
                Handle::Transaction($handle) => $work.await,
                Handle::Pool(_) if $db.local_settings.is_some() => {
                    let $handle = $db.open_transaction(TransactionOptions::default()).await?;
                    let outcome = $work.await?;
                    $handle.commit().await.map(|()| outcome)
                }
                Handle::Pool($handle) => {
                    let outcome = $work.await?;
                    sync($db.log_sync.as_ref()).await.map(|()| outcome)
                }
            }
        })
        .await
    };
}

/// sea-orm binds the 1 of its `LIMIT 1`, and SQLite compiles a statement anew each time that its limit is bound.
fn with_literal_limit(mut statement: Statement) -> Statement {
    if statement.sql.ends_with(" LIMIT ?")
        && let Some(Values(values)) = &mut statement.values
        && values.pop_if(|limit| *limit == 1_u64.into()).is_some()
    {
        statement.sql.pop();
        statement.sql.push('1');
    }
    statement
}

async fn sync(log_sync: Option<&LogSync>) -> Result<(), DbErr> {
    match log_sync {
        Some(log_sync) => log_sync.wait().await,
        None => Ok(()),
    }
}

impl Db {
    fn of(handle: Handle, query_timeout: Duration) -> Self {
        Self { handle, query_timeout, local_settings: None, log_sync: None, thread_connections: None }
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
        self.begin_as(SqliteTransactionMode::Immediate).await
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

    /// A transaction that is dropped instead is rolled back.
    pub async fn commit(self) -> Result<(), DbErr> {
        let Handle::Transaction(transaction) = self.handle else { return Ok(()) };
        within(self.query_timeout, async {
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

    /// By a primary key of one column.
    pub(super) async fn find<R: Row>(
        &self,
        key: impl rusqlite::ToSql + Into<Value> + Clone,
    ) -> Result<Option<R>, DbErr> {
        match self.thread_connections.as_ref().map(|connections| connections.find(&key)) {
            Some(Ok(found)) => return Ok(found),
            Some(Err(ReadError::Failed(error))) => return Err(error),
            // The pool's threads can wait.
            Some(Err(ReadError::Busy)) | None => {}
        }
        let by_key = R::key_columns().fold(Condition::all(), |all, column| all.add(column.eq(key.clone())));
        Box::pin(R::Entity::find().filter(by_key).one(self)).await
    }

    pub async fn insert<R: Row>(&self, row: R) -> Result<(), DbErr> {
        R::Entity::insert(row.into_active_model()).exec_without_returning(self).await.map(drop)
    }

    /// False if a row with its key was there already.
    pub async fn insert_if_new<R: Row>(&self, row: R) -> Result<bool, DbErr> {
        let keep = OnConflict::columns(R::key_columns()).do_nothing().to_owned();
        Ok(R::Entity::insert(row.into_active_model()).on_conflict(keep).exec_without_returning(self).await?
            == 1)
    }

    pub async fn insert_all<R: Row>(&self, rows: Vec<R>) -> Result<(), DbErr> {
        let mut rows = rows.into_iter().map(IntoActiveModel::into_active_model);
        while rows.len() > 0 {
            let statement = R::Entity::insert_many(rows.by_ref().take(ROWS_IN_A_STATEMENT));
            statement.exec_without_returning(self).await?;
        }
        Ok(())
    }

    /// Writes a whole row back. Lock it first, unless the last writer may win.
    pub async fn update<R: Row>(&self, row: &R) -> Result<(), DbErr> {
        let mut changes = row.clone().into_active_model().reset_all();
        R::key_columns().for_each(|column| changes.not_set(column));
        R::Entity::update_many().set(changes).filter(row.by_key()).exec(self).await.map(drop)
    }

    /// False if someone else deleted it first.
    pub async fn delete<R: Row>(&self, row: &R) -> Result<bool, DbErr> {
        Ok(R::Entity::delete_many().filter(row.by_key()).exec(self).await?.rows_affected == 1)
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
