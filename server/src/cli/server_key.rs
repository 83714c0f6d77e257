//! Rotation takes two steps, with a restart between them, so that every node can open whatever it meets.

use anyhow::ensure;
use app::data::AuditAction;
use clap::Subcommand;

use super::Output;
use crate::{
    base::keyring::Keyring,
    manage::Manager,
    store::{installation, nodes, sealed},
};

#[derive(Subcommand)]
pub enum Command {
    /// Step 1: put a new key first in the key file, keeping the old one. Then restart the server
    Rotate,
    /// Step 2, once every node has restarted: seal every stored secret with the first key, and drop the others from the key file
    Retire,
}

pub async fn run(manager: &Manager, command: Command) -> anyhow::Result<Output> {
    let node = &manager.node;
    let (file, in_file) = (node.settings.key_file(), node.settings.secret_key.is_none());
    match command {
        Command::Rotate => {
            ensure!(
                in_file,
                "the key is in the setting secret_key: list a new key before the old one there, restart, and then run `server-key retire`"
            );
            node.keyring.rotated()?.write(&file, true)?;
            manager.record(AuditAction::ServerKeyRotate, "").await?;
            Ok(Output::done(
                "Added a new key. Restart the server, and once its access tokens have expired (an hour unless changed), run `cufflink server-key retire`.",
            ))
        }
        Command::Retire => retire(manager).await,
    }
}

async fn retire(manager: &Manager) -> anyhow::Result<Output> {
    let (node, first) = (&manager.node, manager.node.keyring.current_id());
    ensure!(
        !nodes::any_sealing_with_another_key(node.store.write(), first).await?,
        "a running node still seals with another key than the first one here, and what it seals would be lost. \
         Restart every node with the new key first, and then retire. Nothing was changed"
    );
    let unchanged =
        installation::find(node.store.read()).await?.is_some_and(|row| row.rotation_key.starts_with(&first));
    let count = sealed::reseal(&node.store, &node.keyring).await?;
    let next = match &node.settings.secret_key {
        None => {
            let file = node.settings.key_file();
            ensure!(
                Keyring::read(&file, node.random)?.current_id() == first,
                "the key was rotated again meanwhile, so no key was dropped. Restart the server, and retire again"
            );
            node.keyring.without_others()?.write(&file, true)?;
            "Restart the server, and take a new backup."
        }
        Some(_) if unchanged => {
            "The database was on that key already, so keep it. To change keys, list the new one first in secret_key."
        }
        Some(_) => "Keep only that key in secret_key, restart, and take a new backup.",
    };
    manager.record(AuditAction::ServerKeyRetire, "").await?;
    Ok(Output::done(format!("Sealed {count} stored secrets with the first key. {next}")))
}
