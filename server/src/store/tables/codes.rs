use app::data::Method;

use super::{links::Selection, prelude::*};
use crate::base::secret::Secret;

/// An authorization code. It is kept for a while after use, to tell a replay from a guess.
#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "codes")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub hash: Vec<u8>,
    pub client_id: ClientId,
    pub user_id: UserId,
    pub attempt_id: AttemptId,
    pub method: EnumText<Method>,
    pub redirect_uri: String,
    pub scope: String,
    pub resource: Option<String>,
    pub challenge: Option<String>,
    /// These two are for an ID token.
    pub nonce: Option<String>,
    pub signed_in_at: Option<Time>,
    pub expires_at: Time,
    /// With no `link_id`, it was spent by an unlinking.
    pub redeemed_at: Option<Time>,
    pub link_id: Option<LinkId>,
}

pub type CodeRow = Model;

super::plain_entity!();

pub async fn find(db: &Db, code: &Secret) -> Result<Option<CodeRow>, DbErr> {
    Entity::find_by_id(code.hash()).one(db).await
}

pub async fn lock(transaction: &Db, code: &Secret) -> Result<Option<CodeRow>, DbErr> {
    Entity::find_by_id(code.hash()).lock_exclusive().one(transaction).await
}

/// Uses up those that have not been redeemed.
pub async fn spend(db: &Db, selection: &Selection, now: Time) -> Result<(), DbErr> {
    let update = Entity::update_many()
        .col_expr(Column::RedeemedAt, now.into())
        .apply_if(selection.user_id.as_ref(), |update, id| update.filter(Column::UserId.eq(id)))
        .apply_if(selection.client_id.as_ref(), |update, id| update.filter(Column::ClientId.eq(id)));
    update.filter(Column::RedeemedAt.is_null()).exec(db).await.map(drop)
}

/// Undoes the redemption that made this link.
pub async fn reopen(db: &Db, user_id: &UserId, link_id: &LinkId) -> Result<(), DbErr> {
    let update = Entity::update_many()
        .col_expr(Column::RedeemedAt, Expr::val(None::<Time>))
        .col_expr(Column::LinkId, Expr::val(None::<String>));
    update.filter(Column::UserId.eq(user_id)).filter(Column::LinkId.eq(link_id)).exec(db).await.map(drop)
}

pub async fn delete_of_user(db: &Db, user_id: &UserId) -> Result<(), DbErr> {
    Entity::delete_many().filter(Column::UserId.eq(user_id)).exec(db).await.map(drop)
}

pub async fn delete_of_client(db: &Db, client_id: &ClientId) -> Result<(), DbErr> {
    Entity::delete_many().filter(Column::ClientId.eq(client_id)).exec(db).await.map(drop)
}
