//! From a file's rows to users, with the faults that show only over the whole file.

use std::collections::{BTreeMap, HashSet};

use anyhow::{bail, ensure};

use super::{
    Options,
    candidate::Candidate,
    columns::{Choices, Field, Rank, path_of},
    record::{Columns, Record},
    services::{self, django::VerifiedAddresses, firebase},
    unread::Unread,
};
use crate::{
    base::{clock::Time, random::Random},
    import::{
        source::{Row, Vocabulary},
        values::is_digits,
    },
};

const MOST_KINDS_LISTED: usize = 100;
/// A spreadsheet keeps so many digits of a number, and writes zeros for the rest.
const DIGITS_IN_A_SPREADSHEET: usize = 15;

pub fn vocabulary(choices: &Choices) -> Vocabulary {
    let choices = choices.clone();
    let weight = Box::new(move |name: &str| match choices.column(name).meaning {
        Some((Field::Email, _)) => 1000,
        meaning => usize::from(meaning.is_some()),
    });
    Vocabulary { weight, implied_header: firebase::implied_header, wanted: "an email column" }
}

pub enum Reading {
    User(Box<Candidate>),
    Refused(String),
    /// It is a record of something else.
    Other,
}

/// What one pass over the file has shown.
#[derive(Default)]
pub struct Findings {
    pub unread: Unread,
    pub other_records: BTreeMap<String, u64>,
    has_users: bool,
    has_email_column: bool,
    mapped_paths: HashSet<String>,
    long_ids: u64,
    long_ids_ending_in_zeros: u64,
}

pub struct Reader<'a> {
    options: &'a Options,
    columns: Columns,
    pub verified_addresses: VerifiedAddresses,
    findings: Findings,
    random: Random,
    /// The same for every pass, or a ban that ends meanwhile would make them differ.
    started: Time,
}

impl<'a> Reader<'a> {
    pub fn new(options: &'a Options, random: Random, started: Time) -> Self {
        let columns = Columns::new(options.choices.clone());
        let (verified_addresses, findings) = Default::default();
        Self { options, columns, verified_addresses, findings, random, started }
    }

    /// An error is one that no row of the file can escape.
    pub fn read(&mut self, Row { line, cells }: Row) -> anyhow::Result<Reading> {
        let mut record = match cells {
            Ok(cells) => self.columns.record(cells),
            Err(cause) => return Ok(Reading::Refused(cause)),
        };
        if let Some(mut kind) = services::other_kind(&record) {
            self.verified_addresses.note(&record);
            let kinds = &mut self.findings.other_records;
            if kind.len() > 100 || (kinds.len() >= MOST_KINDS_LISTED && !kinds.contains_key(&kind)) {
                kind = "others".to_owned();
            }
            *kinds.entry(kind).or_default() += 1;
            return Ok(Reading::Other);
        }
        let translated = services::translate(&mut record, self.options.firebase.as_ref());
        self.verified_addresses.apply(&mut record);
        self.note(line, &record);
        let candidate = translated.and_then(|()| {
            Candidate::of(
                &record,
                self.options.update || self.options.without_email,
                self.random,
                self.started,
            )
        });
        Ok(match candidate {
            Ok(candidate) => Reading::User(Box::new(candidate)),
            Err(error) if error.message == firebase::NEEDS_CONFIG => bail!("line {line}: {error}"),
            Err(error) => Reading::Refused(error.to_string()),
        })
    }

    fn note(&mut self, line: u64, record: &Record) {
        let findings = &mut self.findings;
        findings.unread.note(line, record);
        findings.has_users = true;
        findings.has_email_column |= record.cells_for(Field::Email).next().is_some();
        for mapping in &self.columns.choices.mapped {
            let mapped = record.cells_for(mapping.field).filter(|cell| cell.rank() == Some(Rank::Mapped));
            findings.mapped_paths.extend(mapped.map(|cell| cell.column.path.clone()));
        }
        if let Some(id) = record.text(Field::Id).filter(|id| id.len() >= 18 && is_digits(id)) {
            let (kept, rest) = id.split_at(DIGITS_IN_A_SPREADSHEET);
            findings.long_ids += 1;
            findings.long_ids_ending_in_zeros +=
                u64::from(!kept.ends_with("000") && rest.bytes().all(|digit| digit == b'0'));
        }
    }

    /// Ends a pass.
    pub fn finish(&mut self) -> anyhow::Result<Findings> {
        let findings = std::mem::take(&mut self.findings);
        if !findings.has_users {
            let kinds: Vec<_> = findings.other_records.keys().map(String::as_str).collect();
            ensure!(kinds.is_empty(), "it holds no users, only records of {}", kinds.join(", "));
            return Ok(findings);
        }
        for mapping in &self.columns.choices.mapped {
            let column = &mapping.column;
            ensure!(findings.mapped_paths.contains(&path_of(column)), "it has no column `{column}` to map");
        }
        ensure!(
            findings.has_email_column || self.options.update || self.options.without_email,
            "it has no email column; name one with --map email=COLUMN"
        );
        ensure!(
            findings.long_ids == 0 || findings.long_ids_ending_in_zeros < findings.long_ids,
            "every long id has only zeros after its 15th digit, so a spreadsheet has rounded them; export the \
             column as text"
        );
        Ok(findings)
    }
}
