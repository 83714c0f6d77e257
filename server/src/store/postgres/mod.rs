//! What belongs to PostgreSQL alone.

mod connection_budget;
mod pooler;
mod server;
mod token_read;

use std::{sync::Arc, time::Duration};

use sqlx::{Connection, postgres::PgConnectOptions};

pub use self::server::NotUp;
pub(super) use self::token_read::TokenReader;
use self::{
    connection_budget::ConnectionBudget,
    pooler::Pooling,
    server::{CONNECT_TIMEOUT, Commits, Server},
};
use super::{Connections, Db, db::within, expected::ExpectedInstallation, migrate, token_read::Reader};

pub(super) const PARTLY_LOADED: &str =
    "it is only partly loaded: its tables lack their primary keys. Let the restore finish, or do it again";
/// Whether the tables behind a token's answer are loaded. A dump adds each primary key after that table's rows.
pub(super) const IS_LOADED: &str = "(SELECT count(*) = 6 FROM pg_constraint WHERE contype = 'p' AND conrelid IN \
    ('links'::regclass, 'users'::regclass, 'clients'::regclass, 'api_keys'::regclass, 'documents'::regclass, \
    'identities'::regclass))";

/// Takes at most `connections`.
pub(super) async fn open(
    options: &PgConnectOptions,
    query_timeout: Duration,
    connections: u32,
    expected: &ExpectedInstallation,
) -> anyhow::Result<Connections> {
    let (server, mut first) = Server::reach(options, query_timeout, expected).await?;
    let budget = match server.pooling {
        Pooling::Direct => {
            tokio::time::timeout(CONNECT_TIMEOUT, ConnectionBudget::within_spare(connections, &mut first))
                .await??
        }
        // What PostgreSQL counts as taken, the pooler may have free.
        Pooling::Session | Pooling::Transaction => ConnectionBudget::of(connections),
    };
    // Before the pools, which take theirs as they need them.
    let token_read = within(CONNECT_TIMEOUT, token_read::open(&server, first, budget.token_reads)).await?;
    let writer = Arc::new(server.db(budget.writes, Commits::Synced));
    migrate::run(&writer).await?;
    let reader = Arc::new(server.db(budget.reads, Commits::Unsynced));
    Ok(Connections {
        unsynced_writer: reader.clone(),
        reader,
        writer,
        token_read: Reader::Postgres(token_read),
    })
}

/// One connection, for a command that does one thing at a time.
pub(super) async fn connect(options: &PgConnectOptions, query_timeout: Duration) -> anyhow::Result<Db> {
    let (server, first) = Server::reach(options, query_timeout, &ExpectedInstallation::default()).await?;
    first.close().await?;
    Ok(server.db(1, Commits::Synced))
}
