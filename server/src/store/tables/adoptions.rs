use super::prelude::*;

/// A refresh token that has been forwarded to the old server, and has no link here yet.
#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "adoptions")]
pub struct Model {
    /// The id that its link will have.
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: LinkId,
    pub client_id: ClientId,
    /// Until then, one node is at work on it.
    pub claimed_until: Time,
    /// Sealed: what the old server gave for it.
    pub tokens: Option<Vec<u8>>,
    /// The old server answered `invalid_grant`.
    pub refused: bool,
    pub expires_at: Time,
}

pub type AdoptionRow = Model;

super::plain_entity!();

pub async fn find(db: &Db, id: &LinkId) -> Result<Option<AdoptionRow>, DbErr> {
    Entity::find_by_id(id).one(db).await
}

/// Of several nodes that saw the same row, one gets it.
pub async fn claim(db: &Db, seen: &AdoptionRow, until: Time) -> Result<bool, DbErr> {
    let claim = Entity::update_many()
        .col_expr(Column::ClaimedUntil, until.into())
        .filter(Column::Id.eq(&seen.id))
        .filter(Column::ClaimedUntil.eq(seen.claimed_until));
    Ok(claim.exec(db).await?.rows_affected == 1)
}

/// Another old server, or another way to ask it, may answer differently.
pub async fn delete_refusals(db: &Db, client_id: &ClientId) -> Result<(), DbErr> {
    let refusals =
        Entity::delete_many().filter(Column::ClientId.eq(client_id)).filter(Column::Refused.eq(true));
    refusals.exec(db).await.map(drop)
}
