//! What an import of users found and did.

use std::{collections::BTreeMap, path::PathBuf};

use serde::Serialize;

use super::{candidate::Candidate, unread::Unread};
use crate::import::report::Problems;

/// Of the file's good rows, whether or not their users were stored already.
#[derive(Debug, Default, Serialize)]
pub struct Totals {
    pub users: u64,
    pub verified: u64,
    pub with_password: u64,
    pub disabled: u64,
    pub without_id: u64,
    pub with_second_factor: u64,
}

impl Totals {
    pub(super) fn add(&mut self, Candidate { user, has_id, had_second_factor }: &Candidate) {
        self.users += 1;
        self.verified += u64::from(user.email_verified);
        self.with_password += u64::from(user.password_hash.is_some());
        self.disabled += u64::from(user.disabled);
        self.without_id += u64::from(!has_id);
        self.with_second_factor += u64::from(*had_second_factor);
    }
}

#[derive(Debug, Default, Serialize)]
pub struct Report {
    /// Users in the file who were not stored yet.
    pub new: u64,
    pub written: u64,
    pub already_present: u64,
    /// Those present to whom the file adds something.
    pub incomplete: u64,
    pub updated: u64,
    /// Those present to whom it may not.
    pub protected: u64,
    /// The live links of the users whom an update disables.
    pub links_of_disabled: u64,
    pub totals: Totals,
    #[serde(flatten)]
    pub problems: Problems,
    /// How many of the problems were passed over.
    pub skipped: u64,
    pub bad_rows_file: Option<PathBuf>,
    pub encoding: &'static str,
    pub has_next_page: bool,
    #[serde(flatten)]
    pub unread: Unread,
    /// How many there were of each kind of record that is no user.
    pub other_records: BTreeMap<String, u64>,
}

impl Report {
    /// Keeps what was found of the file itself.
    pub(super) fn clear_counts(&mut self) {
        (self.new, self.already_present, self.incomplete, self.protected, self.links_of_disabled) =
            (0, 0, 0, 0, 0);
        self.totals = Totals::default();
    }

    pub fn is_clean(&self) -> bool {
        self.problems.problem_count == self.skipped && self.unread.unsettled_columns.is_empty()
    }
}
