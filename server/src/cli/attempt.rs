use app::data::AttemptFilter;
use clap::Subcommand;

use super::{Output, PageFlags, output};
use crate::manage::Manager;

#[derive(Subcommand)]
pub enum Command {
    /// List attempts, or search them by reference, user id, or the start of an address or name
    List {
        search: Option<String>,
        #[command(flatten)]
        page: PageFlags,
    },
    /// Show an attempt's steps, its cause and the fix
    Show { reference: String },
}

pub async fn run(manager: &Manager, command: Command) -> anyhow::Result<Output> {
    Ok(match command {
        Command::List { search, page } => {
            let attempts =
                manager.attempts(&AttemptFilter { q: search, ..Default::default() }, &page.into()).await?;
            Output::list(&attempts, &["id", "created_at", "status", "cause", "user_email", "client_id"])
        }
        Command::Show { reference } => {
            let attempt = manager.attempt(&reference).await?;
            let mut summary = serde_json::json!(attempt);
            let steps = summary.as_object_mut().and_then(|fields| fields.remove("steps")).unwrap_or_default();
            Output::new(
                &attempt,
                format!(
                    "{}\n\n{}",
                    output::fields(&summary),
                    output::table(&steps, &["at", "stage", "summary"])
                ),
            )
        }
    })
}
