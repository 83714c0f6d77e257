//! Copying a whole installation, to a file or to another database.

use std::{path::Path, time::Duration};

use anyhow::{Context, ensure};
use migration::{Migrator, MigratorTrait};
use sea_orm::{
    ConnectionTrait, DbBackend, DbErr, QueryResult, Statement, Value,
    sea_query::{Expr, ExprTrait, Order, Query},
};
use sqlx::postgres::PgConnectOptions;

use super::{Db, migrate, postgres, sqlite};

/// Keeps memory, each statement and each pause between two short, however large the installation is.
const BATCH: u64 = 250;
/// The one step that grows with the installation: SQLite moves everything from its log into its file.
const COMMIT_TIMEOUT: Duration = Duration::from_hours(6);

/// Writes a consistent copy of a SQLite database, which may be in use, to a new file.
pub fn snapshot(database: &Path, to: &Path) -> anyhow::Result<()> {
    let connection =
        rusqlite::Connection::open_with_flags(database, rusqlite::OpenFlags::SQLITE_OPEN_READ_ONLY)?;
    connection.execute("VACUUM INTO ?1", [to.to_str().context("the path is not valid text")?])?;
    Ok(())
}

/// Writes one moment of a PostgreSQL database to a new SQLite file, in the format that it has.
pub async fn snapshot_of_postgres(from: &Db, to: &Path) -> anyhow::Result<()> {
    let from = from.begin_snapshot().await?;
    let file = sqlite::connect(to, from.query_timeout).await?;
    let transaction = migrate::lock(&file).await?;
    Migrator::up(&transaction, Some(migrate::format_of(&from).await?.try_into()?)).await?;
    copy_tables(&from, Db::in_transaction(transaction, from.query_timeout)).await?;
    file.close().await;
    Ok(())
}

/// Makes the tables in a PostgreSQL database that holds no installation, in a transaction for `copy` to finish.
/// Until then nobody sees any of it, and a node that starts waits.
pub async fn begin_installation(options: &PgConnectOptions, query_timeout: Duration) -> anyhow::Result<Db> {
    let pool = postgres::connect(options, query_timeout).await;
    let transaction = migrate::lock(&pool.context("cannot open the PostgreSQL database")?).await?;
    ensure!(
        !migrate::has_installation(&transaction).await?,
        "the PostgreSQL database already holds an installation, and Cufflink never overwrites one. \
         Use an empty database, and start no node on it first"
    );
    Migrator::up(&transaction, None).await?;
    Ok(Db::in_transaction(transaction, query_timeout))
}

/// Copies one moment of an installation into the transaction `to`, and commits it. Returns the row count.
pub async fn copy(from: &Db, to: Db) -> anyhow::Result<u64> {
    copy_tables(&from.begin_snapshot().await?, to).await
}

async fn copy_tables(from: &Db, mut to: Db) -> anyhow::Result<u64> {
    migrate::require_loaded(from).await?;
    let mut copied = 0;
    // The nodes serve the original.
    for table in migrate::TABLES.split(' ').filter(|table| *table != "nodes") {
        copied += copy_table(from, &to, table).await?;
    }
    to.query_timeout = COMMIT_TIMEOUT;
    to.commit().await?;
    Ok(copied)
}

/// The SQLite side describes the table, so that any format can be copied. It has no column if the format lacks it.
async fn copy_table(from: &Db, to: &Db, table: &'static str) -> anyhow::Result<u64> {
    let sqlite = if from.get_database_backend() == DbBackend::Sqlite { from } else { to };
    let describe = format!("SELECT name, type, pk FROM pragma_table_info('{table}') ORDER BY pk = 0, pk");
    let described = sqlite.query_all_raw(Statement::from_string(DbBackend::Sqlite, describe)).await?;
    let columns = described.iter().map(Column::read).collect::<Result<Vec<_>, _>>()?;
    let names: Vec<_> = columns.iter().map(|column| column.name.clone()).collect();
    let key = &names[..columns.iter().filter(|column| column.is_key).count()];
    let mut in_order = Query::select().columns(names.clone()).from(table).limit(BATCH).take();
    in_order.order_by_columns(key.iter().map(|name| (name.clone(), Order::Asc)));
    let mut batch = (!columns.is_empty()).then(|| in_order.clone());
    let mut copied = 0;
    while let Some(selection) = batch.take() {
        let mut insertion = Query::insert().into_table(table).columns(names.clone()).take();
        let mut last = Vec::new();
        for row in from.query_all(&selection).await? {
            last = columns
                .iter()
                .map(|column| column.value_in(&row).map(Expr::val))
                .collect::<Result<_, _>>()?;
            insertion.values(last.clone())?;
            copied += 1;
        }
        if !last.is_empty() {
            to.execute(&insertion).await?;
            let later =
                Expr::tuple(key.iter().cloned().map(Expr::col)).gt(Expr::tuple(last.drain(..key.len())));
            batch = Some(in_order.clone().and_where(later).take());
        }
    }
    Ok(copied)
}

struct Column {
    name: String,
    declared_type: String,
    is_key: bool,
}

impl Column {
    fn read(row: &QueryResult) -> Result<Self, DbErr> {
        Ok(Self {
            name: row.try_get("", "name")?,
            declared_type: row.try_get::<String>("", "type")?.to_lowercase(),
            is_key: row.try_get::<i64>("", "pk")? > 0,
        })
    }

    fn value_in(&self, row: &QueryResult) -> Result<Value, DbErr> {
        Ok(match self.declared_type.as_str() {
            "boolean" => Value::Bool(row.try_get("", &self.name)?),
            "integer" | "bigint" => Value::BigInt(row.try_get("", &self.name)?),
            "blob" => Value::Bytes(row.try_get("", &self.name)?),
            _ => Value::String(row.try_get("", &self.name)?),
        })
    }
}
