use sea_orm_migration::prelude::*;

#[derive(DeriveMigrationName)]
pub struct Migration;

const STATEMENTS: &[&str] = &[
    "ALTER TABLE links ADD COLUMN google_subject {text}",
    "CREATE INDEX links_by_google_subject ON links (google_subject) WHERE google_subject IS NOT NULL",
    "ALTER TABLE codes ADD COLUMN nonce {text}",
    "ALTER TABLE codes ADD COLUMN signed_in_at bigint",
];

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        crate::schema::execute(manager, STATEMENTS).await
    }
}
