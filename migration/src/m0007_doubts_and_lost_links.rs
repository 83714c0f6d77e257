use sea_orm_migration::{prelude::*, sea_orm::DbBackend};

use crate::schema::{execute, text, time};

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        create_doubts(manager).await?;
        move_holds_to_doubts(manager).await?;
        note_accepting_old_servers(manager).await?;
        remember_every_end(manager).await?;
        // A node of an earlier version now fails to load its clients, and answers 503 to what it might
        // misjudge.
        execute(manager, &["UPDATE installation SET catalog_version = catalog_version / 2 - 1"]).await
    }
}

async fn create_doubts(manager: &SchemaManager<'_>) -> Result<(), DbErr> {
    let mut doubts = Table::create();
    doubts.table("doubts");
    for name in ["token_id", "client_id", "cause", "verdict"] {
        doubts.col(text(manager, name).not_null());
    }
    doubts.col(time("first_at")).col(time("seen_at"));
    doubts.primary_key(Index::create().col("token_id").col("client_id").col("cause"));
    manager.create_table(doubts).await?;
    let index = |name: &str| Index::create().name(name).table("doubts").take();
    manager
        .create_index(index("doubts_by_cause").col("client_id").col("cause").col("seen_at").take())
        .await?;
    manager.create_index(index("doubts_by_time").col("seen_at").take()).await
}

/// A hold had no cause of its own, so it takes that of the client's latest refresh with wrong credentials.
async fn move_holds_to_doubts(manager: &SchemaManager<'_>) -> Result<(), DbErr> {
    let now = match manager.get_database_backend() {
        DbBackend::Postgres => "(extract(epoch FROM now()) * 1000)::bigint",
        _ => "unixepoch() * 1000",
    };
    let cause = "COALESCE((SELECT cause FROM attempts WHERE client_id = clients.id AND kind = 'refresh' AND cause IN \
        ('wrong_secret', 'unknown_client', 'wrong_client', 'missing_credentials', 'bad_client_assertion') \
        ORDER BY created_at DESC LIMIT 1), 'wrong_secret')";
    let insert = "INSERT INTO doubts (token_id, client_id, cause, verdict, first_at, seen_at)";
    let refusals = format!(
        "{insert} SELECT link_id, clients.id, {cause}, 'refused', refused_at, refused_at \
         FROM refused_links JOIN clients ON clients.id = refused_links.client_id"
    );
    let holds = format!(
        "{insert} SELECT '', id, {cause}, 'held', held_since, {now} FROM clients WHERE held_since IS NOT NULL"
    );
    execute(manager, &[&refusals, &holds]).await?;
    manager.drop_table(Table::drop().table("refused_links").take()).await?;
    manager.drop_index(Index::drop().name("held_clients").table("clients").to_owned()).await?;
    manager.alter_table(Table::alter().table("clients").drop_column("held_since").take()).await
}

/// It starts empty, since the URL or the secret may have changed after the last adoption. The next one fills
/// it in.
async fn note_accepting_old_servers(manager: &SchemaManager<'_>) -> Result<(), DbErr> {
    let column = text(manager, "old_server_accepted");
    manager.alter_table(Table::alter().table("clients").add_column(column).take()).await
}

async fn remember_every_end(manager: &SchemaManager<'_>) -> Result<(), DbErr> {
    let ended_links = "INSERT INTO ended_tokens (id, client_id) SELECT id, client_id FROM links WHERE NOT live \
        ON CONFLICT DO NOTHING";
    execute(manager, &[ended_links]).await?;
    let mut selections = Table::create();
    selections
        .table("ended_selections")
        .col(text(manager, "id").not_null().primary_key())
        .col(time("ended_at"));
    manager.create_table(selections).await?;
    manager
        .create_index(
            Index::create().name("ended_selections_by_time").table("ended_selections").col("ended_at").take(),
        )
        .await
}
