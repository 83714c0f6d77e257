//! Bringing links from a file. As with users, the whole file is checked first, and then written in the
//! order of the links' ids.

mod batch;
mod record;

use std::{collections::BTreeSet, path::Path};

use anyhow::{Context, bail};
pub use batch::Target;
use indicatif::ProgressBar;
use serde::Serialize;

use self::{
    batch::Changes,
    record::{Candidate, Field, Record},
};
use super::{
    pace::Pace,
    report::{FirstLines, Problems},
    source::{Cells, Row, Rows, column_key},
    spill::Spill,
};
use crate::node::Node;

const LOOKUP_BATCH: usize = 2000;
/// SQLite takes 32,766 values in a statement, and an access token has three.
const LARGEST_TRANSACTION: usize = 8000;
const MOST_IGNORED_COLUMNS_LISTED: usize = 50;

#[derive(Debug, Default, Serialize)]
pub struct Report {
    /// Live links in the file that were not stored yet.
    pub new: u64,
    pub written: u64,
    pub already_present: u64,
    /// Rows whose link has ended, at the old server or here.
    pub ended: u64,
    /// Those of them that are still live here.
    #[serde(skip)]
    ending: u64,
    #[serde(flatten)]
    pub problems: Problems,
    pub encoding: &'static str,
    pub ignored_columns: BTreeSet<String>,
}

pub struct Plan<'a> {
    pub dry_run: bool,
    pub bring_back: bool,
    /// Told how many live links the file marks as revoked, before anything is written. An error stops the
    /// import.
    pub before_ending: &'a (dyn Fn(u64) -> anyhow::Result<()> + Sync),
}

/// The name of a cell that may be an item of a JSON list, as in `scope.0`.
fn column_of(name: &str) -> &str {
    name.rsplit_once('.').filter(|(_, index)| index.parse::<u32>().is_ok()).map_or(name, |(list, _)| list)
}

pub async fn run(
    node: &Node,
    target: &Target<'_>,
    path: &Path,
    plan: &Plan<'_>,
    progress: &ProgressBar,
) -> anyhow::Result<Report> {
    let (mut spill, mut report) = ((!plan.dry_run).then(Spill::new).transpose()?, Report::default());
    let expired = check(node, target, path, progress, spill.as_mut(), &mut report).await?;
    if let Some(spill) = spill.filter(|_| report.problems.problem_count == 0) {
        (plan.before_ending)(report.ending)?;
        // They are counted again, since links may have ended meanwhile.
        (report.new, report.already_present, report.ended) = (0, 0, 0);
        let written = write(node, target, spill, progress, &mut report).await;
        written.context("the import stopped part way; run it again to finish")?;
    }
    report.ended += expired;
    Ok(report)
}

/// Returns how many rows have only an expired access token.
async fn check(
    node: &Node,
    target: &Target<'_>,
    path: &Path,
    progress: &ProgressBar,
    mut spill: Option<&mut Spill<(u64, Candidate)>>,
    report: &mut Report,
) -> anyhow::Result<u64> {
    progress.set_message("Checking");
    let mut rows = Rows::open(path, progress, |name| Field::named(column_of(name)).is_some());
    let (mut lines, mut batch, mut expired) = (FirstLines::default(), Vec::new(), 0);
    let mut check_batch = async |batch: Vec<(u64, Candidate)>, report: &mut Report| {
        if let Some(spill) = &mut spill {
            batch.iter().try_for_each(|row| spill.push(&row.1.id, row))?;
        }
        Changes::of(node, &node.store.begin_bulk(false).await?, target, batch, report).await
    };
    while let Some(Row { line, cells }) = rows.next().await {
        note_ignored(cells.as_ref().ok(), &mut report.ignored_columns)?;
        match cells.and_then(|cells| candidate(node, &cells).map_err(|error| error.to_string())) {
            Err(cause) => report.problems.refuse(line, cause),
            Ok(None) => expired += 1,
            Ok(Some(link)) => match lines.earlier(line, &link.id) {
                Some(first) => report.problems.refuse(line, format!("its token is also on line {first}")),
                None => batch.push((line, link)),
            },
        }
        if batch.len() == LOOKUP_BATCH {
            check_batch(std::mem::take(&mut batch), report).await?;
        }
    }
    check_batch(batch, report).await?;
    report.encoding = rows.finish().await?.encoding;
    Ok(expired)
}

/// Ignoring a column that tells of revocations would bring ended links back.
fn note_ignored(cells: Option<&Cells>, ignored: &mut BTreeSet<String>) -> anyhow::Result<()> {
    for name in cells.into_iter().flatten().map(|(name, _)| column_of(name).trim()) {
        if name.is_empty() || ignored.contains(name) || Field::named(name).is_some() {
            continue;
        }
        if ["revok", "revoc", "invalidated", "deleted"].iter().any(|part| column_key(name).contains(part)) {
            bail!(
                "the column `{}` may say which links have ended; name it revoked_at, or remove it",
                name.escape_debug()
            );
        }
        ignored.extend((ignored.len() < MOST_IGNORED_COLUMNS_LISTED).then(|| name.to_owned()));
    }
    Ok(())
}

fn candidate(node: &Node, cells: &Cells) -> Result<Option<Candidate>, app::data::FieldError> {
    let mut record = Record::default();
    for (name, cell) in cells {
        Field::named(column_of(name)).map(|field| record.set(field, cell)).transpose()?;
    }
    record.candidate(&node.codec.foreign_ids, node.now())
}

async fn write(
    node: &Node,
    target: &Target<'_>,
    spill: Spill<(u64, Candidate)>,
    progress: &ProgressBar,
    report: &mut Report,
) -> anyhow::Result<()> {
    let (mut sorted, mut pace) = (spill.sort(progress)?, Pace::new(LARGEST_TRANSACTION));
    while let Some(batch) = sorted.take(pace.size)? {
        let catalog = node.store.catalog().await?;
        let transaction = pace.begin(&node.store).await?;
        let changes = Changes::of(node, &transaction, target, batch, report).await?;
        let count = changes.write(node, &catalog, &transaction, &target.client.id).await?;
        pace.commit(transaction).await?;
        report.written += count;
    }
    Ok(())
}
