//! Bringing links from a file. As with users, the whole file is checked first, and then written in short
//! transactions.

mod batch;
mod record;

use std::{
    collections::BTreeSet,
    path::Path,
    time::{Duration, Instant},
};

use anyhow::{Context, bail};
pub use batch::Target;
use indicatif::ProgressBar;
use serde::Serialize;

use self::{
    batch::Changes,
    record::{Candidate, Field, Record},
};
use super::{
    report::{FirstLines, Problems},
    source::{Cells, Row, Rows, column_key},
};
use crate::{node::Node, store};

const LARGEST_BATCH: usize = 2000;
const SMALLEST_BATCH: usize = 100;
/// Far below how long a running server waits for SQLite's write lock.
const TIME_FOR_A_BATCH: Duration = Duration::from_millis(500);
const MOST_IGNORED_COLUMNS_LISTED: usize = 50;

#[derive(Debug, Default, Serialize)]
pub struct Report {
    /// Live links in the file that were not stored yet.
    pub new: u64,
    pub written: u64,
    pub already_present: u64,
    /// Rows whose link has ended, at the old server or here.
    pub ended: u64,
    #[serde(flatten)]
    pub problems: Problems,
    pub encoding: &'static str,
    pub ignored_columns: BTreeSet<String>,
}

/// The name of a cell that may be an item of a JSON list, as in `scope.0`.
fn column_of(name: &str) -> &str {
    name.rsplit_once('.').filter(|(_, index)| index.parse::<u32>().is_ok()).map_or(name, |(list, _)| list)
}

pub async fn run(
    node: &Node,
    target: &Target<'_>,
    path: &Path,
    dry_run: bool,
    progress: &ProgressBar,
) -> anyhow::Result<Report> {
    progress.set_message("Checking");
    let report = pass(node, target, path, progress, false).await?;
    if dry_run || report.problems.problem_count > 0 {
        return Ok(report);
    }
    progress.set_message("Importing");
    pass(node, target, path, progress, true)
        .await
        .context("the import stopped part way; run it again to finish")
}

async fn pass(
    node: &Node,
    target: &Target<'_>,
    path: &Path,
    progress: &ProgressBar,
    writing: bool,
) -> anyhow::Result<Report> {
    let mut rows = Rows::open(path, progress, |name| Field::named(column_of(name)).is_some());
    let (mut report, mut batch, mut size) = (Report::default(), Vec::new(), LARGEST_BATCH);
    let mut lines = FirstLines::default();
    while let Some(Row { line, cells }) = rows.next().await {
        note_ignored(cells.as_ref().ok(), &mut report.ignored_columns)?;
        match cells.and_then(|cells| candidate(node, &cells).map_err(|error| error.to_string())) {
            Err(cause) => report.problems.refuse(line, cause),
            Ok(None) => report.ended += 1,
            Ok(Some(link)) if writing => batch.push((line, link)),
            Ok(Some(link)) => match lines.earlier(line, &link.id) {
                Some(first) => report.problems.refuse(line, format!("its token is also on line {first}")),
                None => batch.push((line, link)),
            },
        }
        if batch.len() == size {
            let started = Instant::now();
            settle(node, target, std::mem::take(&mut batch), writing, &mut report).await?;
            // Writing slows as the indexes grow, and on a busy disk.
            let fitting = size as f64 * TIME_FOR_A_BATCH.div_duration_f64(started.elapsed());
            size = (fitting as usize).clamp(SMALLEST_BATCH, LARGEST_BATCH.min(2 * size));
        }
    }
    settle(node, target, batch, writing, &mut report).await?;
    report.encoding = rows.finish().await?.encoding;
    Ok(report)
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

async fn settle(
    node: &Node,
    target: &Target<'_>,
    batch: Vec<(u64, Candidate)>,
    writing: bool,
    report: &mut Report,
) -> anyhow::Result<()> {
    let catalog = node.store.catalog().await?;
    let (db, started) = (node.store.begin_bulk(writing).await?, Instant::now());
    let changes = Changes::of(node, &db, target, batch, report).await?;
    if writing {
        report.written += changes.write(node, &catalog, &db, &target.client.id).await?;
        db.commit().await?;
        store::yield_write_lock(started).await;
    }
    Ok(())
}
