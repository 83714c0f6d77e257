//! Work on a whole installation: a snapshot, a copy to another database, and resealing its secrets.

use std::path::Path;

use anyhow::{Context, ensure};
use sea_orm::{
    ColumnTrait, ConnectionTrait, DbBackend, EntityTrait, QueryFilter, QueryOrder, QuerySelect,
    SqliteTransactionMode,
    sea_query::{Expr, ExprTrait},
};

use super::{
    Db, Store, api_keys, attempts, audit, clients, codes, db::Row, deliveries, documents, former_secrets,
    identities, installation, links, refused_links, sessions, statistics, throttles, tickets, users,
};
use crate::keyring::Keyring;

const BATCH: u64 = 1000;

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

/// Copies one moment of a SQLite installation into an empty database, whole or not at all. Returns the row count.
pub async fn copy(from: &Store, to: &Store) -> anyhow::Result<u64> {
    ensure!(from.reader.get_database_backend() == DbBackend::Sqlite, "this installation is not on SQLite");
    let from = from.reader.begin_as(SqliteTransactionMode::Deferred).await?;
    let to = to.begin().await?;
    ensure!(
        installation::find(&to).await?.is_none(),
        "the target already holds an installation, and was left as it is"
    );
    let mut copied = 0;
    macro_rules! tables {
        ($($table:ident),*) => { $(copied += copy_table::<$table::Model>(&from, &to).await?;)* };
    }
    tables!(installation, clients, users, identities, links, codes, attempts, sessions);
    tables!(tickets, throttles, api_keys, documents, deliveries, audit, statistics);
    tables!(former_secrets, refused_links);
    to.commit().await?;
    Ok(copied)
}

async fn reseal_column<E: EntityTrait>(
    store: &Store,
    keyring: &Keyring,
    id: E::Column,
    column: E::Column,
) -> anyhow::Result<u64> {
    let (mut after, mut count) = (String::new(), 0);
    loop {
        let sealed =
            E::find().select_only().columns([id, column]).filter(column.is_not_null()).filter(id.gt(&after));
        let rows: Vec<(String, Vec<u8>)> =
            sealed.order_by_asc(id).limit(200).into_tuple().all(store.read()).await?;
        if rows.is_empty() {
            return Ok(count);
        }
        let transaction = store.begin().await?;
        for (key, old) in rows {
            let update =
                E::update_many().col_expr(column, keyring.seal_stored(&keyring.open_stored(&old)?)?.into());
            count +=
                update.filter(id.eq(&key)).filter(column.eq(old)).exec(&transaction).await?.rows_affected;
            after = key;
        }
        transaction.commit().await?;
    }
}

/// Seals every stored secret with the current key. Returns how many there are.
pub async fn reseal(store: &Store, keyring: &Keyring) -> anyhow::Result<u64> {
    let count = reseal_column::<users::Entity>(store, keyring, users::Column::Id, users::Column::TotpSecret)
        .await?
        + reseal_column::<documents::Entity>(
            store,
            keyring,
            documents::Column::Id,
            documents::Column::Secret,
        )
        .await?
        + reseal_column::<deliveries::Entity>(
            store,
            keyring,
            deliveries::Column::Id,
            deliveries::Column::Payload,
        )
        .await?;
    // Last, so that after an interruption no node can start without the old key.
    let old = installation::find(store.read()).await?.context("there is no installation")?.rotation_key;
    let new = keyring.seal_stored(&keyring.open_stored(&old)?)?;
    installation::Entity::update_many()
        .col_expr(installation::Column::RotationKey, new.into())
        .exec(store.write())
        .await?;
    Ok(count + 1)
}
