use sea_orm_migration::prelude::*;

#[derive(DeriveMigrationName)]
pub struct Migration;

const STATEMENTS: &[&str] = &[
    "ALTER TABLE users ADD COLUMN support boolean NOT NULL DEFAULT FALSE",
    "ALTER TABLE users ADD COLUMN alerts boolean NOT NULL DEFAULT FALSE",
    "ALTER TABLE deliveries ADD COLUMN webhook_id {text} NOT NULL DEFAULT ''",
    "ALTER TABLE attempts ADD COLUMN source {text}",
    "CREATE INDEX attempts_by_source ON attempts (source, created_at) WHERE source IS NOT NULL",
    "CREATE INDEX attempts_of_users ON attempts (created_at) WHERE source IS NULL",
    "CREATE INDEX deliveries_by_queue ON deliveries (status, kind, webhook_id, next_try_at)",
    "CREATE INDEX held_clients ON clients (held_since) WHERE held_since IS NOT NULL",
];

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        crate::schema::execute(manager, STATEMENTS).await
    }
}
