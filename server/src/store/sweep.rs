//! Deleting what has expired, a small batch at a time so that no request waits behind it.

use app::data::{DeliveryStatus, Origin};
use sea_orm::{
    ColumnTrait, Condition, DbErr, EntityTrait, QueryFilter, QuerySelect, QueryTrait,
    sea_query::IntoCondition,
};

use super::{
    EnumText, Store, adoptions, audit, clients, codes, deliveries, doubts, ended_selections,
    foreign_access_tokens, former_secrets, installation, links, sessions, throttles, tickets,
};
use crate::base::clock::{Time, days};

const BATCH: u64 = 500;

pub(super) async fn delete_batch<E: EntityTrait>(
    store: &Store,
    key: E::Column,
    expired: Condition,
) -> Result<u64, DbErr> {
    // Looking first spares an idle server the write lock.
    if E::find().filter(expired.clone()).one(store.read()).await?.is_none() {
        return Ok(0);
    }
    let batch = E::find().select_only().column(key).filter(expired.clone()).limit(BATCH).into_query();
    // The condition is repeated, since `key` may be only a part of the row's.
    let removal = E::delete_many().filter(key.in_subquery(batch)).filter(expired);
    Ok(removal.exec(store.write_unsynced()).await?.rows_affected)
}

/// One batch from each table. Returns how many rows went.
pub async fn expired(store: &Store, now: Time) -> Result<u64, DbErr> {
    macro_rules! until {
        ($table:ident, $key:ident, $column:ident, $time:expr) => {
            delete_batch::<$table::Entity>(
                store,
                $table::Column::$key,
                $table::Column::$column.lte($time).into_condition(),
            )
            .await?
        };
    }
    let finished = Condition::all()
        .add(
            deliveries::Column::Status
                .is_in([EnumText(DeliveryStatus::Delivered), EnumText(DeliveryStatus::Failed)]),
        )
        .add(deliveries::Column::CreatedAt.lte(now - days(30)));
    Ok(until!(sessions, Hash, ExpiresAt, now)
        + until!(tickets, Hash, ExpiresAt, now)
        + until!(throttles, Id, ExpiresAt, now)
        + until!(codes, Hash, ExpiresAt, now - days(1))
        + until!(links, Id, EndedAt, now - days(90))
        + until!(ended_selections, Id, EndedAt, now - days(90))
        + until!(foreign_access_tokens, Id, ExpiresAt, now - foreign_access_tokens::KEPT_AFTER_EXPIRY)
        + until!(doubts, TokenId, SeenAt, now - days(30))
        + until!(adoptions, Id, ExpiresAt, now)
        + until!(audit, Id, CreatedAt, now - days(730))
        + delete_batch::<deliveries::Entity>(store, deliveries::Column::Id, finished).await?
        + unused_clients(store, now).await?)
}

async fn unused_clients(store: &Store, now: Time) -> Result<u64, DbErr> {
    let unused = Condition::any()
        // Some agents keep their registration for good, while a document is simply fetched again.
        .add(clients::unused(Origin::Registration, now - days(365), now - days(365)))
        .add(clients::unused(Origin::MetadataDocument, now - days(7), now - days(90)));
    let batch =
        clients::Entity::find().filter(unused.clone()).limit(BATCH).select_only().column(clients::Column::Id);
    let ids: Vec<String> = batch.into_tuple().all(store.read()).await?;
    if ids.is_empty() {
        return Ok(0);
    }
    let transaction = store.begin().await?;
    installation::catalog_changed(&transaction).await?;
    // The condition is repeated, since one of them may have made a link just now.
    let removal = clients::Entity::delete_many().filter(clients::Column::Id.is_in(&ids)).filter(unused);
    let removed = removal.exec(&transaction).await?.rows_affected;
    let left = clients::Entity::find()
        .select_only()
        .column(clients::Column::Id)
        .filter(clients::Column::Id.is_in(&ids));
    macro_rules! forget_removed {
        ($table:ident) => {
            $table::Entity::delete_many()
                .filter($table::Column::ClientId.is_in(&ids))
                .filter($table::Column::ClientId.not_in_subquery(left.clone().into_query()))
                .exec(&transaction)
                .await?
        };
    }
    forget_removed!(former_secrets);
    forget_removed!(doubts);
    transaction.commit().await?;
    Ok(removed)
}
