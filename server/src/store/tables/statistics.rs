use strum::{Display, EnumCount, EnumString, VariantArray};

use super::{clients, prelude::*};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Display, EnumString, VariantArray, EnumCount)]
#[strum(serialize_all = "snake_case")]
pub enum Counter {
    LinksMade,
    LinksEnded,
    /// Those of the links made that had been lost, and came back.
    LinksRestored,
    Refreshes,
    Errors,
    /// Those of the errors that were refusals, and those that were answered with 503.
    Refusals,
    Holds,
    Attempts,
    SignedIn,
    Consented,
    Linked,
}

#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "statistics")]
pub struct Model {
    /// Since 1970, in UTC.
    #[sea_orm(primary_key, auto_increment = false)]
    pub day: i64,
    #[sea_orm(primary_key, auto_increment = false)]
    /// Its name, and for one client's share a space and that client's id.
    pub counter: String,
    pub total: i64,
}

super::plain_entity!();

fn name(counter: Counter, client_id: Option<&ClientId>) -> String {
    client_id.map_or_else(|| counter.to_string(), |id| format!("{counter} {id}"))
}

/// Adds to the whole installation's total, or else to one client's. There may be very many self-registered
/// clients, so they have no figures of their own.
pub async fn add(
    db: &Db,
    counter: Counter,
    of: Option<&ClientId>,
    count: i64,
    now: Time,
) -> Result<(), DbErr> {
    if of.is_some_and(|id| clients::is_self_registered_id(id)) {
        return Ok(());
    }
    let sum = Expr::col((Entity, Column::Total)).add(count);
    let add_on = OnConflict::columns([Column::Day, Column::Counter]).value(Column::Total, sum).to_owned();
    let first = ActiveModel::from(Model { day: now.day(), counter: name(counter, of), total: count });
    Entity::insert(first).on_conflict(add_on).exec_without_returning(db).await.map(drop)
}

fn names(client_id: Option<&ClientId>) -> Expr {
    Column::Counter.is_in(Counter::VARIANTS.iter().map(|counter| name(*counter, client_id)))
}

pub async fn since(
    db: &Db,
    day: i64,
    client_id: Option<&ClientId>,
) -> Result<Vec<(i64, Counter, i64)>, DbErr> {
    let rows = Entity::find().filter(Column::Day.gte(day)).filter(names(client_id)).all(db).await?;
    Ok(rows
        .into_iter()
        .filter_map(|row| Some((row.day, row.counter.split(' ').next()?.parse().ok()?, row.total)))
        .collect())
}

pub async fn delete_of_client(db: &Db, client_id: &ClientId) -> Result<(), DbErr> {
    Entity::delete_many().filter(names(Some(client_id))).exec(db).await.map(drop)
}
