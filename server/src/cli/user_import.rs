//! `user import`: its flags, and its report in words.

use std::path::PathBuf;

use app::{admin::count_of, data::AuditAction};
use clap::Args;
use indicatif::HumanCount;

use super::{
    Confirm, Output,
    import::{printable, problem_lines, progress_bar},
};
use crate::{
    import::users::{Choices, HashConfig, Import, Mapping, Options, Report, Suspicion},
    manage::Manager,
};

#[derive(Args)]
pub struct Flags {
    file: PathBuf,
    /// Check the file, and write nothing
    #[arg(long)]
    dry_run: bool,
    /// Read a field from this column or JSON path
    #[arg(long, value_name = "FIELD=PATH")]
    map: Vec<Mapping>,
    /// Leave this column out, with all that is nested in it
    #[arg(long, value_name = "COLUMN")]
    ignore: Vec<String>,
    /// Fill in what users who exist are missing, and disable those whom the file disables
    #[arg(long)]
    update: bool,
    /// Accept users who have an id and no address, and so sign in through a provider or a handoff
    #[arg(long)]
    without_email: bool,
    /// Import the good rows, and write the others to a new file [default: beside the imported one]
    #[arg(long, value_name = "FILE")]
    skip_bad_rows: Option<Option<PathBuf>>,
    /// The password hash parameters of the Firebase project
    #[arg(long, value_name = "FILE")]
    firebase_hash_config: Option<PathBuf>,
    #[command(flatten)]
    confirm: Confirm,
}

pub async fn run(manager: &Manager, flags: Flags, as_json: bool) -> anyhow::Result<Output> {
    let options = Options {
        file: flags.file,
        choices: Choices { mapped: flags.map, ignored: flags.ignore },
        firebase: flags.firebase_hash_config.as_deref().map(HashConfig::read).transpose()?,
        dry_run: flags.dry_run,
        update: flags.update,
        without_email: flags.without_email,
        skip_bad_rows: flags.skip_bad_rows.is_some(),
        bad_rows_file: flags.skip_bad_rows.flatten(),
    };
    let progress = progress_bar(as_json);
    let report = async {
        let mut import = Import::check(&manager.node, &options, &progress).await?;
        if !flags.dry_run && import.report.is_clean() {
            if let Some(cost) = cost_in_links(&import.report) {
                progress.suspend(|| flags.confirm.ask(&cost))?;
            }
            let outcome = import.write().await;
            record(manager, &import.report).await?;
            outcome?;
        }
        anyhow::Ok(import.report)
    }
    .await;
    progress.finish_and_clear();
    let report = report?;
    let mut lines = problem_lines(&report.problems, report.encoding);
    lines.extend(notes(&report, options.update));
    lines.push(conclusion(&report, options.update, flags.dry_run));
    let output = Output::new(&report, printable(&lines));
    Ok(if report.is_clean() { output } else { output.into_failure() })
}

async fn record(manager: &Manager, report: &Report) -> anyhow::Result<()> {
    let written = count_of(report.written, "user");
    match (report.written, report.updated) {
        (0, 0) => {}
        (_, 0) => manager.record(AuditAction::UserImport, &written).await?,
        (_, updated) => {
            manager.record(AuditAction::UserImport, &format!("{written}, {updated} updated")).await?
        }
    }
    Ok(())
}

fn cost_in_links(report: &Report) -> Option<String> {
    (report.links_of_disabled > 0).then(|| {
        format!(
            "The users whom this file disables have {}. A client whose token is refused may drop its link for good.",
            count_of(report.links_of_disabled, "live link")
        )
    })
}

/// Everything in the file that does not arrive, and then the totals.
fn notes(report: &Report, update: bool) -> Vec<String> {
    let Report { unread, totals, .. } = report;
    let mut lines = Vec::new();
    if !unread.ignored_columns.is_empty() {
        lines.push(format!("Ignored columns: {}", unread.ignored_columns.join(", ")));
    }
    if !report.other_records.is_empty() {
        let kinds = report.other_records.iter().map(|(kind, count)| format!("{kind} ({count})"));
        lines.push(format!("Records that are no users: {}", kinds.collect::<Vec<_>>().join(", ")));
    }
    if report.has_next_page {
        lines.push("The file ends with a token for a next page, so the service has more users.".to_owned());
    }
    let counted = [
        (totals.without_id, "No id is given for", "New users get a generated one."),
        (totals.with_second_factor, "The second factor is not imported for", "They can add one here."),
        (if update { 0 } else { report.incomplete }, "The file adds to", "To fill them in, add --update."),
        (
            if update { report.protected } else { 0 },
            "Nothing is changed for",
            "They are operators, or have not shown that the address is theirs.",
        ),
    ];
    for (count, what, advice) in counted.into_iter().filter(|(count, ..)| *count > 0) {
        lines.push(format!("{what} {}. {advice}", count_of(count, "user")));
    }
    lines.extend(cost_in_links(report));
    for unsettled in &unread.unsettled_columns {
        let (what, field) = match unsettled.looks_like {
            Suspicion::Password => ("a password", "password_hash"),
            Suspicion::Ban => ("a ban", "disabled"),
            Suspicion::Confirmation => ("a confirmation", "email_verified"),
            Suspicion::Id => ("an id", "id"),
        };
        let (line, column) = (unsettled.line, &unsettled.column);
        let is_plain =
            column.chars().all(|character| character.is_alphanumeric() || "_.:-".contains(character));
        let typed = if is_plain { column.clone() } else { format!("'{}'", column.replace('\'', "")) };
        lines.push(format!(
            "line {line}: the column `{column}` looks like {what}, and would be lost; add --map {field}={typed} \
             or --ignore {typed}"
        ));
    }
    lines.push(format!(
        "Totals: {}, {} verified, {} with a password, {} disabled.",
        count_of(totals.users, "user"),
        HumanCount(totals.verified),
        HumanCount(totals.with_password),
        HumanCount(totals.disabled)
    ));
    lines
}

fn conclusion(report: &Report, update: bool, dry_run: bool) -> String {
    let (problems, unsettled) =
        (report.problems.problem_count - report.skipped, report.unread.unsettled_columns.len());
    if !report.is_clean() && report.written + report.updated == 0 {
        let rows = (problems > 0).then(|| format!("{} to correct. ", count_of(problems, "row")));
        let columns = (unsettled > 0).then(|| format!("{} to settle. ", count_of(unsettled, "column")));
        return format!("{}{}Nothing was written.", rows.unwrap_or_default(), columns.unwrap_or_default());
    }
    let (verb, new, updated) = match dry_run {
        true => ("Would import", report.new, report.incomplete),
        false => ("Imported", report.written, report.updated),
    };
    let mut text = format!("{verb} {}; {} already present", count_of(new, "user"), report.already_present);
    if update {
        text += &format!(", {} of them {}", updated, if dry_run { "to update" } else { "updated" });
    }
    text += &match (&report.bad_rows_file, report.skipped) {
        (_, 0) => ".".to_owned(),
        (None, count) => format!("; {} to skip.", count_of(count, "row")),
        (Some(path), count) => format!(". Skipped {}, now in {}.", count_of(count, "row"), path.display()),
    };
    if dry_run {
        text += " Nothing was written.";
    } else if problems > 0 {
        text += &format!(" {} clashed with users who were added meanwhile.", count_of(problems, "row"));
    }
    text
}
