use app::data::{Listing, Scope};
use clap::Subcommand;

use super::{Confirm, Output};
use crate::manage::Manager;

#[derive(Subcommand)]
pub enum Command {
    /// Define a scope, or replace the one of that name
    Add {
        name: String,
        /// What the consent page says, as in "Turn your lights on and off"
        sentence: String,
        /// The sentence in another language; may be repeated
        #[arg(long, value_name = "TAG=SENTENCE", value_parser = translation)]
        translation: Vec<(String, String)>,
    },
    /// List the scopes that have been defined
    List,
    /// Delete a scope. Links that have it keep it
    Remove {
        name: String,
        #[command(flatten)]
        confirm: Confirm,
    },
}

fn translation(text: &str) -> Result<(String, String), &'static str> {
    text.split_once('=')
        .map(|(tag, sentence)| (tag.to_owned(), sentence.to_owned()))
        .ok_or("write it as in de=Ihr Satz")
}

pub async fn run(manager: &Manager, command: Command) -> anyhow::Result<Output> {
    Ok(match command {
        Command::Add { name, sentence, translation } => Output::record(
            &manager
                .put_scope(&Scope { name, sentence, translations: translation.into_iter().collect() })
                .await?,
        ),
        Command::List => Output::list(&Listing::whole(manager.scopes().await?), &["name", "sentence"]),
        Command::Remove { name, confirm } => {
            if manager.scopes().await?.iter().any(|scope| scope.name == name) {
                confirm.ask(&format!("This deletes the scope {name}. Links that have it keep it."))?;
            }
            manager.remove_scope(&name).await.map(|()| Output::done("Deleted."))?
        }
    })
}
