use sea_orm_migration::{
    prelude::*,
    sea_orm::{ConnectionTrait, DbBackend},
};

use crate::{SHARED_KEY_SEPARATOR, schema, search_key};

#[derive(DeriveMigrationName)]
pub struct Migration;

const BATCH: u64 = 1000;

const OPTIONAL_ON_POSTGRES: &[&str] =
    &["ALTER TABLE users ALTER COLUMN email DROP NOT NULL, ALTER COLUMN email_key DROP NOT NULL"];

/// SQLite cannot drop a constraint, so each column is replaced.
const OPTIONAL_ON_SQLITE: &[&str] = &[
    "DROP INDEX users_by_email_key",
    "ALTER TABLE users RENAME COLUMN email TO required_email",
    "ALTER TABLE users RENAME COLUMN email_key TO required_email_key",
    "ALTER TABLE users ADD COLUMN email text",
    "ALTER TABLE users ADD COLUMN email_key text",
    "UPDATE users SET email = required_email, email_key = required_email_key",
    "ALTER TABLE users DROP COLUMN required_email",
    "ALTER TABLE users DROP COLUMN required_email_key",
    "CREATE UNIQUE INDEX users_by_email_key ON users (email_key)",
];

const STATEMENTS: &[&str] = &[
    "ALTER TABLE users ADD COLUMN username {text}",
    "CREATE INDEX users_by_username ON users (username) WHERE username IS NOT NULL",
    "CREATE INDEX users_sharing_an_address ON users (email_key) WHERE email_key LIKE '% %'",
    "ALTER TABLE attempts ADD COLUMN expired_request {text}",
];

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let is_postgres = manager.get_database_backend() == DbBackend::Postgres;
        schema::execute(manager, if is_postgres { OPTIONAL_ON_POSTGRES } else { OPTIONAL_ON_SQLITE }).await?;
        schema::execute(manager, STATEMENTS).await?;
        rewrite_keys(manager, "users", "email_key", true).await?;
        rewrite_keys(manager, "users", "name_key", false).await?;
        rewrite_keys(manager, "attempts", "email_key", false).await
    }
}

/// Keys were only in lower case. Where a unique one is taken, the row's id is added to it.
async fn rewrite_keys(
    manager: &SchemaManager<'_>,
    table: &'static str,
    column: &'static str,
    is_unique: bool,
) -> Result<(), DbErr> {
    let db = manager.get_connection();
    let not_ascii =
        if db.get_database_backend() == DbBackend::Postgres { "~ '[^ -~]'" } else { "GLOB '*[^ -~]*'" };
    let rows = Query::select().columns(["id", column]).from(table).take();
    let mut after = String::new();
    loop {
        let mut batch = rows.clone();
        batch.and_where(Expr::cust(format!("({column} {not_ascii} OR {column} LIKE '%xn--%')")));
        batch.and_where(Expr::col("id").gt(&after)).order_by("id", Order::Asc).limit(BATCH);
        let batch = db.query_all(&batch).await?;
        if batch.is_empty() {
            return Ok(());
        }
        for row in batch {
            let (id, old): (String, String) = (row.try_get_by_index(0)?, row.try_get_by_index(1)?);
            let mut key = search_key(&old);
            if key != old {
                if is_unique
                    && db.query_one(rows.clone().and_where(Expr::col(column).eq(&key))).await?.is_some()
                {
                    key = format!("{key}{SHARED_KEY_SEPARATOR}{id}");
                }
                db.execute(
                    Query::update().table(table).value(column, key).and_where(Expr::col("id").eq(&id)),
                )
                .await?;
            }
            after = id;
        }
    }
}
