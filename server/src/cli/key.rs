use app::data::{ApiKeyInput, KeyRole, Listing};
use clap::Subcommand;

use super::{Confirm, Output};
use crate::manage::Manager;

#[derive(Subcommand)]
pub enum Command {
    /// Create an API key, and print it this once
    Add {
        /// check (introspect), backend (also manage users and their links) or admin (everything)
        #[arg(long)]
        role: KeyRole,
        /// Its name in the audit log
        #[arg(long)]
        name: Option<String>,
    },
    /// List API keys
    List,
    /// Delete an API key
    Remove {
        id: String,
        #[command(flatten)]
        confirm: Confirm,
    },
    /// Sign unlink events with a new key from now on
    RotateSigning,
}

pub async fn run(manager: &Manager, command: Command) -> anyhow::Result<Output> {
    Ok(match command {
        Command::Add { role, name } => {
            let created = manager.create_key(&ApiKeyInput { role, name }).await?;
            Output::new(
                &created,
                format!("{}\n\nSend it as a bearer token. It will not be shown again.", created.key),
            )
        }
        Command::List => Output::list(
            &Listing::whole(manager.keys().await?),
            &["id", "name", "role", "created_at", "last_used_at"],
        ),
        Command::Remove { id, confirm } => {
            if let Some(key) = manager.keys().await?.into_iter().find(|key| key.id == id.trim()) {
                confirm
                    .ask(&format!("This deletes the key {}, and whatever uses it is refused.", key.name))?;
            }
            manager.delete_key(id.trim()).await.map(|()| Output::done("Deleted."))?
        }
        Command::RotateSigning => Output::record(&manager.rotate_signing_key().await?),
    })
}
