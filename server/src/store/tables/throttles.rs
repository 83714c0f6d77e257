use super::prelude::*;

/// A count that every node shares, which starts again when it expires.
#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "throttles")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: String,
    pub hits: i64,
    pub expires_at: Time,
}

super::plain_entity!();

/// In the order of the ids.
pub async fn hits<const N: usize>(db: &Db, ids: [&str; N], now: Time) -> Result<[i64; N], DbErr> {
    let rows = Entity::find().filter(Column::Id.is_in(ids)).filter(Column::ExpiresAt.gt(now)).all(db).await?;
    Ok(ids.map(|id| rows.iter().find(|row| row.id == id).map_or(0, |row| row.hits)))
}

pub async fn hit(db: &Db, id: &str, now: Time, expires_at: Time) -> Result<(), DbErr> {
    let stored = |column: Column| Expr::col((Entity, column));
    let expired = stored(Column::ExpiresAt).lte(now);
    let count_on = OnConflict::column(Column::Id)
        .value(Column::Hits, Expr::case(expired.clone(), 1i64).finally(stored(Column::Hits).add(1i64)))
        .value(Column::ExpiresAt, Expr::case(expired, expires_at).finally(stored(Column::ExpiresAt)))
        .to_owned();
    let first = ActiveModel::from(Model { id: id.to_owned(), hits: 1, expires_at });
    Entity::insert(first).on_conflict(count_on).exec_without_returning(db).await.map(drop)
}

pub async fn clear(db: &Db, id: &str) -> Result<(), DbErr> {
    Entity::delete_many().filter(Column::Id.eq(id)).exec(db).await.map(drop)
}

pub async fn take_back(db: &Db, id: &str) -> Result<(), DbErr> {
    let update = Entity::update_many().col_expr(Column::Hits, Expr::col(Column::Hits).sub(1));
    update.filter(Column::Id.eq(id)).filter(Column::Hits.gt(0)).exec(db).await.map(drop)
}
