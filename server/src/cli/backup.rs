//! A backup keeps the database's format, so that the version which wrote that can restore it.

use std::path::Path;

use anyhow::{Context, ensure};
use app::data::{AuditAction, Channel};
use serde_json::json;

use super::{
    Output, actor,
    archive::{self, DATABASE, KEY, folder_of, private_scratch},
};
use crate::{
    base::{clock::Clock, random::Random},
    node::{load_keyring, open_rotation_key},
    settings::{Location, Settings},
    store::{Db, EnumText, audit::AuditRow, installation, migrate, sealed, transfer},
};

pub async fn create(settings: &Settings, db: &Db, path: &Path) -> anyhow::Result<Output> {
    ensure!(!path.exists(), "{} exists already, and was left as it is", path.display());
    let keyring = load_keyring(settings, Random::system(), true)?;
    open_rotation_key(
        settings,
        &keyring,
        &installation::find(db).await?.context("there is no installation")?,
    )?;
    let scratch = private_scratch(folder_of(path))?;
    let copy = scratch.path().join(DATABASE);
    match Location::of(settings)? {
        Location::Sqlite(database) => transfer::snapshot(&database, &copy)?,
        Location::Postgres(_) => transfer::snapshot_of_postgres(db, &copy).await?,
    }
    let format = migrate::format_of(db).await?;
    if format == *migrate::FORMAT && !sealed::missing_keys(db, &keyring).await?.is_empty() {
        eprintln!(
            "warning: some stored secrets are sealed with a server key that this command lacks, so the backup \
             lacks it too. Give the command the same keys as the nodes"
        );
    }
    keyring.write(&scratch.path().join(KEY), false)?;
    archive::pack(scratch.path(), path)?;
    let entry = AuditRow {
        id: Random::system().id(),
        actor: actor(),
        channel: EnumText(Channel::Cli),
        action: EnumText(AuditAction::BackupCreate),
        target: String::new(),
        detail: String::new(),
        created_at: Clock::system().now(),
    };
    db.insert(entry).await?;
    let text = format!(
        "Wrote {}, in format {format:04}. It includes the server key, so keep it as secret as the server itself.",
        path.display()
    );
    Ok(Output::new(&json!({ "file": path.to_string_lossy(), "includes_server_key": true }), text))
}
