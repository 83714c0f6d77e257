//! Reading and writing whole rows of any table.

use sea_orm::{
    ActiveModelTrait, ColumnTrait, Condition, DbErr, EntityTrait, IntoActiveModel, Iterable, ModelTrait,
    PrimaryKeyToColumn, QueryFilter, sea_query::OnConflict,
};

use super::Db;

/// Each smaller number is a prepared statement too, and a connection keeps a hundred of those in memory.
const ROWS_IN_A_STATEMENT: usize = 250;

type Active<Row> = <<Row as ModelTrait>::Entity as EntityTrait>::ActiveModel;

/// A row of any table.
pub trait Row:
    ModelTrait<Entity: EntityTrait<Model = Self, ActiveModel: Send>> + IntoActiveModel<Active<Self>>
{
    fn key_columns() -> impl Iterator<Item = <Self::Entity as EntityTrait>::Column> {
        <Self::Entity as EntityTrait>::PrimaryKey::iter().map(PrimaryKeyToColumn::into_column)
    }

    fn by_key(&self) -> Condition {
        Self::key_columns().fold(Condition::all(), |all, column| all.add(column.eq(self.get(column))))
    }
}

impl<R> Row for R where
    R: ModelTrait<Entity: EntityTrait<Model = R, ActiveModel: Send>> + IntoActiveModel<Active<R>>
{
}

impl Db {
    pub async fn insert<R: Row>(&self, row: R) -> Result<(), DbErr> {
        R::Entity::insert(row.into_active_model()).exec_without_returning(self).await.map(drop)
    }

    /// False if a row with its key was there already.
    pub async fn insert_if_new<R: Row>(&self, row: R) -> Result<bool, DbErr> {
        Ok(self.insert_those_new(vec![row]).await? == 1)
    }

    /// Returns how many were. The others stay as they are.
    pub async fn insert_those_new<R: Row>(&self, rows: Vec<R>) -> Result<u64, DbErr> {
        let keep = OnConflict::columns(R::key_columns()).do_nothing().to_owned();
        let insertion = R::Entity::insert_many(rows.into_iter().map(IntoActiveModel::into_active_model));
        insertion.on_conflict(keep).exec_without_returning(self).await
    }

    pub async fn insert_all<R: Row>(&self, rows: Vec<R>) -> Result<(), DbErr> {
        let mut rows = rows.into_iter().map(IntoActiveModel::into_active_model);
        while rows.len() > 0 {
            let statement = R::Entity::insert_many(rows.by_ref().take(ROWS_IN_A_STATEMENT));
            statement.exec_without_returning(self).await?;
        }
        Ok(())
    }

    /// Writes a whole row back. Lock it first, unless the last writer may win.
    pub async fn update<R: Row>(&self, row: &R) -> Result<(), DbErr> {
        let mut changes = row.clone().into_active_model().reset_all();
        R::key_columns().for_each(|column| changes.not_set(column));
        R::Entity::update_many().set(changes).filter(row.by_key()).exec(self).await.map(drop)
    }

    /// False if someone else deleted it first.
    pub async fn delete<R: Row>(&self, row: &R) -> Result<bool, DbErr> {
        Ok(R::Entity::delete_many().filter(row.by_key()).exec(self).await?.rows_affected == 1)
    }
}
