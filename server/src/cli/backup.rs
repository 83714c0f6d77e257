//! A backup is a gzipped tar archive of the SQLite database and the server key.

use std::{
    fs::{self, File},
    io,
    os::unix::fs::PermissionsExt,
    path::{Path, PathBuf},
};

use anyhow::{Context, bail, ensure};
use flate2::{Compression, read::GzDecoder, write::GzEncoder};
use serde_json::json;

use super::{Output, PATIENCE};
use crate::{
    clock::Clock,
    keyring::Keyring,
    manage::Manager,
    node::Node,
    random::Random,
    settings::Settings,
    store::{self, Location, transfer},
};

const DATABASE: &str = "cufflink.db";
const KEY: &str = "secret.key";

fn database_file(settings: &Settings) -> anyhow::Result<PathBuf> {
    match Location::of(settings)? {
        Location::Sqlite(path) => Ok(path),
        Location::Postgres(_) => bail!(
            "this command is for SQLite. On PostgreSQL use pg_dump and pg_restore, and keep the server key with the dump"
        ),
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn private_scratch(folder: &Path) -> anyhow::Result<tempfile::TempDir> {
    let scratch = tempfile::Builder::new().permissions(fs::Permissions::from_mode(0o700)).tempdir_in(folder);
    scratch.with_context(|| format!("cannot write in {}", folder.display()))
}

pub async fn create(manager: &Manager, path: &Path) -> anyhow::Result<Output> {
    let database = database_file(&manager.node.settings)?;
    ensure!(!path.exists(), "{} exists already, and was left as it is", path.display());
    let scratch = private_scratch(folder_of(path))?;
    transfer::snapshot(&database, &scratch.path().join(DATABASE))?;
    manager.node.keyring.write(&scratch.path().join(KEY), false)?;
    let mut archive = tar::Builder::new(GzEncoder::new(
        tempfile::NamedTempFile::new_in(scratch.path())?,
        Compression::fast(),
    ));
    for name in [KEY, DATABASE] {
        archive.append_path_with_name(scratch.path().join(name), name)?;
    }
    let file = archive.into_inner()?.finish()?;
    file.as_file().sync_all()?;
    file.persist_noclobber(path)?;
    manager.record("backup.create", "").await?;
    let text = format!(
        "Wrote {}. It includes the server key, so keep it as secret as the server itself.",
        path.display()
    );
    Ok(Output::new(&json!({ "file": path.to_string_lossy(), "includes_server_key": true }), text))
}

fn unpack(backup: &Path, into: &Path) -> anyhow::Result<()> {
    let mut archive = tar::Archive::new(GzDecoder::new(File::open(backup)?));
    for entry in archive.entries()? {
        let mut entry = entry?;
        // Only these two names are ever written, whatever the archive says.
        let name = [KEY, DATABASE]
            .into_iter()
            .find(|name| *entry.path_bytes() == *name.as_bytes())
            .context("it holds other files")?;
        let mut file = File::create_new(into.join(name))?;
        file.set_permissions(fs::Permissions::from_mode(0o600))?;
        io::copy(&mut entry, &mut file)?;
        file.sync_all()?;
    }
    // Reading to the end checks the gzip checksum.
    io::copy(&mut archive.into_inner(), &mut io::sink())?;
    ensure!(into.join(KEY).exists() && into.join(DATABASE).exists(), "it lacks the key or the database");
    Ok(())
}

pub async fn restore(settings: &Settings, backup: &Path) -> anyhow::Result<Output> {
    let (database, key_file) = (database_file(settings)?, settings.key_file());
    let log = PathBuf::from(format!("{}-wal", database.display()));
    if let Some(existing) = [&database, &log, &key_file].into_iter().find(|path| path.exists()) {
        bail!(
            "{} exists, and restore never overwrites. Move it away, or choose another --data-dir",
            existing.display()
        );
    }
    store::create_private_folder(&settings.data_dir)?;
    store::create_private_folder(folder_of(&database))?;
    let scratch = private_scratch(folder_of(&database))?;
    unpack(backup, scratch.path())
        .with_context(|| format!("{} is not a whole Cufflink backup", backup.display()))?;
    // Opened where it lies first, which proves that the key fits and that this version can read it.
    let trial = Settings { data_dir: scratch.path().to_owned(), database_url: None, ..settings.clone() };
    Node::open(trial, Clock::system(), Random::system(), PATIENCE).await?.store.close().await;
    Keyring::read(&scratch.path().join(KEY), Random::system())?.write(&key_file, false)?;
    transfer::snapshot(&scratch.path().join(DATABASE), &scratch.path().join("whole"))?;
    let whole = File::open(scratch.path().join("whole"))?;
    whole.set_permissions(fs::Permissions::from_mode(0o600))?;
    whole.sync_all()?;
    fs::rename(scratch.path().join("whole"), &database)?;
    Ok(Output::done(format!(
        "Restored the database to {}, and the server key to {}.",
        database.display(),
        key_file.display()
    )))
}
