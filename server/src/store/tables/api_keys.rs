use app::data::KeyRole;

use super::prelude::*;

#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "api_keys")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: String,
    pub name: String,
    pub role: EnumText<KeyRole>,
    pub hash: Vec<u8>,
    pub created_at: Time,
    pub last_used_at: Option<Time>,
}

pub type KeyRow = Model;

super::plain_entity!();

pub async fn all(db: &Db) -> Result<Vec<KeyRow>, DbErr> {
    Entity::find().order_by_desc(Column::CreatedAt).all(db).await
}

pub async fn find(db: &Db, id: &str) -> Result<Option<KeyRow>, DbErr> {
    Entity::find_by_id(id).one(db).await
}

pub async fn note_use(db: &Db, id: &str, at: Time) -> Result<(), DbErr> {
    Entity::update_many()
        .col_expr(Column::LastUsedAt, at.into())
        .filter(Column::Id.eq(id))
        .exec(db)
        .await
        .map(drop)
}
