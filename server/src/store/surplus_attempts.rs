//! Which attempts to delete, so that the record stays bounded and a flood pushes out only its own.

use std::time::Duration;

use sea_orm::{Condition, QueryOrder, QuerySelect, QueryTrait, entity::prelude::*, sea_query::ExprTrait};

use super::{
    Db, Store,
    attempts::{Column, Entity},
    codes,
    sweep::delete_batch,
};
use crate::{
    base::clock::{Time, days},
    settings,
};

/// A source with no more than this is never taken for a flood.
const FEW: i64 = 10;
const BETWEEN_BATCHES: Duration = Duration::from_millis(10);

fn anonymous() -> Condition {
    Condition::all().add(Column::Source.is_not_null())
}

/// When the newest of these past the first `count` was made.
async fn overflow(db: &Db, among: Condition, count: u64) -> Result<Option<Time>, DbErr> {
    let newest =
        Entity::find().filter(among).select_only().column(Column::CreatedAt).order_by_desc(Column::CreatedAt);
    newest.offset(count).into_tuple().one(db).await
}

/// The newest `count` of these stay, and the others go even if they still wait.
async fn trim(store: &Store, among: Condition, count: i64) -> Result<(), DbErr> {
    match overflow(store.read(), among.clone(), count.unsigned_abs()).await? {
        Some(until) => delete(store, among.add(Column::CreatedAt.lte(until))).await,
        None => Ok(()),
    }
}

async fn delete(store: &Store, surplus: Condition) -> Result<(), DbErr> {
    while delete_batch::<Entity>(store, Column::Id, surplus.clone()).await? > 0 {
        tokio::time::sleep(BETWEEN_BATCHES).await;
    }
    Ok(())
}

/// The largest sources share half of the room for anonymous attempts, so that small ones lose none.
async fn trim_floods(store: &Store, keep_count: u32) -> Result<(), DbErr> {
    let room = Ord::max(i64::from(keep_count), 10_000);
    let sources =
        Entity::find().filter(anonymous()).select_only().column(Column::Source).expr(Expr::cust("COUNT(*)"));
    let large = sources.group_by(Column::Source).having(Expr::cust(format!("COUNT(*) > {FEW}")));
    let large: Vec<(String, i64)> = large.into_tuple().all(store.read()).await?;
    let mut share = room / 10;
    while share / 2 > FEW && large.iter().map(|(_, count)| Ord::min(*count, share)).sum::<i64>() > room / 2 {
        share /= 2;
    }
    for (source, _) in large.into_iter().filter(|(_, count)| *count > share) {
        trim(store, anonymous().add(Column::Source.eq(source)), share).await?;
    }
    trim(store, anonymous(), room).await
}

/// Those that are too old or too many, except any that still waits for its user, or whose code can still be
/// redeemed. Anonymous ones push out none of the others.
async fn expired(db: &Db, keep_count: u64, oldest: Time, now: Time) -> Result<Condition, DbErr> {
    let until = async |among| {
        overflow(db, among, keep_count).await.map(|time| Ord::max(time.unwrap_or_default(), oldest))
    };
    let (of_all, of_users) =
        (until(Condition::all()).await?, until(Condition::all().add(Column::Source.is_null())).await?);
    let redeemable = codes::Entity::find()
        .filter(codes::Column::RedeemedAt.is_null())
        .filter(codes::Column::ExpiresAt.gt(now))
        .select_only()
        .column(codes::Column::AttemptId);
    Ok(Condition::all()
        .add(Column::CreatedAt.lte(of_all))
        .add(Column::Source.is_not_null().or(Column::CreatedAt.lte(of_users)))
        .add(Column::DueAt.is_null().or(Column::DueAt.lte(now)))
        .add(Column::Id.not_in_subquery(redeemable.into_query())))
}

/// Each limit is looked up once, so this ends even while a flood goes on.
pub async fn sweep(store: &Store, now: Time, keep: &settings::Attempts) -> Result<(), DbErr> {
    trim_floods(store, keep.keep_count).await?;
    let oldest = now - days(keep.keep_days.into());
    delete(store, expired(store.read(), keep.keep_count.into(), oldest, now).await?).await
}
