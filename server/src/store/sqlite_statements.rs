//! Changes to sea-orm's statements that spare SQLite's one writer some work.

use parking_lot::Mutex;
use sea_orm::{ConnectionTrait, DatabaseTransaction, DbBackend, DbErr, Statement, Values};

/// sea-orm binds the 1 of its `LIMIT 1`, and SQLite compiles a statement anew each time that its limit is bound.
pub(super) fn with_literal_limit(mut statement: Statement) -> Statement {
    if statement.sql.ends_with(" LIMIT ?")
        && let Some(Values(values)) = &mut statement.values
        && values.pop_if(|limit| *limit == 1_u64.into()).is_some()
    {
        statement.sql.pop();
        statement.sql.push('1');
    }
    statement
}

/// A transaction's writes that are yet to be sent.
#[derive(Default)]
pub(super) struct Deferred(Mutex<Vec<Statement>>);

impl Deferred {
    pub fn push(&self, statement: Statement) {
        self.0.lock().push(statement);
    }

    /// As one text. sqlx gives each statement in it the next of the values.
    pub async fn send(&self, transaction: &DatabaseTransaction) -> Result<(), DbErr> {
        let statements = std::mem::take(&mut *self.0.lock());
        if statements.is_empty() {
            return Ok(());
        }
        let (texts, values): (Vec<_>, Vec<_>) =
            statements.into_iter().map(|one| (one.sql, one.values)).unzip();
        let values = values.into_iter().flatten().flatten();
        let joined = Statement::from_sql_and_values(DbBackend::Sqlite, texts.join("; "), values);
        transaction.execute_raw(joined).await.map(drop)
    }
}
