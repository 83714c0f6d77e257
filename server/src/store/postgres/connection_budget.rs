//! How many connections to PostgreSQL a node takes, and for what.

use anyhow::ensure;
use sqlx::{Executor, PgConnection, Row};

use crate::settings::FEWEST_DATABASE_CONNECTIONS;

/// Under the limits of the server, the role and the database. The asking connection counts as spare.
const SPARE: &str = "WITH others AS (SELECT datid, usesysid FROM pg_stat_activity \
        WHERE pid <> pg_backend_pid() AND datid IS NOT NULL AND usesysid IS NOT NULL \
        AND coalesce(backend_type, 'client backend') = 'client backend') \
    SELECT least( \
        current_setting('max_connections')::int - (SELECT count(*) FROM others) - CASE WHEN rolsuper THEN 0 \
            ELSE current_setting('superuser_reserved_connections')::int \
            + coalesce(current_setting('reserved_connections', true)::int, 0) END, \
        CASE WHEN NOT rolsuper AND rolconnlimit >= 0 \
            THEN rolconnlimit - (SELECT count(*) FROM others WHERE usesysid = pg_roles.oid) END, \
        CASE WHEN NOT rolsuper AND datconnlimit >= 0 \
            THEN datconnlimit - (SELECT count(*) FROM others WHERE datid = pg_database.oid) END) \
    FROM pg_roles, pg_database WHERE rolname = session_user AND datname = current_database()";

/// Reads and writes have a pool each, so that a transaction never waits for a reader's connection.
pub(super) struct ConnectionBudget {
    pub token_reads: u32,
    pub reads: u32,
    pub writes: u32,
}

impl ConnectionBudget {
    pub fn of(total: u32) -> Self {
        let token_reads = if total < 6 { 1 } else { 2 };
        let pooled = total.max(FEWEST_DATABASE_CONNECTIONS) - token_reads;
        Self { token_reads, reads: pooled - pooled / 2, writes: pooled / 2 }
    }

    /// A pool that is refused a connection keeps asking for a new one, even once one of its own is free.
    /// So none may be larger than the server has room for.
    pub async fn within_spare(wanted: u32, connection: &mut PgConnection) -> anyhow::Result<Self> {
        let spare: i64 = connection.fetch_one(SPARE).await?.try_get(0)?;
        let spare = u32::try_from(spare).unwrap_or(0);
        ensure!(
            spare >= FEWEST_DATABASE_CONNECTIONS,
            "Cufflink needs {FEWEST_DATABASE_CONNECTIONS} connections, and there is room for {spare}. Raise \
             max_connections or the CONNECTION LIMIT, or lower limits.database_connections on the other nodes"
        );
        if spare < wanted {
            tracing::warn!(
                spare,
                wanted,
                "PostgreSQL has room for fewer connections than limits.database_connections, so this node \
                 keeps to those until it restarts"
            );
        }
        Ok(Self::of(wanted.min(spare)))
    }
}
