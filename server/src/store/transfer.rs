//! Copying a whole installation, to a file or to another database.

use std::{path::Path, time::Duration};

use anyhow::{Context, ensure};
use migration::{Migrator, MigratorTrait};
use sea_orm::{
    EntityTrait, QueryFilter, QueryOrder, QuerySelect,
    sea_query::{Expr, ExprTrait},
};
use sqlx::postgres::PgConnectOptions;

use super::{
    Db, Store, adoptions, api_keys, attempts, audit, clients, codes, deliveries, documents, doubts,
    ended_selections, ended_tokens, foreign_access_tokens, former_secrets, identities, installation, links,
    migrate, postgres, row::Row, sessions, statistics, throttles, tickets, users,
};

/// Keeps memory, each statement and each pause between two short, however large the installation is.
const BATCH: u64 = 1000;
/// The one step that grows with the installation: SQLite moves everything from its log into its file.
const COMMIT_TIMEOUT: Duration = Duration::from_hours(6);

/// Writes a consistent copy of a SQLite database, which may be in use, to a new file.
pub fn snapshot(database: &Path, to: &Path) -> anyhow::Result<()> {
    let connection =
        rusqlite::Connection::open_with_flags(database, rusqlite::OpenFlags::SQLITE_OPEN_READ_ONLY)?;
    connection.execute("VACUUM INTO ?1", [to.to_str().context("the path is not valid text")?])?;
    Ok(())
}

async fn copy_table<R: Row>(from: &Db, to: &Db) -> anyhow::Result<u64> {
    let in_order = R::key_columns().fold(R::Entity::find().limit(BATCH), QueryOrder::order_by_asc);
    let (mut batch, mut copied) = (in_order.clone(), 0);
    loop {
        let rows = batch.all(from).await?;
        let Some(last) = rows.last() else { return Ok(copied) };
        let last_key = Expr::tuple(R::key_columns().map(|column| Expr::val(last.get(column))));
        batch = in_order.clone().filter(Expr::tuple(R::key_columns().map(Expr::col)).gt(last_key));
        copied += rows.len() as u64;
        to.insert_all(rows).await?;
    }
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
pub async fn copy(from: &Store, mut to: Db) -> anyhow::Result<u64> {
    from.verify().await?;
    let from = from.read().begin_snapshot().await?;
    let mut copied = 0;
    macro_rules! tables {
        ($($table:ident),*) => { $(copied += copy_table::<$table::Model>(&from, &to).await?;)* };
    }
    // All but `nodes`, whose processes serve the original.
    tables!(installation, clients, users, identities, links, codes, attempts, sessions);
    tables!(tickets, throttles, api_keys, documents, deliveries, audit, statistics);
    tables!(former_secrets, doubts, ended_tokens, foreign_access_tokens, adoptions, ended_selections);
    to.query_timeout = COMMIT_TIMEOUT;
    to.commit().await?;
    Ok(copied)
}
