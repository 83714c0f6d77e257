use sea_orm::{
    entity::prelude::*,
    sea_query::{ExprTrait, OnConflict},
};

use super::Db;
use crate::base::clock::Time;

#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    strum::Display,
    strum::EnumString,
    strum::VariantArray,
    strum::EnumCount,
)]
#[strum(serialize_all = "snake_case")]
pub enum Counter {
    LinksMade,
    LinksEnded,
    Refreshes,
    Errors,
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
    pub counter: String,
    pub total: i64,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}

pub async fn add(db: &Db, counter: Counter, count: i64, now: Time) -> Result<(), DbErr> {
    let sum = Expr::col((Entity, Column::Total)).add(count);
    let add_on = OnConflict::columns([Column::Day, Column::Counter]).value(Column::Total, sum).to_owned();
    let first = ActiveModel::from(Model { day: now.day(), counter: counter.to_string(), total: count });
    Entity::insert(first).on_conflict(add_on).exec_without_returning(db).await.map(drop)
}

pub async fn since(db: &Db, day: i64) -> Result<Vec<(i64, Counter, i64)>, DbErr> {
    let rows = Entity::find().filter(Column::Day.gte(day)).all(db).await?;
    Ok(rows.into_iter().filter_map(|row| Some((row.day, row.counter.parse().ok()?, row.total))).collect())
}
