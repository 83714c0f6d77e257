//! Importing users: the whole file is checked, and then its users are written in the order of their ids.

use std::path::PathBuf;

use anyhow::Context;
use indicatif::ProgressBar;

use self::{
    bad_rows::BadRows,
    candidate::{Candidate, Spilled},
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
use super::{pace::Pace, source::Rows, spill::Spill};
use crate::{
    node::Node,
    store::{
        links::{self, Selection},
        users::UserRow,
    },
};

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

const LOOKUP_BATCH: usize = 2000;
const LARGEST_TRANSACTION: usize = 32_000;

#[derive(Default)]
pub struct Options {
    pub file: PathBuf,
    pub choices: Choices,
    pub firebase: Option<HashConfig>,
    pub dry_run: bool,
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
    /// The good rows, each with its index and its line. None in a dry run.
    spill: Option<Spill<(usize, u64, Spilled)>>,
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
        let mut import = Self { report, node, options, progress, reader, bad_rows, spill: None };
        progress.set_message("Checking");
        import.read_file().await?;
        // Some of those records may have come after their users.
        if !import.reader.verified_addresses.is_empty() {
            (import.report, import.bad_rows) = Default::default();
            import.read_file().await?;
        }
        if options.skip_bad_rows {
            import.report.skipped = import.report.problems.problem_count;
        }
        Ok(import)
    }

    /// Does nothing in a dry run, or unless the check was clean.
    pub async fn write(&mut self) -> anyhow::Result<()> {
        let Some(spill) = self.spill.take().filter(|_| self.report.is_clean()) else { return Ok(()) };
        let Options { file, choices, update, bad_rows_file, .. } = self.options;
        if self.report.skipped > 0 {
            let copy = self.bad_rows.copy(file, &vocabulary(choices), bad_rows_file.as_deref());
            self.report.bad_rows_file = Some(copy?);
        }
        if self.report.new == 0 && !(*update && self.report.incomplete > 0) {
            return Ok(());
        }
        // They are counted again, since the server may have made some of these users meanwhile.
        self.report.clear_counts();
        self.write_sorted(spill).await.context("the import stopped part way; run it again to finish")
    }

    async fn read_file(&mut self) -> anyhow::Result<()> {
        let file = &self.options.file;
        let context = || format!("cannot import {}", file.display());
        self.spill = (!self.options.dry_run).then(Spill::new).transpose()?;
        let mut rows = Rows::open_with(file, self.progress, vocabulary(&self.options.choices));
        let (mut seen, mut batch) = (Seen::default(), Vec::new());
        for index in 0.. {
            let Some(row) = rows.next().await else { break };
            let line = row.line;
            match self.reader.read(row).with_context(context)? {
                Reading::Other => {}
                Reading::Refused(cause) => self.refuse(index, line, cause),
                Reading::User(candidate) => match seen.repeats(line, &candidate) {
                    Some(cause) => self.refuse(index, line, cause),
                    None => batch.push(Entry { index, line, candidate: *candidate }),
                },
            }
            if batch.len() == LOOKUP_BATCH {
                self.check_batch(std::mem::take(&mut batch)).await?;
            }
        }
        let summary = rows.finish().await?;
        let findings = self.reader.finish().with_context(context)?;
        self.check_batch(batch).await?;
        (self.report.encoding, self.report.has_next_page) = (summary.encoding, summary.has_next_page);
        (self.report.unread, self.report.other_records) = (findings.unread, findings.other_records);
        Ok(())
    }

    fn refuse(&mut self, index: usize, line: u64, cause: String) {
        self.bad_rows.insert(index);
        self.report.problems.refuse(line, cause);
    }

    async fn check_batch(&mut self, batch: Vec<Entry>) -> anyhow::Result<()> {
        let accepted = self.compare(batch).await?;
        let Some(spill) = &mut self.spill else { return Ok(()) };
        for (Entry { index, line, candidate }, _) in accepted {
            spill.push(&candidate.user.id.clone(), &(index, line, candidate.into()))?;
        }
        Ok(())
    }

    /// Counts the rows by how they relate to the stored users, and returns those that do not clash.
    async fn compare(&mut self, batch: Vec<Entry>) -> anyhow::Result<Vec<(Entry, Relation)>> {
        let candidates: Vec<_> = batch.iter().map(|entry| &entry.candidate).collect();
        let relations = stored::relations(self.node, &candidates, self.options.without_email).await?;
        let mut accepted = Vec::with_capacity(batch.len());
        for (entry, relation) in batch.into_iter().zip(relations) {
            match &relation {
                Relation::Clash(cause) => {
                    self.refuse(entry.index, entry.line, cause.clone());
                    continue;
                }
                Relation::New => self.report.new += 1,
                Relation::Same => {}
                Relation::Protected => self.report.protected += 1,
                Relation::Incomplete { id, disables } => {
                    if *disables && self.options.update {
                        let own = Selection::of_user(id);
                        self.report.links_of_disabled += links::count(self.node.store.read(), &own).await?;
                    }
                    self.report.incomplete += 1;
                }
            }
            self.report.totals.add(&entry.candidate);
            self.report.already_present += u64::from(!matches!(relation, Relation::New));
            accepted.push((entry, relation));
        }
        Ok(accepted)
    }

    async fn write_sorted(&mut self, spill: Spill<(usize, u64, Spilled)>) -> anyhow::Result<()> {
        let (random, now) = (self.node.random, self.node.now());
        let entry = |(index, line, spilled): (usize, u64, Spilled)| Entry {
            index,
            line,
            candidate: spilled.into_candidate(random, now),
        };
        let (mut sorted, mut pace, mut new) =
            (spill.sort(self.progress)?, Pace::new(LARGEST_TRANSACTION), Vec::new());
        while let Some(rows) = sorted.take(LOOKUP_BATCH)? {
            let mut updates = Vec::new();
            for (Entry { candidate, .. }, relation) in
                self.compare(rows.into_iter().map(entry).collect()).await?
            {
                match relation {
                    Relation::New => new.push(candidate.user),
                    Relation::Incomplete { id, .. } if self.options.update => updates.push((id, candidate)),
                    _ => {}
                }
            }
            self.report.updated += stored::update(self.node, &updates).await?;
            while new.len() >= pace.size {
                let later = new.split_off(pace.size);
                self.insert(&mut pace, std::mem::replace(&mut new, later)).await?;
            }
        }
        self.insert(&mut pace, new).await
    }

    async fn insert(&mut self, pace: &mut Pace, users: Vec<UserRow>) -> anyhow::Result<()> {
        if users.is_empty() {
            return Ok(());
        }
        let (count, transaction) = (users.len() as u64, pace.begin(&self.node.store).await?);
        transaction.insert_all(users).await?;
        pace.commit(transaction).await?;
        self.report.written += count;
        Ok(())
    }
}
