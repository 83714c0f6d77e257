//! Importing users: one pass checks the file, and a second one writes.

use std::path::PathBuf;

use anyhow::Context;
use app::data::LinkSelection;
use indicatif::ProgressBar;

use self::{
    bad_rows::BadRows,
    candidate::Candidate,
    reader::{Reader, Reading, vocabulary},
    repeats::Seen,
    stored::Relation,
};
pub use self::{
    columns::{Choices, Mapping},
    report::Report,
    services::firebase::HashConfig,
    unread::Suspicion,
};
use super::source::Rows;
use crate::{node::Node, store::links};

mod bad_rows;
mod candidate;
mod columns;
mod flags;
#[cfg(test)]
mod fuzz;
mod reader;
mod record;
mod repeats;
mod report;
mod services;
mod stored;
mod unread;

const BATCH: usize = 5000;

#[derive(Default)]
pub struct Options {
    pub file: PathBuf,
    pub choices: Choices,
    pub firebase: Option<HashConfig>,
    pub update: bool,
    /// Whether a new user may have an id and no address.
    pub without_email: bool,
    pub skip_bad_rows: bool,
    /// Where the skipped rows go, if not beside the file.
    pub bad_rows_file: Option<PathBuf>,
}

/// A file that has been checked.
pub struct Import<'a> {
    pub report: Report,
    node: &'a Node,
    options: &'a Options,
    progress: &'a ProgressBar,
    reader: Reader<'a>,
    bad_rows: BadRows,
}

struct Entry {
    index: usize,
    line: u64,
    candidate: Candidate,
}

impl<'a> Import<'a> {
    pub async fn check(
        node: &'a Node,
        options: &'a Options,
        progress: &'a ProgressBar,
    ) -> anyhow::Result<Self> {
        let reader = Reader::new(options, node.random, node.now());
        let (report, bad_rows) = Default::default();
        let mut import = Self { report, node, options, progress, reader, bad_rows };
        progress.set_message("Checking");
        import.pass(false).await?;
        // Some of those records may have come after their users.
        if !import.reader.verified_addresses.is_empty() {
            (import.report, import.bad_rows) = Default::default();
            import.pass(false).await?;
        }
        if options.skip_bad_rows {
            import.report.skipped = import.report.problems.problem_count;
        }
        Ok(import)
    }

    /// Does nothing unless the check was clean.
    pub async fn write(&mut self) -> anyhow::Result<()> {
        if !self.report.is_clean() {
            return Ok(());
        }
        let Options { file, choices, update, bad_rows_file, .. } = self.options;
        if self.report.skipped > 0 {
            let copy = self.bad_rows.copy(file, &vocabulary(choices), bad_rows_file.as_deref());
            self.report.bad_rows_file = Some(copy?);
        }
        if self.report.new == 0 && !(*update && self.report.incomplete > 0) {
            return Ok(());
        }
        let Report { problems, skipped, bad_rows_file, .. } = std::mem::take(&mut self.report);
        self.report = Report { problems, skipped, bad_rows_file, ..Report::default() };
        self.progress.set_message("Importing");
        self.pass(true).await.context("the import stopped part way; run it again to finish")
    }

    async fn pass(&mut self, writing: bool) -> anyhow::Result<()> {
        let file = &self.options.file;
        let context = || format!("cannot import {}", file.display());
        let mut rows = Rows::open_with(file, self.progress, vocabulary(&self.options.choices));
        let (mut seen, mut batch) = (Seen::default(), Vec::new());
        for index in 0.. {
            let Some(row) = rows.next().await else { break };
            let line = row.line;
            match self.reader.read(row).with_context(context)? {
                Reading::Other => {}
                _ if self.bad_rows.contains(index) => {}
                Reading::Refused(cause) => self.refuse(index, line, cause),
                Reading::User(candidate) => match if writing { None } else { seen.repeats(line, &candidate) }
                {
                    Some(cause) => self.refuse(index, line, cause),
                    None => batch.push(Entry { index, line, candidate: *candidate }),
                },
            }
            if batch.len() == BATCH {
                self.settle(std::mem::take(&mut batch), writing).await?;
            }
        }
        let summary = rows.finish().await?;
        let findings = self.reader.finish().with_context(context)?;
        self.settle(batch, writing).await?;
        (self.report.encoding, self.report.has_next_page) = (summary.encoding, summary.has_next_page);
        (self.report.unread, self.report.other_records) = (findings.unread, findings.other_records);
        Ok(())
    }

    fn refuse(&mut self, index: usize, line: u64, cause: String) {
        self.bad_rows.insert(index);
        self.report.problems.refuse(line, cause);
    }

    async fn settle(&mut self, batch: Vec<Entry>, writing: bool) -> anyhow::Result<()> {
        let candidates: Vec<_> = batch.iter().map(|entry| &entry.candidate).collect();
        let relations = stored::relations(self.node, &candidates, self.options.without_email).await?;
        let (mut new, mut updates) = (Vec::new(), Vec::new());
        for (Entry { index, line, candidate }, relation) in batch.into_iter().zip(relations) {
            if !matches!(relation, Relation::Clash(_)) {
                self.report.totals.add(&candidate);
                self.report.already_present += u64::from(!matches!(relation, Relation::New));
            }
            match relation {
                Relation::Clash(cause) => self.refuse(index, line, cause),
                Relation::New => new.push(candidate.user),
                Relation::Same => {}
                Relation::Protected => self.report.protected += 1,
                Relation::Incomplete { id, disables } => {
                    if disables && self.options.update {
                        let own = LinkSelection { user_id: Some(id.clone()), client_id: None };
                        self.report.links_of_disabled += links::count(self.node.store.read(), &own).await?;
                    }
                    self.report.incomplete += 1;
                    updates.extend(self.options.update.then_some((id, candidate)));
                }
            }
        }
        let count = new.len() as u64;
        self.report.new += count;
        if writing {
            stored::insert(self.node, new).await?;
            self.report.written += count;
            self.report.updated += stored::update(self.node, &updates).await?;
        }
        Ok(())
    }
}
