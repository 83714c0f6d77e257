use sea_orm::DbBackend;

use super::prelude::*;

/// The one row that says which installation this database is.
#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "installation")]
pub struct Model {
    /// Always 1, so that nodes that start together create one row between them.
    #[sea_orm(primary_key, auto_increment = false)]
    pub slot: i64,
    pub id: Vec<u8>,
    pub catalog_version: i64,
    /// Sealed. Opening it also proves that a node has the right server key.
    pub rotation_key: Vec<u8>,
}

super::plain_entity!();

pub async fn find(db: &Db) -> Result<Option<Model>, DbErr> {
    Entity::find().one(db).await
}

pub async fn create(db: &Db, id: [u8; 8], rotation_key: Vec<u8>) -> Result<Model, DbErr> {
    db.insert_if_new(Model { slot: 1, id: id.to_vec(), catalog_version: 1, rotation_key }).await?;
    find(db).await?.ok_or_else(|| DbErr::RecordNotFound("installation".into()))
}

/// Makes transactions take turns with each other, and with those that change a client.
pub async fn lock(transaction: &Db) -> Result<(), DbErr> {
    Entity::find().lock_exclusive().one(transaction).await.map(drop)
}

/// Tells every node to reload its catalog. Transactions that call this also take turns.
pub async fn catalog_changed(transaction: &Db) -> Result<(), DbErr> {
    // Not a count: after a restore, counting would reach a number that a node remembers for another catalog.
    let next = Expr::cust(match transaction.get_database_backend() {
        DbBackend::Postgres => "(random() * 1e18)::bigint",
        _ => "random()",
    });
    Entity::update_many().col_expr(Column::CatalogVersion, next).exec(transaction).await.map(drop)
}
