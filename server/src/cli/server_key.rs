//! Rotation takes two steps, with a restart between them, so that every node can open whatever it meets.

use anyhow::ensure;
use clap::Subcommand;

use super::Output;
use crate::{manage::Manager, store::transfer};

#[derive(Subcommand)]
pub enum Command {
    /// Step 1: put a new key first in the key file, keeping the old one. Then restart the server
    Rotate,
    /// Step 2, only after every node has restarted: seal every stored secret with the first key, and drop the others from the key file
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
            manager.record("server_key.rotate", "").await?;
            Ok(Output::done(
                "Added a new key. Restart the server, and once its access tokens have expired (an hour unless changed), run `cufflink server-key retire`.",
            ))
        }
        Command::Retire => {
            let count = transfer::reseal(&node.store, &node.keyring).await?;
            if in_file {
                node.keyring.without_others()?.write(&file, true)?;
            }
            manager.record("server_key.retire", "").await?;
            let next =
                if in_file { "Restart the server" } else { "Remove the old key from secret_key, restart" };
            Ok(Output::done(format!(
                "Sealed {count} stored secrets with the current key. {next}, and take a new backup."
            )))
        }
    }
}
