//! The entities and every query. Most queries go through sea-orm and serve both SQLite and PostgreSQL.
//! `token_read` is written once for each, and a few other statements differ by database.

pub mod adoptions;
pub mod api_keys;
pub mod attempts;
pub mod audit;
mod batch;
mod catalog;
pub mod clients;
pub mod codes;
mod connect;
mod connection_budget;
mod db;
pub mod deliveries;
pub mod documents;
pub mod doubts;
pub mod ended_selections;
pub mod ended_tokens;
mod expected;
pub mod foreign_access_tokens;
pub mod former_secrets;
pub mod identities;
pub mod installation;
pub mod links;
mod log_sync;
mod migrate;
mod new_attempts;
pub mod nodes;
mod paging;
mod pooler;
mod postgres;
mod row;
pub mod sealed;
pub mod sessions;
pub mod shared_addresses;
mod sqlite_statements;
pub mod statistics;
pub mod surplus_attempts;
pub mod sweep;
mod thread_connections;
pub mod throttles;
pub mod tickets;
mod token_read;
pub mod transfer;
pub mod user_search;
pub mod users;
mod values;

use std::sync::Arc;

pub use catalog::Catalog;
pub use connect::{create_private_folder, require_installation};
pub use db::{Db, is_duplicate};
pub use paging::PageRequest;
use parking_lot::RwLock;
pub use postgres::NotUp;
use sea_orm::{ConnectionTrait, DbBackend, DbErr, SqliteTransactionMode};
pub use token_read::{Detail, LinkStatus};
pub use values::{EnumText, JsonText};

use crate::base::keyring::Keyring;

pub struct Store {
    reader: Db,
    writer: Db,
    unsynced_writer: Arc<Db>,
    new_attempts: batch::Queue<attempts::AttemptRow, ()>,
    token_read: token_read::Reader,
    expected: expected::ExpectedInstallation,
    catalog: RwLock<Arc<Catalog>>,
}

/// Pauses between the batches of a long job, so that a server in another process finds the write lock free.
pub async fn yield_write_lock(batch_started: std::time::Instant) {
    tokio::time::sleep(batch_started.elapsed() / 3).await;
}

impl Store {
    pub fn read(&self) -> &Db {
        &self.reader
    }

    /// For a write of one statement. SQLite has one writer, so never use it while holding a transaction.
    pub fn write(&self) -> &Db {
        &self.writer
    }

    /// As `write`, but the commit is not on disk yet when it returns, and a power cut may undo it. Only for what no
    /// link depends on.
    pub fn write_unsynced(&self) -> &Db {
        &self.unsynced_writer
    }

    /// For a reply that confirms another request's write. On SQLite, that can be read just before it is on disk.
    pub async fn sync(&self) -> Result<(), DbErr> {
        self.writer.sync().await
    }

    /// Unsynced, and together with others that are waiting.
    pub async fn insert_attempt(&self, attempt: attempts::AttemptRow) -> Result<(), DbErr> {
        self.new_attempts.ask(attempt).await
    }

    /// For a command that looks up thousands of keys at once, or with `writing` stores thousands of rows.
    pub async fn begin_bulk(&self, writing: bool) -> Result<Db, DbErr> {
        let db = match writing {
            true => self.begin().await?,
            false => self.reader.begin_as(SqliteTransactionMode::Deferred).await?,
        };
        let setting = match db.get_database_backend() {
            // A plan kept from when the table was empty would compare every row with every value.
            DbBackend::Postgres => "SET LOCAL plan_cache_mode = force_custom_plan",
            // 80 MB from now on, so that a batch's changed pages are not written twice.
            _ if writing => "PRAGMA cache_size = -80000",
            _ => return Ok(db),
        };
        db.execute_unprepared(setting).await?;
        Ok(db)
    }

    pub async fn begin(&self) -> Result<Db, DbErr> {
        self.writer.begin().await
    }

    /// The one read behind every refresh and token check: a link, and the current catalog.
    pub async fn link_status(
        &self,
        link_id: &str,
        detail: Detail,
    ) -> Result<(Arc<Catalog>, Option<LinkStatus>), DbErr> {
        let (version, link_status) = self.checked_read(link_id, detail).await?;
        let mut catalog = self.last_catalog();
        if catalog.version != version {
            catalog = Arc::new(Box::pin(Catalog::load(&self.reader, version)).await?);
            // A restore may have begun meanwhile, and left the catalog short of clients.
            Box::pin(self.verify()).await?;
            *self.catalog.write() = catalog.clone();
        }
        Ok((catalog, link_status))
    }

    async fn checked_read(&self, link_id: &str, detail: Detail) -> Result<(i64, Option<LinkStatus>), DbErr> {
        let (installation, link_status) = self.token_read.read(link_id, detail).await?;
        self.expected.check_id(&installation.id)?;
        self.expected.check_key(installation.key_id)?;
        Ok((installation.catalog_version, link_status))
    }

    /// From now on, a database that holds another installation, or that these keys do not open, is a fault.
    pub fn pin(&self, installation: &installation::Model, keyring: &Keyring) {
        self.expected.set(&installation.id, keyring.ids().collect());
    }

    /// Fails unless the database is whole, and still the one that was opened.
    pub async fn verify(&self) -> Result<(), DbErr> {
        self.token_read.check_file()?;
        self.checked_read("", Detail::Link).await.map(drop)
    }

    pub async fn catalog(&self) -> Result<Arc<Catalog>, DbErr> {
        Ok(self.link_status("", Detail::Link).await?.0)
    }

    /// Possibly stale: for dressing an error page when the database cannot answer.
    pub fn last_catalog(&self) -> Arc<Catalog> {
        self.catalog.read().clone()
    }

    pub async fn close(&self) {
        self.token_read.close();
        self.reader.close().await;
        self.writer.close().await;
    }
}
