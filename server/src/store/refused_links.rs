use sea_orm::{QuerySelect, entity::prelude::*, sea_query::ExprTrait};

use super::{Db, installation, links};
use crate::base::clock::Time;

/// A live link whose refresh was refused for a wrong client id or secret.
#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "refused_links")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub client_id: String,
    #[sea_orm(primary_key, auto_increment = false)]
    pub link_id: String,
    pub refused_at: Time,
}

pub type RefusedLinkRow = Model;

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}

pub async fn find(db: &Db, client_id: &str, link_id: &str) -> Result<Option<RefusedLinkRow>, DbErr> {
    Entity::find_by_id((client_id.to_owned(), link_id.to_owned())).one(db).await
}

/// Makes nodes count in turn. It is the lock that every change to a client takes first.
pub async fn lock(transaction: &Db) -> Result<(), DbErr> {
    installation::Entity::find().lock_exclusive().one(transaction).await.map(drop)
}

/// Adds a refusal, and returns how many of the client's links were refused after `since` and still live.
pub async fn add(transaction: &Db, refused: RefusedLinkRow, since: Time) -> Result<u64, DbErr> {
    let of_client = Column::ClientId.eq(&refused.client_id);
    let outdated = Column::RefusedAt.lte(since).or(Column::LinkId.eq(&refused.link_id));
    Entity::delete_many().filter(of_client.clone()).filter(outdated).exec(transaction).await?;
    transaction.insert(refused).await?;
    Entity::find().filter(of_client).filter(links::is_live((Entity, Column::LinkId))).count(transaction).await
}

pub async fn delete_of_client(db: &Db, client_id: &str) -> Result<(), DbErr> {
    Entity::delete_many().filter(Column::ClientId.eq(client_id)).exec(db).await.map(drop)
}
