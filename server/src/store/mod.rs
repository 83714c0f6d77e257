//! The entities and every query. sea-orm runs those in `tables`, on either database. `token_read` is written once
//! for each, in `sqlite` and `postgres`, beside what else belongs to one of them.

mod batch;
mod catalog;
mod db;
mod expected;
pub mod migrate;
mod paging;
mod postgres;
mod row;
pub mod sealed;
mod sqlite;
pub mod surplus_attempts;
pub mod sweep;
mod tables;
mod token_read;
pub mod transfer;
mod values;

use std::{fs, iter, os::unix::fs::DirBuilderExt, path::Path, sync::Arc, time::Duration};

use anyhow::Context;
use parking_lot::RwLock;
use sea_orm::{ConnectionTrait, DbBackend, DbErr};

use self::{
    attempts::AttemptRow, batch::Queue, db::within, expected::ExpectedInstallation, token_read::Reader,
};
pub use self::{
    catalog::Catalog,
    db::{Db, is_duplicate},
    paging::PageRequest,
    postgres::NotUp,
    tables::*,
    token_read::{Detail, LinkStatus},
    values::{EnumText, JsonText},
};
use crate::{
    base::{id::LinkId, keyring::Keyring},
    settings::Location,
};

/// Each size is a prepared statement of its own, and a connection keeps a hundred.
const ATTEMPTS_IN_ONE_INSERT: usize = 32;

struct Connections {
    reader: Arc<Db>,
    writer: Arc<Db>,
    unsynced_writer: Arc<Db>,
    token_read: Reader,
}

pub struct Store {
    connections: Connections,
    new_attempts: Queue<AttemptRow, ()>,
    expected: ExpectedInstallation,
    catalog: RwLock<Arc<Catalog>>,
    /// Held by the one request that loads a new catalog.
    reloading: tokio::sync::Mutex<()>,
}

/// Pauses between the batches of a long job, so that a server in another process finds the write lock free.
pub async fn yield_write_lock(batch_started: std::time::Instant) {
    tokio::time::sleep(batch_started.elapsed() / 3).await;
}

/// One connection to the database as it is, with no migration. None if it holds no installation.
pub async fn open_unmigrated(location: &Location, query_timeout: Duration) -> anyhow::Result<Option<Db>> {
    let open = async {
        let db = match location {
            Location::Sqlite(path) if !path.exists() => return Ok(None),
            Location::Sqlite(path) => sqlite::connect(path, query_timeout).await?,
            Location::Postgres(options) => postgres::connect(options, query_timeout).await?,
        };
        migrate::format_of(&db).await?;
        anyhow::Ok(migrate::has_installation(&db).await?.then_some(db))
    };
    open.await.with_context(|| format!("cannot open {location}"))
}

pub fn create_private_folder(path: &Path) -> anyhow::Result<()> {
    let created = fs::DirBuilder::new().recursive(true).mode(0o700).create(path);
    created.with_context(|| format!("cannot create the folder {} (data_dir)", path.display()))
}

impl Store {
    /// Opens at most `connections` to PostgreSQL.
    pub async fn open(
        location: &Location,
        query_timeout: Duration,
        connections: u32,
    ) -> anyhow::Result<Self> {
        let expected = ExpectedInstallation::default();
        let connections = match location {
            Location::Sqlite(path) => sqlite::open(path, query_timeout).await,
            Location::Postgres(options) => {
                Box::pin(postgres::open(options, query_timeout, connections, &expected)).await
            }
        };
        let connections = connections.with_context(|| format!("cannot open {location}"))?;
        let (new_attempts, batches) = Queue::new(query_timeout);
        let db = connections.unsynced_writer.clone();
        tokio::spawn(async move {
            while let Some((attempts, replies)) = batches.next(ATTEMPTS_IN_ONE_INSERT).await {
                replies.send(iter::repeat(db.insert_all(attempts).await));
            }
        });
        Ok(Self {
            connections,
            new_attempts,
            expected,
            catalog: Default::default(),
            reloading: Default::default(),
        })
    }

    pub fn read(&self) -> &Db {
        &self.connections.reader
    }

    /// For a write of one statement. SQLite has one writer, so never use it while holding a transaction.
    pub fn write(&self) -> &Db {
        &self.connections.writer
    }

    /// As `write`, but PostgreSQL does not wait for its disk or a standby. Only for what no link depends on.
    /// There it shares the readers' connections, so never `read` while holding a transaction of it.
    pub fn write_unsynced(&self) -> &Db {
        &self.connections.unsynced_writer
    }

    /// Unsynced, and in one statement with others that are waiting.
    pub async fn insert_attempt(&self, attempt: AttemptRow) -> Result<(), DbErr> {
        self.new_attempts.ask(attempt).await
    }

    /// For a command that looks up thousands of keys at once, or with `writing` stores thousands of rows.
    pub async fn begin_bulk(&self, writing: bool) -> Result<Db, DbErr> {
        let db = if writing { self.begin().await? } else { self.read().begin_snapshot().await? };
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
        self.write().begin().await
    }

    /// The one read behind every refresh and token check: a link, and the current catalog.
    pub async fn link_status(
        &self,
        link_id: &LinkId,
        detail: Detail,
    ) -> Result<(Arc<Catalog>, Option<LinkStatus>), DbErr> {
        let (version, link_status) = self.checked_read(link_id, detail).await?;
        let mut catalog = self.last_catalog();
        if catalog.version != version {
            catalog = Box::pin(within(self.read().query_timeout, self.reload_catalog(version))).await?;
        }
        Ok((catalog, link_status))
    }

    async fn reload_catalog(&self, wanted: i64) -> Result<Arc<Catalog>, DbErr> {
        let _turn = self.reloading.lock().await;
        let known = self.last_catalog();
        if known.version == wanted {
            return Ok(known);
        }
        // Versions have no order, so the one that was wanted may be older than the one that is known.
        let (version, _) = self.checked_read("", Detail::Link).await?;
        if known.version == version {
            return Ok(known);
        }
        let catalog = Arc::new(Catalog::load(self.read(), version).await?);
        // A restore may have begun meanwhile, and left the catalog short of clients.
        self.verify().await?;
        *self.catalog.write() = catalog.clone();
        Ok(catalog)
    }

    async fn checked_read(&self, link_id: &str, detail: Detail) -> Result<(i64, Option<LinkStatus>), DbErr> {
        let (installation, link_status) = self.connections.token_read.read(link_id, detail).await?;
        if installation.format > *migrate::FORMAT {
            return Err(db::failed(migrate::NEWER));
        }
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
        if let Reader::Sqlite(reader) = &self.connections.token_read {
            reader.file.check()?;
        }
        self.checked_read("", Detail::Link).await.map(drop)
    }

    /// Fails while the disk cannot sync. It asks the database nothing.
    pub fn check_disk(&self) -> Result<(), DbErr> {
        self.write().sync_failure.check()
    }

    pub async fn catalog(&self) -> Result<Arc<Catalog>, DbErr> {
        Ok(self.link_status(&LinkId::default(), Detail::Link).await?.0)
    }

    /// Possibly stale: for dressing an error page when the database cannot answer.
    pub fn last_catalog(&self) -> Arc<Catalog> {
        self.catalog.read().clone()
    }

    pub async fn close(&self) {
        if let Reader::Sqlite(reader) = &self.connections.token_read {
            reader.close();
        }
        self.read().close().await;
        self.write().close().await;
    }
}
