use std::time::Duration;

use app::data::Cause;

use super::{ended_tokens, prelude::*};
use crate::base::clock::days;

/// The `client_id` of a request that names no client that there is.
pub const NO_CLIENT: &str = "";
/// How long a row counts towards its client and cause, from its `seen_at`.
pub const COUNTED_FOR: Duration = days(1);

#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::Display, strum::EnumString)]
#[strum(serialize_all = "snake_case")]
pub enum Verdict {
    /// Within the day's allowance.
    Refused,
    Held,
    /// Held before something changed that may have mended the cause.
    HeldEarlier,
    /// Refused because an operator chose that.
    Waived,
}

/// A token that could not be served, though nothing proves that its link is over.
#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "doubts")]
pub struct Model {
    /// The id that its link has, or would have.
    #[sea_orm(primary_key, auto_increment = false)]
    pub token_id: LinkId,
    #[sea_orm(primary_key, auto_increment = false)]
    pub client_id: ClientId,
    #[sea_orm(primary_key, auto_increment = false)]
    pub cause: EnumText<Cause>,
    pub verdict: EnumText<Verdict>,
    pub first_at: Time,
    /// When it was counted as refused, was last held, or was waived.
    pub seen_at: Time,
}

pub type DoubtRow = Model;

super::plain_entity!();

/// The tokens of one client and cause that have one verdict.
#[derive(Clone, Debug, sea_orm::FromQueryResult)]
pub struct Tally {
    pub client_id: ClientId,
    pub cause: EnumText<Cause>,
    pub verdict: EnumText<Verdict>,
    pub tokens: i64,
    pub first_at: Time,
    pub latest_at: Time,
}

fn of_cause(client_id: &ClientId, cause: Cause) -> Condition {
    Condition::all().add(Column::ClientId.eq(client_id)).add(Column::Cause.eq(EnumText(cause)))
}

fn with_verdict<const N: usize>(verdicts: [Verdict; N]) -> Expr {
    Column::Verdict.is_in(verdicts.map(EnumText))
}

pub async fn of_token(db: &Db, token_id: &LinkId) -> Result<Vec<DoubtRow>, DbErr> {
    Entity::find().filter(Column::TokenId.eq(token_id)).all(db).await
}

/// Of every client and cause, or of one. A token whose link has ended since is no longer held.
pub async fn tallies(db: &Db, only: Option<(&ClientId, Cause)>, since: Time) -> Result<Vec<Tally>, DbErr> {
    let is_over = with_verdict([Verdict::Held]).and(ended_tokens::includes((Entity, Column::TokenId)));
    Entity::find()
        .apply_if(only, |query, (client_id, cause)| query.filter(of_cause(client_id, cause)))
        .filter(Column::SeenAt.gt(since))
        .filter(is_over.not())
        .select_only()
        .columns([Column::ClientId, Column::Cause, Column::Verdict])
        .expr_as(Expr::cust("COUNT(*)"), "tokens")
        .expr_as(Column::FirstAt.min(), "first_at")
        .expr_as(Column::SeenAt.max(), "latest_at")
        .group_by(Column::ClientId)
        .group_by(Column::Cause)
        .group_by(Column::Verdict)
        .into_model()
        .all(db)
        .await
}

/// Takes holds off the overview until a request is held again, and lets no waiver go on.
async fn set_aside(transaction: &Db, among: Condition) -> Result<(), DbErr> {
    let update = Entity::update_many().col_expr(Column::Verdict, EnumText(Verdict::HeldEarlier).into());
    update
        .filter(among)
        .filter(with_verdict([Verdict::Held, Verdict::Waived]))
        .exec(transaction)
        .await
        .map(drop)
}

pub async fn set_cause_aside(transaction: &Db, client_id: &ClientId, cause: Cause) -> Result<(), DbErr> {
    set_aside(transaction, of_cause(client_id, cause)).await
}

/// Any client may be the one that requests with no client were meant for.
pub async fn set_client_aside(transaction: &Db, client_id: &ClientId) -> Result<(), DbErr> {
    set_aside(transaction, Condition::all().add(Column::ClientId.is_in([client_id, NO_CLIENT]))).await
}

/// Returns how many tokens were held.
pub async fn waive(transaction: &Db, client_id: &ClientId, cause: Cause, now: Time) -> Result<u64, DbErr> {
    let update = Entity::update_many()
        .col_expr(Column::Verdict, EnumText(Verdict::Waived).into())
        .col_expr(Column::SeenAt, now.into())
        .filter(of_cause(client_id, cause))
        .filter(with_verdict([Verdict::Held, Verdict::HeldEarlier]));
    Ok(update.exec(transaction).await?.rows_affected)
}

pub async fn delete_of_client(db: &Db, client_id: &ClientId) -> Result<(), DbErr> {
    Entity::delete_many().filter(Column::ClientId.eq(client_id)).exec(db).await.map(drop)
}
