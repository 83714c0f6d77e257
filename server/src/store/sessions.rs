use sea_orm::entity::prelude::*;

use super::Db;
use crate::clock::Time;

#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "sessions")]
pub struct Model {
    /// Of the cookie's value.
    #[sea_orm(primary_key, auto_increment = false)]
    pub hash: Vec<u8>,
    pub data: String,
    pub expires_at: Time,
}

pub type SessionRow = Model;

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}

pub async fn find(db: &Db, hash: Vec<u8>, now: Time) -> Result<Option<SessionRow>, DbErr> {
    Entity::find_by_id(hash).filter(Column::ExpiresAt.gt(now)).one(db).await
}

pub async fn delete(db: &Db, hash: Vec<u8>) -> Result<(), DbErr> {
    Entity::delete_many().filter(Column::Hash.eq(hash)).exec(db).await.map(drop)
}
