use std::path::Path;

use anyhow::ensure;
use app::data::AuditAction;
use serde_json::json;

use super::{
    Output, QUERY_TIMEOUT,
    archive::{self, DATABASE, KEY, folder_of, private_scratch},
};
use crate::{
    manage::Manager,
    settings::Location,
    store::{Store, sealed, transfer},
};

pub async fn create(manager: &Manager, path: &Path) -> anyhow::Result<Output> {
    let node = &manager.node;
    ensure!(!path.exists(), "{} exists already, and was left as it is", path.display());
    let scratch = private_scratch(folder_of(path))?;
    match Location::of(&node.settings)? {
        Location::Sqlite(database) => transfer::snapshot(&database, &scratch.path().join(DATABASE))?,
        Location::Postgres(_) => copy_to_file(&node.store, &scratch.path().join(DATABASE)).await?,
    }
    if !sealed::missing_keys(node.store.read(), &node.keyring).await?.is_empty() {
        eprintln!(
            "warning: some stored secrets are sealed with a server key that this command lacks, so the backup \
             lacks it too. Give the command the same keys as the nodes"
        );
    }
    node.keyring.write(&scratch.path().join(KEY), false)?;
    archive::pack(scratch.path(), path)?;
    manager.record(AuditAction::BackupCreate, "").await?;
    let text = format!(
        "Wrote {}. It includes the server key, so keep it as secret as the server itself.",
        path.display()
    );
    Ok(Output::new(&json!({ "file": path.to_string_lossy(), "includes_server_key": true }), text))
}

async fn copy_to_file(store: &Store, file: &Path) -> anyhow::Result<()> {
    let scratch = private_scratch(folder_of(file))?;
    let working = scratch.path().join(DATABASE);
    let copy = Store::open(&Location::Sqlite(working.clone()), QUERY_TIMEOUT).await?;
    transfer::copy(store, copy.begin_bulk(true).await?).await?;
    copy.close().await;
    // This file stands alone, whereas the working one may still need its write-ahead log.
    transfer::snapshot(&working, file)
}
