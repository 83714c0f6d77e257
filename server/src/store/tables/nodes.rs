//! Which nodes are running. Each keeps looking at its row, and writes it again when a command has reset it.
//! So an idle node writes next to nothing, and telling a running node from a killed one needs no clock.

use std::time::Duration;

use super::prelude::*;
use crate::{
    base::{clock::days, keyring::KeyId},
    store::Store,
};

pub const HEARTBEAT: Duration = Duration::from_millis(500);
/// How many heartbeats a node has to answer in.
const HEARTBEATS_TO_ANSWER: u32 = 10;
const UNANSWERED: Time = Time(0);

/// A serving process, and the server key that it seals with.
#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "nodes")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: String,
    pub key_id: Vec<u8>,
    pub seen_at: Time,
}

pub type NodeRow = Model;

super::plain_entity!();

/// Writes the node's row if it is missing, reset or a day old, or to learn whether a failing disk works again.
pub async fn heartbeat(store: &Store, id: &str, key_id: KeyId, now: Time) -> Result<(), DbErr> {
    let row = Entity::find_by_id(id).one(store.read()).await?;
    if row.is_some_and(|row| now < row.seen_at + days(1)) && store.check_disk().is_ok() {
        return Ok(());
    }
    let row = ActiveModel::from(NodeRow { id: id.to_owned(), key_id: key_id.to_vec(), seen_at: now });
    let renew = OnConflict::column(Column::Id).update_column(Column::SeenAt).to_owned();
    Entity::insert(row).on_conflict(renew).exec_without_returning(store.write()).await?;
    store.write().sync_failure.clear();
    // What killed nodes left behind.
    let stale = Column::SeenAt.between(Time(UNANSWERED.0 + 1), now - days(7));
    Entity::delete_many().filter(stale).exec(store.write()).await.map(drop)
}

pub async fn remove(db: &Db, id: &str) -> Result<(), DbErr> {
    Entity::delete_by_id(id).exec(db).await.map(drop)
}

pub async fn any_running(db: &Db) -> Result<bool, DbErr> {
    any_answers(db, Condition::all()).await
}

pub async fn any_sealing_with_another_key(db: &Db, key_id: KeyId) -> Result<bool, DbErr> {
    any_answers(db, Condition::all().add(Column::KeyId.ne(key_id.to_vec()))).await
}

/// Whether one of these nodes answers. It takes its full length only if one was killed.
async fn any_answers(db: &Db, called: Condition) -> Result<bool, DbErr> {
    let reset = Entity::update_many().col_expr(Column::SeenAt, UNANSWERED.into());
    reset.filter(called.clone()).exec(db).await?;
    for _ in 0..=HEARTBEATS_TO_ANSWER {
        let rows = Entity::find().filter(called.clone()).all(db).await?;
        if rows.is_empty() || rows.iter().any(|row| row.seen_at != UNANSWERED) {
            return Ok(!rows.is_empty());
        }
        tokio::time::sleep(HEARTBEAT).await;
    }
    let silent = Entity::delete_many().filter(called.clone()).filter(Column::SeenAt.eq(UNANSWERED));
    silent.exec(db).await?;
    Ok(Entity::find().filter(called).one(db).await?.is_some())
}
