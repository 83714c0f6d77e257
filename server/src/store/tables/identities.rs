use super::prelude::*;

/// A user's identity at an outside provider. A user has at most one for each provider.
#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "identities")]
pub struct Model {
    /// `google`, or another provider's issuer.
    #[sea_orm(primary_key, auto_increment = false)]
    pub provider: String,
    #[sea_orm(primary_key, auto_increment = false)]
    pub subject: String,
    pub user_id: UserId,
}

pub type IdentityRow = Model;

super::plain_entity!();

pub async fn owner(db: &Db, provider: &str, subject: &str) -> Result<Option<UserId>, DbErr> {
    let identity = Entity::find_by_id((provider.to_owned(), subject.to_owned())).one(db).await?;
    Ok(identity.map(|identity| identity.user_id))
}

pub async fn of_users(db: &Db, user_ids: Vec<&UserId>) -> Result<Vec<IdentityRow>, DbErr> {
    Entity::find().filter(Column::UserId.is_in(user_ids)).order_by_asc(Column::Provider).all(db).await
}

pub async fn delete_of_user(db: &Db, user_id: &UserId) -> Result<(), DbErr> {
    Entity::delete_many().filter(Column::UserId.eq(user_id)).exec(db).await.map(drop)
}
