//! What an import tells of the rows that it refused.

use std::{
    collections::{HashMap, hash_map::Entry},
    hash::BuildHasher,
};

use serde::Serialize;

const MOST_PROBLEMS_LISTED: usize = 100;

#[derive(Debug, Serialize)]
pub struct RowProblem {
    pub line: u64,
    pub cause: String,
}

#[derive(Debug, Default, Serialize)]
pub struct Problems {
    pub problem_count: u64,
    /// The first ones, in the order of their lines.
    pub problems: Vec<RowProblem>,
}

impl Problems {
    pub fn refuse(&mut self, line: u64, cause: impl ToString) {
        self.problem_count += 1;
        let place = self.problems.partition_point(|earlier| earlier.line <= line);
        if place < MOST_PROBLEMS_LISTED {
            self.problems.insert(place, RowProblem { line, cause: cause.to_string() });
            self.problems.truncate(MOST_PROBLEMS_LISTED);
        }
    }
}

/// Where each value was first seen, by hash so that a million of them stay small.
#[derive(Default)]
pub struct FirstLines(HashMap<u64, u32>);

impl FirstLines {
    /// Notes the value, and returns its first line if this is a repeat.
    pub fn earlier(&mut self, line: u64, value: &str) -> Option<u32> {
        let hash = self.0.hasher().hash_one(value);
        match self.0.entry(hash) {
            Entry::Occupied(first) => return Some(*first.get()),
            Entry::Vacant(place) => place.insert(u32::try_from(line).unwrap_or(u32::MAX)),
        };
        None
    }
}
