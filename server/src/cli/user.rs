use std::{
    fs::OpenOptions,
    io::{BufWriter, stdout},
    os::unix::fs::OpenOptionsExt,
    path::PathBuf,
};

use anyhow::{Context, ensure};
use app::{
    admin::count_of,
    data::{AuditAction, Count, IdentityInput, LinkSelection, UserFilter, UserInput},
};
use clap::{Args, Subcommand};

use super::{Confirm, Output, PageFlags, read_secret, user_import};
use crate::{accounts::export, base::id::UserId, manage::Manager};

#[derive(Subcommand)]
pub enum Command {
    /// Create a user
    Add {
        email: String,
        /// Your service's own id for them, which clients see as `sub`
        #[arg(long)]
        id: Option<String>,
        #[command(flatten)]
        options: Options,
    },
    /// List users, or search them by id or the start of an address or name
    List {
        search: Option<String>,
        #[command(flatten)]
        page: PageFlags,
    },
    /// Show a user
    Show(Who),
    /// Change a user
    Edit {
        #[command(flatten)]
        who: Who,
        /// A new address
        #[arg(long)]
        email: Option<String>,
        #[command(flatten)]
        options: Options,
        #[command(flatten)]
        confirm: Confirm,
    },
    /// Stop a user from signing in, and their tokens from working
    Disable {
        #[command(flatten)]
        who: Who,
        #[command(flatten)]
        confirm: Confirm,
    },
    /// Let a disabled user in again
    Enable(Who),
    /// Delete a user with all their data, and end their links
    Remove {
        #[command(flatten)]
        who: Who,
        #[command(flatten)]
        confirm: Confirm,
    },
    /// Sign a user out of every browser
    EndSessions(Who),
    /// Print a link at which the user chooses a new password
    ResetLink(Who),
    /// Remove a user's second factor
    ResetSecondFactor(Who),
    /// Let a person's identity at Google or a provider into a user's account
    AddIdentity {
        #[command(flatten)]
        who: Who,
        /// `google`, or the provider's name in the settings
        provider: String,
        /// Their `sub` there, as `attempt show` lists it
        subject: String,
        /// If anybody could have made the account, remove its password, second factor and links
        #[arg(long)]
        empty_account: bool,
        #[command(flatten)]
        confirm: Confirm,
    },
    /// Remove a user's identity at Google or a provider, and sign them out of every browser
    RemoveIdentity {
        #[command(flatten)]
        who: Who,
        /// As `user show` lists it
        provider: String,
        #[command(flatten)]
        confirm: Confirm,
    },
    /// Add the users in a CSV, JSON or JSON Lines file, such as another service exports
    Import(user_import::Flags),
    /// Write all users as CSV, to a new file or to standard output
    Export {
        file: Option<PathBuf>,
        /// Include password hashes
        #[arg(long)]
        password_hashes: bool,
    },
}

#[derive(Args)]
pub struct Who {
    #[arg(value_name = "EMAIL|ID")]
    user: String,
}

#[derive(Args)]
pub struct Options {
    /// Read a password from standard input
    #[arg(long)]
    password_stdin: bool,
    /// Their full name
    #[arg(long)]
    name: Option<String>,
    /// The address is known to be theirs
    #[arg(long, num_args = 0..=1, require_equals = true, default_missing_value = "true", value_name = "BOOL")]
    verified: Option<bool>,
    /// They may use the dashboard
    #[arg(long, num_args = 0..=1, require_equals = true, default_missing_value = "true", value_name = "BOOL")]
    operator: Option<bool>,
    /// They may use the dashboard, but only to help users
    #[arg(long, num_args = 0..=1, require_equals = true, default_missing_value = "true", value_name = "BOOL")]
    support: Option<bool>,
    /// Mail this operator what needs attention
    #[arg(long, num_args = 0..=1, require_equals = true, default_missing_value = "true", value_name = "BOOL")]
    alerts: Option<bool>,
}

impl Options {
    fn into_input(self, email: Option<String>) -> anyhow::Result<UserInput> {
        let password = self.password_stdin.then(|| read_secret("Password")).transpose()?;
        Ok(UserInput {
            email,
            password,
            name: self.name,
            email_verified: self.verified,
            operator: self.operator,
            support: self.support,
            alerts: self.alerts,
            ..Default::default()
        })
    }
}

pub async fn run(manager: &Manager, command: Command, as_json: bool) -> anyhow::Result<Output> {
    let id_of =
        async |who: Who| manager.user_by_id_or_email(&who.user).await.map(|user| UserId::from(user.id));
    Ok(match command {
        Command::Add { email, id, options } => {
            Output::record(&manager.create_user(&UserInput { id, ..options.into_input(Some(email))? }).await?)
        }
        Command::List { search, page } => {
            let users = manager.users(&UserFilter { q: search, ..Default::default() }, &page.into()).await?;
            Output::list(&users, &["id", "email", "name", "operator", "disabled"])
        }
        Command::Show(who) => Output::record(&manager.user_by_id_or_email(&who.user).await?),
        Command::Edit { who, email, options, confirm } => {
            let id = id_of(who).await?;
            let input = options.into_input(email)?;
            if input.gives_a_role()
                && let Some(cost) = manager.cost_of_promoting(&id).await?
            {
                if as_json { confirm.ask(&cost)? } else { confirm.ask_or_tell(&cost)? }
            }
            Output::record(&manager.edit_user(&id, &input).await?)
        }
        Command::Disable { who, confirm } => {
            let id = id_of(who).await?;
            if let Some(cost) = manager.cost_of_disabling(&id).await? {
                confirm.ask(&cost)?;
            }
            Output::new(&manager.set_user_disabled(&id, true).await?, "Disabled.")
        }
        Command::Enable(who) => {
            Output::new(&manager.set_user_disabled(&id_of(who).await?, false).await?, "Enabled.")
        }
        Command::Remove { who, confirm } => {
            let user = manager.user_by_id_or_email(&who.user).await?;
            let theirs = LinkSelection { user_id: Some(user.id.clone()), client_id: None };
            let links = count_of(manager.count_links(&theirs).await?.count, "live link");
            confirm.ask(&format!("This deletes {} and ends their {links} for good.", user.label()))?;
            manager.delete_user(&user.id.into()).await.map(|()| Output::done("Deleted."))?
        }
        Command::EndSessions(who) => manager
            .end_sessions(&id_of(who).await?)
            .await
            .map(|()| Output::done("Signed out of every browser."))?,
        Command::ResetLink(who) => Output::record(&manager.issue_reset_link(&id_of(who).await?).await?),
        Command::ResetSecondFactor(who) => manager
            .reset_second_factor(&id_of(who).await?)
            .await
            .map(|()| Output::done("The second factor was removed."))?,
        Command::AddIdentity { who, provider, subject, empty_account, confirm } => {
            let id = id_of(who).await?;
            confirm.ask(&manager.cost_of_joining(&id).await?)?;
            manager.join_identity(&id, &provider, &IdentityInput { subject, empty_account }).await?;
            Output::done("The identity was joined.")
        }
        Command::RemoveIdentity { who, provider, confirm } => {
            let (user, provider) = (manager.user_by_id_or_email(&who.user).await?, provider.trim());
            confirm
                .ask(&format!("{} will no longer be able to sign in through {provider}.", user.label()))?;
            manager
                .remove_identity(&user.id.into(), provider)
                .await
                .map(|()| Output::done("The identity was removed."))?
        }
        Command::Import(flags) => user_import::run(manager, flags, as_json).await?,
        Command::Export { file, password_hashes } => {
            run_export(manager, file, password_hashes, as_json).await?
        }
    })
}

async fn run_export(
    manager: &Manager,
    file: Option<PathBuf>,
    with_hashes: bool,
    as_json: bool,
) -> anyhow::Result<Output> {
    ensure!(file.is_some() || !as_json, "with --json, name a file to export to");
    manager.record(AuditAction::UserExport, if with_hashes { "with password hashes" } else { "" }).await?;
    let Some(path) = file else {
        return export::write(&manager.node, BufWriter::new(stdout()), with_hashes)
            .await
            .map(|_| Output::nothing());
    };
    let file = OpenOptions::new()
        .write(true)
        .create_new(true)
        .mode(0o600)
        .open(&path)
        .with_context(|| format!("cannot create {}", path.display()))?;
    let count = export::write(&manager.node, BufWriter::new(file), with_hashes).await?;
    Ok(Output::new(&Count { count }, format!("Exported {} to {}.", count_of(count, "user"), path.display())))
}
