//! Bringing users from a file. The whole file is checked first, and then written in short transactions, so
//! that a bad row writes nothing and a running server is never kept waiting.

use std::{
    collections::{HashMap, HashSet, hash_map::Entry},
    hash::{BuildHasher, RandomState},
    path::Path,
    time::Instant,
};

use anyhow::Context;
use indicatif::ProgressBar;
use serde::Serialize;

use self::{
    record::{Candidate, Field, Record},
    report::Problems,
    source::{Row, Rows},
};
use crate::{
    node::Node,
    store::{Store, users, users::UserRow},
};

pub mod links;
mod record;
pub mod report;
pub mod source;
pub mod values;

const BATCH: usize = 5000;

#[derive(Debug, Default, Serialize)]
pub struct Report {
    /// Users in the file who were not stored yet.
    pub new: u64,
    pub written: u64,
    pub already_present: u64,
    #[serde(flatten)]
    pub problems: Problems,
    pub encoding: &'static str,
    pub ignored_columns: Vec<String>,
}

/// Where each id and address was first seen, by hash so that a million of them stay small.
#[derive(Default)]
struct Seen {
    hasher: RandomState,
    lines: [HashMap<u64, u32>; 2],
}

impl Seen {
    fn repeats(&mut self, line: u64, candidate: &Candidate) -> Option<String> {
        let values = [("id", &candidate.user.id), ("email address", &candidate.user.email_key)];
        for (lines, (what, value)) in self.lines.iter_mut().zip(values).skip(usize::from(!candidate.has_id)) {
            match lines.entry(self.hasher.hash_one(value)) {
                Entry::Occupied(first) => {
                    return Some(format!("the {what} {value} is also on line {}", first.get()));
                }
                Entry::Vacant(entry) => drop(entry.insert(u32::try_from(line).unwrap_or(u32::MAX))),
            }
        }
        None
    }
}

pub async fn run(node: &Node, path: &Path, dry_run: bool, progress: &ProgressBar) -> anyhow::Result<Report> {
    progress.set_message("Checking");
    let report = pass(node, path, progress, false).await?;
    if dry_run || report.problems.problem_count > 0 || report.new == 0 {
        return Ok(report);
    }
    progress.set_message("Importing");
    pass(node, path, progress, true).await.context("the import stopped part way; run it again to finish")
}

async fn pass(node: &Node, path: &Path, progress: &ProgressBar, writing: bool) -> anyhow::Result<Report> {
    let mut rows = Rows::open(path, progress, |name| Field::named(name).is_some());
    let (mut report, mut seen, mut batch) = (Report::default(), Seen::default(), Vec::new());
    while let Some(Row { line, cells }) = rows.next().await {
        let mut record = Record::default();
        for (name, cell) in cells.iter().flatten() {
            match Field::named(name) {
                Some(field) => drop(record.set(field, cell)),
                None if report.ignored_columns.iter().any(|known| known == &**name) => {}
                None => report.ignored_columns.push(name.to_string()),
            }
        }
        match cells.and_then(|_| record.candidate(node.random, node.now()).map_err(|error| error.to_string()))
        {
            Err(cause) => report.problems.refuse(line, cause),
            Ok(candidate) => match if writing { None } else { seen.repeats(line, &candidate) } {
                Some(cause) => report.problems.refuse(line, cause),
                None => batch.push((line, candidate)),
            },
        }
        if batch.len() == BATCH {
            settle(node, std::mem::take(&mut batch), writing, &mut report).await?;
        }
    }
    settle(node, batch, writing, &mut report).await?;
    report.encoding = rows.finish().await?.encoding;
    Ok(report)
}

async fn settle(
    node: &Node,
    batch: Vec<(u64, Candidate)>,
    writing: bool,
    report: &mut Report,
) -> anyhow::Result<()> {
    let new = sort_out(&node.store, batch, report).await?;
    report.new += new.len() as u64;
    if writing && !new.is_empty() {
        report.written += new.len() as u64;
        let (transaction, started) = (node.store.begin().await?, Instant::now());
        transaction.insert_all(new).await?;
        transaction.commit().await?;
        crate::store::yield_write_lock(started).await;
    }
    Ok(())
}

/// The users who are not stored yet. Those who are stay as they are.
async fn sort_out(
    store: &Store,
    batch: Vec<(u64, Candidate)>,
    report: &mut Report,
) -> anyhow::Result<Vec<UserRow>> {
    let (ids, emails) =
        batch.iter().map(|(_, Candidate { user, .. })| (user.id.as_str(), user.email_key.as_str())).unzip();
    let stored = users::holding(store, ids, emails).await?;
    let taken_ids: HashSet<&str> = stored.iter().map(|(id, _)| id.as_str()).collect();
    let holders: HashMap<&str, &str> =
        stored.iter().map(|(id, email)| (email.as_str(), id.as_str())).collect();
    let mut new = Vec::new();
    for (line, Candidate { user, has_id }) in batch {
        match holders.get(user.email_key.as_str()) {
            Some(holder) if !has_id || *holder == user.id => report.already_present += 1,
            Some(holder) => {
                report.problems.refuse(line, format!("{} belongs to the user with id {holder}", user.email))
            }
            None if taken_ids.contains(user.id.as_str()) => {
                report
                    .problems
                    .refuse(line, format!("the id {} belongs to a user with another email address", user.id));
            }
            None => new.push(user),
        }
    }
    Ok(new)
}
