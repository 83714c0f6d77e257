//! Short reads of SQLite on the calling thread. With a write-ahead log a reader waits for no writer, and the
//! hand-offs to the pool's threads would cost several times as much as the read.

use std::{
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering},
    },
    time::Duration,
};

use parking_lot::Mutex;
use rusqlite::{Connection, ErrorCode, OpenFlags, OptionalExtension, ToSql, params_from_iter};
use sea_orm::{
    ActiveModelTrait, ColumnTrait, ColumnType, DbErr, EntityName, EntityTrait, IdenStatic, Iterable,
    Statement, TryIntoModel, Value,
};

use super::{
    expected::ExpectedFile,
    row::{Active, Row},
    token_read::failed,
};

const MOST_THREADS: usize = 128;

static THREADS: AtomicUsize = AtomicUsize::new(0);
thread_local! {
    static THREAD: usize = THREADS.fetch_add(1, Ordering::Relaxed) % MOST_THREADS;
}

/// Aligned, so that no two cores write to one cache line.
#[derive(Default)]
#[repr(align(128))]
struct Slot<T>(Mutex<T>);

/// A value for each thread, unless there are very many.
pub(super) struct PerThread<T>(Vec<Slot<T>>);

impl<T: Default> PerThread<T> {
    pub fn new() -> Self {
        Self((0..MOST_THREADS).map(|_| Slot::default()).collect())
    }

    pub fn own(&self) -> &Mutex<T> {
        &self.0[THREAD.with(|thread| *thread)].0
    }
}

pub(super) enum ReadError {
    Busy,
    Failed(DbErr),
}

impl From<rusqlite::Error> for ReadError {
    fn from(error: rusqlite::Error) -> Self {
        match error.sqlite_error_code() {
            Some(ErrorCode::DatabaseBusy) => Self::Busy,
            _ => Self::Failed(failed(error)),
        }
    }
}

pub(super) struct ThreadConnections {
    pub file: Arc<ExpectedFile>,
    /// Each keeps its pages in that core's cache.
    connections: PerThread<Option<Connection>>,
}

impl ThreadConnections {
    pub fn new(file: Arc<ExpectedFile>) -> Self {
        Self { file, connections: PerThread::new() }
    }

    pub fn read<T>(&self, read: impl FnOnce(&Connection) -> rusqlite::Result<T>) -> Result<T, ReadError> {
        self.file.last_check().map_err(ReadError::Failed)?;
        let mut own = self.connections.own().lock();
        let connection = match &mut *own {
            Some(connection) => connection,
            none => {
                let connection = self.connect();
                self.file.check().map_err(ReadError::Failed)?;
                none.insert(connection?)
            }
        };
        Ok(read(connection)?)
    }

    /// The row with this primary key.
    pub fn find<R: Row>(&self, key: &Value) -> Result<Option<R>, ReadError> {
        let columns: Vec<_> = <R::Entity as EntityTrait>::Column::iter().collect();
        // SQLite would take a bare quoted name that is no column for a string.
        let query = format!(
            "SELECT found.\"{}\" FROM {} AS found WHERE {} = ?1",
            columns.iter().map(IdenStatic::as_str).collect::<Vec<_>>().join("\", found.\""),
            R::Entity::default().table_name(),
            R::key_columns().map(|column| column.as_str()).collect::<String>(),
        );
        let values = self.read(|connection| {
            let values = |row: &rusqlite::Row<'_>| -> rusqlite::Result<Vec<Value>> {
                let typed = |(index, column): (usize, &_)| {
                    value(row, index, ColumnTrait::def(column).get_column_type())
                };
                columns.iter().enumerate().map(typed).collect()
            };
            connection.prepare_cached(&query)?.query_row([parameter(key)?], values).optional()
        })?;
        let into_row = |values: Vec<Value>| {
            let mut row = <Active<R> as ActiveModelTrait>::default();
            columns.into_iter().zip(values).try_for_each(|(column, value)| row.try_set(column, value))?;
            row.try_into_model()
        };
        values.map(into_row).transpose().map_err(ReadError::Failed)
    }

    pub fn number(&self, query: &Statement) -> Result<i64, ReadError> {
        self.read(|connection| {
            let parameters: rusqlite::Result<Vec<_>> =
                query.values.iter().flat_map(|values| &values.0).map(parameter).collect();
            connection.prepare_cached(&query.sql)?.query_row(params_from_iter(parameters?), |row| row.get(0))
        })
    }

    fn connect(&self) -> rusqlite::Result<Connection> {
        let flags = OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_NO_MUTEX;
        let connection = Connection::open_with_flags(&self.file.path, flags)?;
        // SQLite's own waiting would block the thread.
        connection.busy_timeout(Duration::ZERO)?;
        // 8 MB, for the inner pages of the trees.
        connection.pragma_update(None, "cache_size", -8000)?;
        Ok(connection)
    }

    pub fn close(&self) {
        self.connections.0.iter().for_each(|slot| *slot.0.lock() = None);
    }
}

fn parameter(value: &Value) -> rusqlite::Result<&dyn ToSql> {
    match value {
        Value::Bool(flag) => Ok(flag),
        Value::Bytes(bytes) => Ok(bytes),
        Value::String(text) => Ok(text),
        _ => Err(rusqlite::Error::InvalidQuery),
    }
}

fn value(row: &rusqlite::Row<'_>, index: usize, kind: &ColumnType) -> rusqlite::Result<Value> {
    Ok(match kind {
        ColumnType::Boolean => Value::Bool(row.get(index)?),
        ColumnType::BigInteger => Value::BigInt(row.get(index)?),
        ColumnType::VarBinary(_) => Value::Bytes(row.get(index)?),
        _ => Value::String(row.get(index)?),
    })
}
