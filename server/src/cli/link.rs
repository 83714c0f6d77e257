use app::{
    admin::count_of,
    data::{LinkFilter, LinkSelection, LinkState},
};
use clap::{ArgGroup, Args, Subcommand};

use super::{Output, PageFlags};
use crate::manage::Manager;

#[derive(Subcommand)]
pub enum Command {
    /// List links
    List {
        #[command(flatten)]
        whose: Whose,
        /// live, ended or all
        #[arg(long, default_value = "live")]
        state: LinkState,
        #[command(flatten)]
        page: PageFlags,
    },
    /// Show a link
    Show { id: String },
    /// End one link, or all of a user's or a client's
    #[command(group(ArgGroup::new("target").args(["id", "user", "client"]).required(true).multiple(true)))]
    Revoke {
        #[arg(conflicts_with_all = ["user", "client"])]
        id: Option<String>,
        #[command(flatten)]
        whose: Whose,
    },
}

#[derive(Args)]
pub struct Whose {
    /// Those of this user
    #[arg(long, value_name = "EMAIL|ID")]
    user: Option<String>,
    /// Those of this client
    #[arg(long, value_name = "ID")]
    client: Option<String>,
}

impl Whose {
    async fn selection(self, manager: &Manager) -> anyhow::Result<LinkSelection> {
        let user_id = match self.user {
            Some(user) => Some(manager.user_by_id_or_email(&user).await?.id),
            None => None,
        };
        Ok(LinkSelection { user_id, client_id: self.client })
    }
}

pub async fn run(manager: &Manager, command: Command) -> anyhow::Result<Output> {
    let revoked = match command {
        Command::List { whose, state, page } => {
            let LinkSelection { user_id, client_id } = whose.selection(manager).await?;
            let links = manager
                .links(
                    &LinkFilter { user_id, client_id, state: Some(state), ..Default::default() },
                    &page.into(),
                )
                .await?;
            return Ok(Output::list(
                &links,
                &["id", "user_email", "client_id", "method", "created_at", "last_used_at", "end_reason"],
            ));
        }
        Command::Show { id } => return Ok(Output::record(&manager.link(id.trim()).await?)),
        Command::Revoke { id: Some(id), .. } => manager.revoke_link(id.trim()).await?,
        Command::Revoke { id: None, whose } => manager.revoke_links(&whose.selection(manager).await?).await?,
    };
    Ok(Output::new(&revoked, format!("Revoked {}.", count_of(revoked.count, "link"))))
}
