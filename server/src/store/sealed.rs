//! The stored secrets, which the server key seals.

use anyhow::Context;
use sea_orm::{
    ColumnTrait, DbErr, EntityTrait, QueryFilter, QueryOrder, QuerySelect,
    sea_query::{Expr, Func},
};

use super::{Db, Store, adoptions, deliveries, documents, installation, users};
use crate::base::keyring::{KeyId, Keyring};

async fn key_ids_in<E: EntityTrait>(db: &Db, column: E::Column) -> Result<Vec<KeyId>, DbErr> {
    let key_id = Func::cust("substr").args([Expr::col(column), Expr::cust("1"), Expr::cust("4")]);
    let distinct = E::find().select_only().expr(key_id).distinct().filter(column.is_not_null());
    let found: Vec<Vec<u8>> = distinct.into_tuple().all(db).await?;
    Ok(found.into_iter().filter_map(|id| id.try_into().ok()).collect())
}

/// The server keys that something is sealed with, but that `keyring` lacks.
pub async fn missing_keys(db: &Db, keyring: &Keyring) -> Result<Vec<KeyId>, DbErr> {
    let used = [
        key_ids_in::<installation::Entity>(db, installation::Column::RotationKey).await?,
        key_ids_in::<users::Entity>(db, users::Column::TotpSecret).await?,
        key_ids_in::<documents::Entity>(db, documents::Column::Secret).await?,
        key_ids_in::<deliveries::Entity>(db, deliveries::Column::Payload).await?,
        key_ids_in::<adoptions::Entity>(db, adoptions::Column::Tokens).await?,
    ];
    Ok(used.into_iter().flatten().filter(|id| !keyring.holds(*id)).collect())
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
        .await?
        + reseal_column::<adoptions::Entity>(
            store,
            keyring,
            adoptions::Column::Id,
            adoptions::Column::Tokens,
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
