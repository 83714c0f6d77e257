use std::path::PathBuf;

use app::{
    admin::count_of,
    data::{LinkFilter, LinkSelection, LinkState},
};
use clap::{ArgGroup, Args, Subcommand};

use super::{
    Confirm, Output, PageFlags,
    import::{printable, problem_lines, progress_bar},
};
use crate::{import::links::Plan, manage::Manager};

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
        #[command(flatten)]
        confirm: Confirm,
    },
    /// Add the links that another server made, from a CSV, JSON or JSON Lines file
    Import(ImportFlags),
}

#[derive(Args)]
pub struct ImportFlags {
    file: PathBuf,
    /// The client that they are for
    #[arg(long, value_name = "ID")]
    client: String,
    /// Check the file, and write nothing
    #[arg(long)]
    dry_run: bool,
    /// Also import the links that ended when their client was deleted
    #[arg(long)]
    bring_back: bool,
    #[command(flatten)]
    confirm: Confirm,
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

pub async fn run(manager: &Manager, command: Command, as_json: bool) -> anyhow::Result<Output> {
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
        Command::Show { id } => return Ok(Output::record(&manager.link(&id.trim().into()).await?)),
        Command::Import(flags) => return import(manager, flags, as_json).await,
        Command::Revoke { id: Some(id), .. } => manager.revoke_link(&id.trim().into()).await?,
        Command::Revoke { id: None, whose, confirm } => {
            let selection = whose.selection(manager).await?;
            let count = manager.count_links(&selection).await?.count;
            // However few a client has here, a restore may have lost many more, which this ends too.
            if count > 1 || selection.user_id.is_none() {
                let links = count_of(count, "live link");
                confirm.ask(&format!("This ends {links} for good, and any that a restore has lost. Their users must link again."))?;
            }
            manager.revoke_links(&selection).await?
        }
    };
    Ok(Output::new(&revoked, format!("Revoked {}.", count_of(revoked.count, "link"))))
}

async fn import(manager: &Manager, flags: ImportFlags, as_json: bool) -> anyhow::Result<Output> {
    let ImportFlags { file, client, dry_run, bring_back, confirm } = flags;
    let progress = progress_bar(as_json);
    let before_ending = |count: u64| {
        let question =
            format!("The file marks {} as revoked, and this ends them.", count_of(count, "live link"));
        if count > 1 { progress.suspend(|| confirm.ask(&question)) } else { Ok(()) }
    };
    let plan = Plan { dry_run, bring_back, before_ending: &before_ending };
    let report = manager.import_links(&client.trim().into(), &file, &plan, &progress).await;
    progress.finish_and_clear();
    let report = report?;
    let mut lines = problem_lines(&report.problems, report.encoding);
    if !report.ignored_columns.is_empty() {
        let names: Vec<_> = report.ignored_columns.iter().map(String::as_str).collect();
        lines.push(format!("Ignored columns: {}", names.join(", ")));
    }
    let links = count_of(if dry_run { report.new } else { report.written }, "link");
    let others = format!("{} already present; {} ended", report.already_present, report.ended);
    lines.push(match (report.problems.problem_count, report.written) {
        (0, _) if dry_run => format!("Would import {links}; {others}. Nothing was written."),
        (0, _) => format!("Imported {links}; {others}."),
        (count, 0) => format!("{} to correct. Nothing was written.", count_of(count, "row")),
        (count, _) => format!(
            "Imported {links}. {} clashed with changes that were made meanwhile.",
            count_of(count, "row")
        ),
    });
    let output = Output::new(&report, printable(&lines));
    Ok(if report.problems.problem_count > 0 { output.into_failure() } else { output })
}
