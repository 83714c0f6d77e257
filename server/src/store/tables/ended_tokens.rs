use sea_orm::sea_query::IntoColumnRef;

use super::prelude::*;

/// The `client_id` of a link that was ended by its id alone, while this database did not have it.
pub const ANY_CLIENT: &str = "";

/// A token whose link has ended. It outlasts the link, so that nothing brings that back.
#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "ended_tokens")]
pub struct Model {
    /// The id that its link had, or would have had.
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: LinkId,
    #[sea_orm(primary_key, auto_increment = false)]
    pub client_id: ClientId,
}

super::plain_entity!();

pub async fn add(db: &Db, client_id: &ClientId, ids: Vec<&LinkId>) -> Result<(), DbErr> {
    let row = |id: &LinkId| Model { id: id.clone(), client_id: client_id.clone() };
    db.insert_those_new(ids.into_iter().map(row).collect()).await.map(drop)
}

/// The clients for which the token has ended. One client cannot end another's.
pub async fn clients_of(db: &Db, id: &LinkId) -> Result<Vec<ClientId>, DbErr> {
    Entity::find().filter(Column::Id.eq(id)).select_only().column(Column::ClientId).into_tuple().all(db).await
}

pub async fn among(db: &Db, client_id: &ClientId, ids: Vec<&LinkId>) -> Result<Vec<LinkId>, DbErr> {
    let rows = Entity::find().filter(Column::Id.is_in(ids)).all(db).await?;
    Ok(rows.into_iter().filter(|row| row.client_id == *client_id).map(|row| row.id).collect())
}

pub async fn delete(transaction: &Db, ids: Vec<&LinkId>) -> Result<(), DbErr> {
    Entity::delete_many().filter(Column::Id.is_in(ids)).exec(transaction).await.map(drop)
}

/// For a query of another table: whether the token that this column names has ended.
pub(in crate::store) fn includes(token_id: impl IntoColumnRef) -> Expr {
    let named = Entity::find().filter(Expr::col((Entity, Column::Id)).equals(token_id));
    Expr::exists(named.select_only().column(Column::Id).into_query())
}

pub async fn has(db: &Db, client_id: &ClientId, id: &LinkId) -> Result<bool, DbErr> {
    Ok(!among(db, client_id, vec![id]).await?.is_empty())
}
