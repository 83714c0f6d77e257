use app::data::Creator;

use super::{prelude::*, shared_addresses};
use crate::{base::validation, store::Store};

#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "users")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: UserId,
    /// None only where a provider, a handoff or a backend owns the account.
    pub email: Option<String>,
    /// Unique. See `shared_addresses` for the users who had one address under two keys.
    pub email_key: Option<String>,
    pub email_verified: bool,
    pub name: Option<String>,
    /// Of the name, or else of the user name.
    pub name_key: Option<String>,
    /// What the service calls them, such as a login or a phone number. Only shown, never signed in with.
    pub username: Option<String>,
    pub given_name: Option<String>,
    pub family_name: Option<String>,
    pub picture: Option<String>,
    pub password_hash: Option<String>,
    pub operator: bool,
    /// Limits an operator to helping users.
    pub support: bool,
    /// Whether an operator is mailed what needs attention.
    pub alerts: bool,
    pub disabled: bool,
    /// Sessions carry a copy, so changing it ends them all.
    pub session_stamp: String,
    /// Sealed.
    pub totp_secret: Option<Vec<u8>>,
    /// The last time step that was accepted, so that no code works twice.
    pub totp_step: Option<i64>,
    /// SHA-512, in hex.
    pub recovery_codes: Option<JsonText<Vec<String>>>,
    pub created_at: Time,
    /// None if it was made before this was recorded.
    pub created_by: Option<EnumText<Creator>>,
    /// Whether a stranger could have made it under its address. Moot while the address is verified.
    pub claimable: bool,
    /// None if the address is verified, or is as `created_by` left it.
    pub email_history: Option<EnumText<EmailHistory>>,
}

/// How an account came to have an unverified email address.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::Display, strum::EnumString)]
#[strum(serialize_all = "snake_case")]
pub enum EmailHistory {
    /// By someone who could as well have made the account an operator's.
    Entered,
    Changed,
    WasVerified,
    /// The owner of the accounts has said that it is no longer this user's.
    GivenAway,
}

pub type UserRow = Model;

super::plain_entity!();
super::paging::dated!();

pub async fn find(db: &Db, id: &UserId) -> Result<Option<UserRow>, DbErr> {
    Entity::find_by_id(id).one(db).await
}

pub async fn lock(transaction: &Db, id: &UserId) -> Result<Option<UserRow>, DbErr> {
    Entity::find_by_id(id).lock_exclusive().one(transaction).await
}

pub async fn by_email(db: &Db, email: &str) -> Result<Option<UserRow>, DbErr> {
    Ok(holders_of(db, email).await?.into_iter().next())
}

/// One user at most, unless the address is shared. Then whoever spelled it this way comes first.
pub async fn holders_of(db: &Db, email: &str) -> Result<Vec<UserRow>, DbErr> {
    let holders = Entity::find().filter(shared_addresses::keys_of(&validation::search_key(email)));
    let mut holders = holders.order_by_asc(Column::EmailKey).all(db).await?;
    let spelling = Some(validation::trim(email).to_lowercase());
    holders.sort_by_key(|user| user.email.as_deref().map(str::to_lowercase) != spelling);
    Ok(holders)
}

pub async fn with_email_keys(db: &Db, keys: Vec<&str>) -> Result<Vec<UserRow>, DbErr> {
    Entity::find().filter(Column::EmailKey.is_in(keys)).all(db).await
}

pub async fn among(db: &Db, ids: Vec<UserId>) -> Result<Vec<UserRow>, DbErr> {
    Entity::find().filter(Column::Id.is_in(ids)).all(db).await
}

pub async fn ids_among(db: &Db, ids: Vec<&UserId>) -> Result<Vec<UserId>, DbErr> {
    Entity::find().filter(Column::Id.is_in(ids)).select_only().column(Column::Id).into_tuple().all(db).await
}

/// Each user who has one of these ids or email keys.
pub async fn holders(store: &Store, ids: Vec<&UserId>, email_keys: Vec<&str>) -> Result<Vec<UserRow>, DbErr> {
    let holders = Entity::find().filter(Column::Id.is_in(ids).or(Column::EmailKey.is_in(email_keys)));
    holders.all(&store.begin_bulk(false).await?).await
}

pub async fn any_has_username(db: &Db) -> Result<bool, DbErr> {
    Ok(Entity::find().filter(Column::Username.is_not_null()).one(db).await?.is_some())
}

pub async fn any_is_claimable(db: &Db) -> Result<bool, DbErr> {
    Ok(Entity::find().filter(Column::Claimable.eq(true)).one(db).await?.is_some())
}

fn operators() -> Select<Entity> {
    Entity::find().filter(Column::Operator.eq(true)).filter(Column::Disabled.eq(false))
}

pub async fn enabled_operators(db: &Db) -> Result<Vec<UserRow>, DbErr> {
    operators().all(db).await
}

/// One who is limited to support does not count.
pub async fn has_enabled_operator(db: &Db, beside: Option<&UserId>) -> Result<bool, DbErr> {
    let operators = operators().filter(Column::Support.eq(false));
    Ok(operators.apply_if(beside, |query, id| query.filter(Column::Id.ne(id))).one(db).await?.is_some())
}

/// Does nothing if the password was changed meanwhile.
pub async fn replace_hash(db: &Db, id: &UserId, old: &str, new: String) -> Result<(), DbErr> {
    let update = Entity::update_many().col_expr(Column::PasswordHash, new.into());
    update.filter(Column::Id.eq(id)).filter(Column::PasswordHash.eq(old)).exec(db).await.map(drop)
}

pub async fn in_id_order(db: &Db, after: &str, count: u64) -> Result<Vec<UserRow>, DbErr> {
    Entity::find().filter(Column::Id.gt(after)).order_by_asc(Column::Id).limit(count).all(db).await
}
