use app::{
    admin::count_of,
    data::{Cause, HoldSelection, Listing},
};
use clap::Subcommand;

use super::{Confirm, Output};
use crate::manage::Manager;

#[derive(Subcommand)]
pub enum Command {
    /// List the refreshes that are being answered with 503, by client and cause
    List,
    /// Refuse those of one client and cause, which may unlink their users
    Refuse {
        /// As `hold list` shows it
        #[arg(value_parser = cause)]
        cause: Cause,
        /// Leave it out for a hold that has no client
        #[arg(long, value_name = "ID")]
        client: Option<String>,
        #[command(flatten)]
        confirm: Confirm,
    },
}

fn cause(text: &str) -> Result<Cause, &'static str> {
    text.trim().parse().map_err(|_| "must be a cause that `cufflink hold list` shows")
}

pub async fn run(manager: &Manager, command: Command) -> anyhow::Result<Output> {
    Ok(match command {
        Command::List => {
            Output::list(&Listing::whole(manager.holds().await?), &["cause", "client_id", "count", "message"])
        }
        Command::Refuse { cause, client, confirm } => {
            let hold = HoldSelection { cause, client_id: client.map(|id| id.trim().to_owned()) };
            confirm.ask(&manager.cost_of_refusing(&hold).await?)?;
            let refused = manager.refuse_held(&hold).await?;
            Output::new(&refused, format!("Refusing {} from now on.", count_of(refused.count, "token")))
        }
    })
}
