use app::data::{AttemptFilter, AttemptKind, AttemptStatus, Cause, Listing, Step, UnprovedIdentity};
use serde::{Deserialize, Serialize};

use super::{paging::starting_with, prelude::*};
use crate::base::validation;

/// A checked authorization request, held here so that nothing about it is trusted from a form.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Request {
    /// The fingerprint of the browser that began it.
    pub browser: String,
    pub redirect_uri: String,
    pub implicit: bool,
    pub state: Option<String>,
    pub scope: String,
    pub resource: Option<String>,
    pub challenge: Option<String>,
    pub login_hint: Option<String>,
    /// From `id_token_hint`: the only account that may be linked.
    pub hinted_user_id: Option<UserId>,
    pub fresh_sign_in: bool,
    /// From `max_age`: the user must have signed in since then.
    pub signed_in_since: Option<Time>,
    pub nonce: Option<String>,
    /// Whether the client asked with `prompt=none`.
    #[serde(default)]
    pub silent: bool,
    /// In the device grant, which has no redirect: the hash of the device's code.
    pub device_code: Option<Vec<u8>>,
}

/// The `source` of a request that anybody could have made. It is kept, but is no cause for concern.
pub const STRANGER: &str = "stranger";

#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "attempts")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: AttemptId,
    pub kind: EnumText<AttemptKind>,
    pub status: EnumText<AttemptStatus>,
    pub client_id: Option<ClientId>,
    pub user_id: Option<UserId>,
    /// The address that was typed or asserted, which finds the attempt when no account has it.
    pub email_key: Option<String>,
    pub link_id: Option<LinkId>,
    pub cause: Option<EnumText<Cause>>,
    pub steps: JsonText<Vec<Step>>,
    /// The latest that was refused, for an operator to join.
    pub unproved_identity: Option<JsonText<UnprovedIdentity>>,
    pub locale: Option<String>,
    /// Present until the user has answered.
    pub request: Option<JsonText<Request>>,
    /// The request, once it has expired unanswered. It leads a late user back to the client.
    pub expired_request: Option<JsonText<Request>>,
    /// Until a user is known, anyone can have made it. Then this tells its maker from others, in case of a flood.
    pub source: Option<String>,
    /// When to stop waiting for the user, or for the client.
    pub due_at: Option<Time>,
    pub created_at: Time,
}

pub type AttemptRow = Model;

super::plain_entity!();
super::paging::dated!();

pub async fn find(db: &Db, id: &AttemptId) -> Result<Option<AttemptRow>, DbErr> {
    Entity::find_by_id(id).one(db).await
}

pub async fn lock(transaction: &Db, id: &AttemptId) -> Result<Option<AttemptRow>, DbErr> {
    Entity::find_by_id(id).lock_exclusive().one(transaction).await
}

/// False if the stored attempt is no longer as it was `seen`. Every change adds a step.
pub async fn replace(db: &Db, seen: &AttemptRow, changed: AttemptRow) -> Result<bool, DbErr> {
    let update = Entity::update_many().set(ActiveModel::from(changed).reset_all());
    let unchanged = update.filter(Column::Id.eq(&seen.id)).filter(Column::Steps.eq(seen.steps.clone()));
    Ok(unchanged.exec(db).await?.rows_affected == 1)
}

pub async fn due(db: &Db, now: Time, most: u64) -> Result<Vec<AttemptId>, DbErr> {
    let due = Entity::find().filter(Column::DueAt.lte(now)).order_by_asc(Column::DueAt).limit(most);
    due.select_only().column(Column::Id).into_tuple().all(db).await
}

/// A reference as it may be typed from a phone call or a screenshot.
pub fn reference(typed: &str) -> AttemptId {
    validation::trim(typed)
        .to_uppercase()
        .replace(['-', ' '], "")
        .replace('O', "0")
        .replace(['I', 'L'], "1")
        .into()
}

/// `user_ids` are the users who match the filter's `q`.
pub async fn list(
    db: &Db,
    filter: &AttemptFilter,
    user_ids: Vec<UserId>,
    page: &PageRequest,
) -> Result<Listing<AttemptRow>, DbErr> {
    let attempts = Entity::find()
        .apply_if(filter.user_id.as_ref(), |query, id| query.filter(Column::UserId.eq(id)))
        .apply_if(filter.client_id.as_ref(), |query, id| query.filter(Column::ClientId.eq(id)))
        .apply_if(filter.status, |query, status| query.filter(Column::Status.eq(EnumText(status))))
        .apply_if(filter.cause, |query, cause| query.filter(Column::Cause.eq(EnumText(cause))));
    let Some(text) = &filter.q else { return page.newest(db, [attempts]).await };
    let mut matches =
        vec![Column::Id.eq(reference(text)), starting_with(Column::EmailKey, &validation::search_key(text))];
    matches.extend(user_ids.into_iter().map(|id| Column::UserId.eq(id)));
    page.newest(db, matches.into_iter().map(|found| attempts.clone().filter(found)).collect::<Vec<_>>()).await
}

/// A cause, a client, and how many of its attempts stopped for that cause.
pub type CauseCount = (EnumText<Cause>, Option<ClientId>, i64);

/// Leaves out strangers' requests, and the refreshes with any cause of `but_at_refresh`.
pub async fn count_causes(
    db: &Db,
    causes: &[Cause],
    but_at_refresh: &[Cause],
    since: Time,
) -> Result<Vec<CauseCount>, DbErr> {
    let is_among = |causes: &[Cause]| Column::Cause.is_in(causes.iter().copied().map(EnumText));
    Entity::find()
        .filter(is_among(causes))
        .filter(Column::CreatedAt.gte(since))
        .filter(Column::Source.is_null().or(Column::Source.ne(STRANGER)))
        .filter(Column::Kind.eq(EnumText(AttemptKind::Refresh)).and(is_among(but_at_refresh)).not())
        .select_only()
        .columns([Column::Cause, Column::ClientId])
        .expr(Expr::cust("COUNT(*)"))
        .group_by(Column::Cause)
        .group_by(Column::ClientId)
        .into_tuple()
        .all(db)
        .await
}

/// The newest hundred of these clients with one of these causes.
pub async fn latest_with(
    db: &Db,
    causes: &[Cause],
    client_ids: Vec<&ClientId>,
    since: Time,
) -> Result<Vec<AttemptRow>, DbErr> {
    let found = Entity::find()
        .filter(Column::Cause.is_in(causes.iter().copied().map(EnumText)))
        .filter(Column::ClientId.is_in(client_ids));
    found.filter(Column::CreatedAt.gte(since)).order_by_desc(Column::CreatedAt).limit(100).all(db).await
}

pub async fn delete_of_user(db: &Db, user_id: &UserId, email_key: Option<&str>) -> Result<(), DbErr> {
    let typed = email_key.map(|key| Column::EmailKey.eq(key));
    Entity::delete_many()
        .filter(Condition::any().add(Column::UserId.eq(user_id)).add_option(typed))
        .exec(db)
        .await
        .map(drop)
}
