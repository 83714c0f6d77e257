//! Ids and addresses that a file has twice.

use std::{
    collections::{HashMap, hash_map::Entry},
    hash::{BuildHasher, RandomState},
};

use super::candidate::Candidate;

/// Where each id and address was first seen, by hash so that a million of them stay small.
#[derive(Default)]
pub struct Seen {
    hasher: RandomState,
    lines: [HashMap<u64, u32>; 2],
}

impl Seen {
    pub fn repeats(&mut self, line: u64, Candidate { user, has_id, .. }: &Candidate) -> Option<String> {
        let values = [
            ("id", if *has_id { user.id.as_str() } else { "" }),
            ("email address", user.email_key.as_deref().unwrap_or_default()),
        ];
        for (lines, (what, value)) in
            self.lines.iter_mut().zip(values).filter(|(_, (_, value))| !value.is_empty())
        {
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
