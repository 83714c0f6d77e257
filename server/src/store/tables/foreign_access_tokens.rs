use super::prelude::*;
use crate::base::clock::days;

/// Google may revoke an expired access token to say that the user unlinked.
pub const KEPT_AFTER_EXPIRY: std::time::Duration = days(30);

/// An access token that was imported beside its link's refresh token.
#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "foreign_access_tokens")]
pub struct Model {
    /// A keyed hash of the token.
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: String,
    pub link_id: LinkId,
    pub expires_at: Time,
}

pub type ForeignAccessTokenRow = Model;

super::plain_entity!();

pub async fn find(db: &Db, id: &str) -> Result<Option<ForeignAccessTokenRow>, DbErr> {
    Entity::find_by_id(id).one(db).await
}
