//! Reading and writing whole rows of any table.

use sea_orm::{
    ActiveModelTrait, ColumnTrait, Condition, ConnectionTrait, DbErr, EntityTrait, Insert, IntoActiveModel,
    Iterable, ModelTrait, PaginatorTrait, PrimaryKeyToColumn, QueryFilter, QuerySelect, QueryTrait, Select,
    TryIntoModel, UpdateMany, Value,
    sea_query::{Expr, OnConflict},
};

use super::Db;

/// Each smaller number is a prepared statement too, and a connection keeps a hundred of those in memory.
const ROWS_IN_A_STATEMENT: usize = 250;

pub(super) type Active<Row> = <<Row as ModelTrait>::Entity as EntityTrait>::ActiveModel;

/// A row of any table.
pub trait Row:
    ModelTrait<Entity: EntityTrait<Model = Self, ActiveModel: Send + TryIntoModel<Self>>>
    + IntoActiveModel<Active<Self>>
{
    fn key_columns() -> impl Iterator<Item = <Self::Entity as EntityTrait>::Column> {
        <Self::Entity as EntityTrait>::PrimaryKey::iter().map(PrimaryKeyToColumn::into_column)
    }

    fn by_key(&self) -> Condition {
        Self::key_columns().fold(Condition::all(), |all, column| all.add(column.eq(self.get(column))))
    }
}

impl<R> Row for R where
    R: ModelTrait<Entity: EntityTrait<Model = R, ActiveModel: Send + TryIntoModel<R>>>
        + IntoActiveModel<Active<R>>
{
}

/// The key has one column.
fn with_key<R: Row>(key: &Value) -> Select<R::Entity> {
    R::key_columns().fold(R::Entity::find(), |query, column| query.filter(column.eq(key.clone())))
}

fn insertion_if_new<R: Row>(row: R) -> Insert<Active<R>> {
    let keep = OnConflict::columns(R::key_columns()).do_nothing().to_owned();
    R::Entity::insert(row.into_active_model()).on_conflict(keep)
}

fn write_back<R: Row>(row: &R) -> UpdateMany<R::Entity> {
    let mut changes = row.clone().into_active_model().reset_all();
    R::key_columns().for_each(|column| changes.not_set(column));
    R::Entity::update_many().set(changes).filter(row.by_key())
}

impl Db {
    pub(super) async fn find<R: Row>(&self, key: Value) -> Result<Option<R>, DbErr> {
        match self.read_on_thread(|connections| connections.find(&key)) {
            Some(found) => found,
            None => Box::pin(with_key::<R>(&key).one(self)).await,
        }
    }

    /// SQLite's transaction has locked every row already.
    pub(super) async fn lock<R: Row>(&self, key: Value) -> Result<Option<R>, DbErr> {
        match self.read_on_thread(|connections| connections.find(&key)) {
            Some(found) => found,
            None => with_key::<R>(&key).lock_exclusive().one(self).await,
        }
    }

    /// Only where an index leads to few rows, since it may block the thread.
    pub(super) async fn count_few<E: EntityTrait<Model: Sync>>(&self, rows: Select<E>) -> Result<u64, DbErr> {
        let query =
            || rows.clone().select_only().expr(Expr::cust("COUNT(*)")).build(self.get_database_backend());
        match self.read_on_thread(|connections| connections.number(&query())) {
            Some(count) => count.map(i64::unsigned_abs),
            None => rows.count(self).await,
        }
    }

    pub async fn insert<R: Row>(&self, row: R) -> Result<(), DbErr> {
        R::Entity::insert(row.into_active_model()).exec_without_returning(self).await.map(drop)
    }

    /// False if a row with its key was there already.
    pub async fn insert_if_new<R: Row>(&self, row: R) -> Result<bool, DbErr> {
        Ok(insertion_if_new(row).exec_without_returning(self).await? == 1)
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
        write_back(row).exec(self).await.map(drop)
    }

    /// False if someone else deleted it first.
    pub async fn delete<R: Row>(&self, row: &R) -> Result<bool, DbErr> {
        Ok(R::Entity::delete_many().filter(row.by_key()).exec(self).await?.rows_affected == 1)
    }

    /// Like the two below, it may only fail with a later statement: see `Db::defer`.
    pub async fn defer_insert<R: Row>(&self, row: R) -> Result<(), DbErr> {
        self.defer(R::Entity::insert(row.into_active_model()).build(self.get_database_backend())).await
    }

    pub async fn defer_insert_if_new<R: Row>(&self, row: R) -> Result<(), DbErr> {
        self.defer(insertion_if_new(row).build(self.get_database_backend())).await
    }

    pub async fn defer_update<R: Row>(&self, row: &R) -> Result<(), DbErr> {
        self.defer(write_back(row).build(self.get_database_backend())).await
    }
}
