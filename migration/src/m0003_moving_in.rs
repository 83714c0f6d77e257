use sea_orm_migration::prelude::*;

#[derive(DeriveMigrationName)]
pub struct Migration;

const STATEMENTS: &[&str] = &[
    "ALTER TABLE links ADD COLUMN origin {text}",
    "ALTER TABLE clients ADD COLUMN brought_links bigint NOT NULL DEFAULT 0",
    "ALTER TABLE clients ADD COLUMN seen_links bigint NOT NULL DEFAULT 0",
    "ALTER TABLE clients ADD COLUMN old_server_needed_at bigint",
    "CREATE TABLE ended_tokens (id {text} NOT NULL, client_id {text} NOT NULL, PRIMARY KEY (id, client_id))",
    "CREATE TABLE foreign_access_tokens (id {text} NOT NULL PRIMARY KEY, link_id {text} NOT NULL, \
     expires_at bigint NOT NULL)",
    "CREATE INDEX foreign_access_tokens_by_expires_at ON foreign_access_tokens (expires_at)",
    "CREATE TABLE adoptions (id {text} NOT NULL PRIMARY KEY, client_id {text} NOT NULL, \
     claimed_until bigint NOT NULL, tokens {bytes}, refused boolean NOT NULL, expires_at bigint NOT NULL)",
    "CREATE INDEX adoptions_by_expires_at ON adoptions (expires_at)",
];

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        crate::schema::execute(manager, STATEMENTS).await
    }
}
