//! Column types for migrations after the first, as SQL for either database.

use sea_orm_migration::{
    prelude::*,
    sea_orm::{ConnectionTrait, DbBackend},
};

fn text_and_bytes(manager: &SchemaManager<'_>) -> (&'static str, &'static str) {
    match manager.get_database_backend() {
        // Byte order, as in SQLite, so that paging and prefix search agree and use the indexes.
        DbBackend::Postgres => (r#"text COLLATE "C""#, "bytea"),
        _ => ("text", "blob"),
    }
}

pub fn text(manager: &SchemaManager<'_>, name: &'static str) -> ColumnDef {
    ColumnDef::new(name).custom(text_and_bytes(manager).0).take()
}

/// In milliseconds since 1970.
pub fn time(name: &'static str) -> ColumnDef {
    ColumnDef::new(name).big_integer().not_null().take()
}

/// Runs statements in which `{text}` and `{bytes}` stand for those column types.
pub async fn execute(manager: &SchemaManager<'_>, statements: &[&str]) -> Result<(), DbErr> {
    let (text, bytes) = text_and_bytes(manager);
    for statement in statements {
        let sql = statement.replace("{text}", text).replace("{bytes}", bytes);
        manager.get_connection().execute_unprepared(&sql).await?;
    }
    Ok(())
}
