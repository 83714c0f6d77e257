use sea_orm_migration::prelude::*;

#[derive(DeriveMigrationName)]
pub struct Migration;

const STATEMENTS: &[&str] = &[
    "ALTER TABLE users ADD COLUMN created_by {text}",
    "ALTER TABLE users ADD COLUMN claimable boolean NOT NULL DEFAULT TRUE",
    // Only a provider that owns the accounts has a subject that is also the user's id.
    "UPDATE users SET claimable = FALSE WHERE id IN (SELECT user_id FROM identities WHERE subject = user_id)",
    "ALTER TABLE clients ADD COLUMN held_since bigint",
    "ALTER TABLE clients ADD COLUMN secret_used_at bigint",
    "CREATE TABLE former_secrets (client_id {text} NOT NULL, hash {bytes} NOT NULL, \
     replaced_at bigint NOT NULL, PRIMARY KEY (client_id, hash))",
    "CREATE TABLE refused_links (client_id {text} NOT NULL, link_id {text} NOT NULL, \
     refused_at bigint NOT NULL, PRIMARY KEY (client_id, link_id))",
    "CREATE TABLE nodes (id {text} NOT NULL PRIMARY KEY, key_id {bytes} NOT NULL, seen_at bigint NOT NULL)",
];

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        crate::schema::execute(manager, STATEMENTS).await
    }
}
