//! Loading a backup into either database. The key comes first, so that no node meets the data without it.

use std::path::{Path, PathBuf};

use anyhow::{Context, bail, ensure};
use sqlx::postgres::PgConnectOptions;
use tempfile::{NamedTempFile, TempDir};

use super::{
    Output, QUERY_TIMEOUT,
    archive::{self, DATABASE, KEY, folder_of, private_scratch},
};
use crate::{
    base::{keyring::Keyring, random::Random},
    settings::{Location, Settings},
    store::{self, Store, installation, sealed, transfer},
};

const LATER_LINKS: &str = "Links that were made after this backup come back at their next use, if they are under 30 days \
    old and their user and client are in the backup. Links that were ended after it are live again.";

pub async fn run(settings: &Settings, file: &Path) -> anyhow::Result<Output> {
    let text = match Location::of(settings)? {
        Location::Sqlite(database) => into_sqlite(settings, file, &database).await?,
        Location::Postgres(options) => into_postgres(settings, file, &options).await?,
    };
    Ok(Output::done(format!("{text}\n\n{LATER_LINKS}")))
}

async fn into_sqlite(settings: &Settings, file: &Path, database: &Path) -> anyhow::Result<String> {
    let log = PathBuf::from(format!("{}-wal", database.display()));
    if let Some(existing) = [database, &log].into_iter().find(|path| path.exists()) {
        bail!(
            "{} exists, and restore never overwrites. Move it away, or choose another --data-dir",
            existing.display()
        );
    }
    store::create_private_folder(folder_of(database))?;
    let backup = Backup::open(file, folder_of(database)).await?;
    let key = backup.provide_key(settings).await?;
    backup.store.close().await;
    let whole = NamedTempFile::new_in(backup.folder.path())?;
    transfer::snapshot(&backup.folder.path().join(DATABASE), whole.path())?;
    archive::put_in_place(whole, database)?;
    Ok(format!("Restored the database to {}. {key}", database.display()))
}

async fn into_postgres(
    settings: &Settings,
    file: &Path,
    options: &PgConnectOptions,
) -> anyhow::Result<String> {
    let backup = Backup::open(file, &std::env::temp_dir()).await?;
    let transaction = transfer::begin_installation(options, QUERY_TIMEOUT).await?;
    let key = backup.provide_key(settings).await?;
    let count = transfer::copy(backup.store.read(), transaction).await?;
    backup.store.close().await;
    Ok(format!("Restored {count} rows to PostgreSQL. {key}"))
}

/// Unpacked and migrated, which proves that it is whole and that this version can read it.
struct Backup {
    store: Store,
    keyring: Keyring,
    folder: TempDir,
}

impl Backup {
    async fn open(file: &Path, scratch_in: &Path) -> anyhow::Result<Self> {
        let not_whole = || format!("{} is not a whole Cufflink backup", file.display());
        let folder = private_scratch(scratch_in)?;
        archive::unpack(file, folder.path()).with_context(not_whole)?;
        let keyring = Keyring::read(&folder.path().join(KEY), Random::system()).with_context(not_whole)?;
        let store = Store::open(&Location::Sqlite(folder.path().join(DATABASE)), QUERY_TIMEOUT, 1).await?;
        let installation = installation::find(store.read()).await?.with_context(not_whole)?;
        keyring.open_stored(&installation.rotation_key).with_context(not_whole)?;
        Ok(Self { store, keyring, folder })
    }

    /// Writes the key file, unless there is a key already. Returns a sentence that says which.
    async fn provide_key(&self, settings: &Settings) -> anyhow::Result<String> {
        let file = settings.key_file();
        let (present, place) = match &settings.secret_key {
            Some(keys) => (Keyring::parse(keys, Random::system())?, "the setting secret_key".to_owned()),
            None if file.exists() => (Keyring::read(&file, Random::system())?, file.display().to_string()),
            None => {
                store::create_private_folder(&settings.data_dir)?;
                self.keyring.write(&file, false)?;
                return Ok(format!("The server key is now in {}.", file.display()));
            }
        };
        let missing = sealed::missing_keys(self.store.read(), &present).await?;
        ensure!(
            !missing.into_iter().any(|id| self.keyring.holds(id)),
            "{place} holds the wrong server key for this backup, and restore never overwrites. \
             Take it away, and restore writes the backup's own key to the data folder"
        );
        Ok(format!("The server key in {place} fits."))
    }
}
