//! The stored secrets, which the server key seals.

use anyhow::Context;
use sea_orm::{
    ConnectionTrait, DbErr, EntityTrait,
    sea_query::{Expr, ExprTrait, Func, Order, Query, SelectStatement},
};

use super::{Db, Store, installation};
use crate::base::keyring::{KeyId, Keyring};

/// A table, and its column that is sealed.
type Sealed = (&'static str, &'static str);

/// Beside the installation's own key.
const SEALED: [Sealed; 4] =
    [("users", "totp_secret"), ("documents", "secret"), ("deliveries", "payload"), ("adoptions", "tokens")];

fn rows_of((table, column): Sealed) -> SelectStatement {
    Query::select().from(table).and_where(Expr::col(column).is_not_null()).take()
}

/// The server keys that something is sealed with, but that `keyring` lacks.
pub async fn missing_keys(db: &Db, keyring: &Keyring) -> Result<Vec<KeyId>, DbErr> {
    let mut used = Vec::new();
    for sealed in [("installation", "rotation_key")].into_iter().chain(SEALED) {
        let key_id = Func::cust("substr").args([Expr::col(sealed.1), Expr::cust("1"), Expr::cust("4")]);
        for row in db.query_all(rows_of(sealed).distinct().expr_as(key_id, "key_id")).await? {
            used.extend(KeyId::try_from(row.try_get::<Vec<u8>>("", "key_id")?));
        }
    }
    Ok(used.into_iter().filter(|id| !keyring.holds(*id)).collect())
}

async fn reseal_column(store: &Store, keyring: &Keyring, (table, column): Sealed) -> anyhow::Result<u64> {
    let (mut after, mut count) = (String::new(), 0);
    loop {
        let mut batch = rows_of((table, column));
        batch.columns(["id", column]).and_where(Expr::col("id").gt(&after)).order_by("id", Order::Asc);
        let rows = store.read().query_all(batch.limit(200)).await?;
        if rows.is_empty() {
            return Ok(count);
        }
        let transaction = store.begin().await?;
        for row in rows {
            after = row.try_get("", "id")?;
            let old: Vec<u8> = row.try_get("", column)?;
            let mut update = Query::update();
            update.table(table).value(column, keyring.seal_stored(&keyring.open_stored(&old)?)?);
            update.and_where(Expr::col("id").eq(&after)).and_where(Expr::col(column).eq(old));
            count += transaction.execute(&update).await?.rows_affected();
        }
        transaction.commit().await?;
    }
}

/// Seals every stored secret with the current key. Returns how many there are.
pub async fn reseal(store: &Store, keyring: &Keyring) -> anyhow::Result<u64> {
    let mut count = 0;
    for sealed in SEALED {
        count += reseal_column(store, keyring, sealed).await?;
    }
    // Last, so that after an interruption no node can start without the old key.
    let old = installation::find(store.read()).await?.context("there is no installation")?.rotation_key;
    let new = keyring.seal_stored(&keyring.open_stored(&old)?)?;
    installation::Entity::update_many()
        .col_expr(installation::Column::RotationKey, new.into())
        .exec(store.write())
        .await?;
    Ok(count + 1)
}
