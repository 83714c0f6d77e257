use super::prelude::*;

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

super::plain_entity!();

pub async fn find(db: &Db, hash: Vec<u8>, now: Time) -> Result<Option<SessionRow>, DbErr> {
    Ok(Entity::find_by_id(hash).one(db).await?.filter(|session| now < session.expires_at))
}

/// Does nothing to a session that is gone, or that expires by `alive_after`.
pub async fn update(db: &Db, session: SessionRow, alive_after: Time) -> Result<(), DbErr> {
    let update = Entity::update_many()
        .col_expr(Column::Data, session.data.into())
        .col_expr(Column::ExpiresAt, session.expires_at.into())
        .filter(Column::Hash.eq(session.hash));
    update.filter(Column::ExpiresAt.gt(alive_after)).exec(db).await.map(drop)
}
