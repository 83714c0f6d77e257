//! Django's `dumpdata`, in which users are one model among all of a project's.

use std::{
    collections::HashSet,
    hash::{BuildHasher, RandomState},
};

use super::{Field, Rank, Record};
use crate::{base::validation::search_key, import::values};

fn model(record: &Record) -> Option<&str> {
    record
        .get("model")
        .filter(|model| model.contains('.') && (record.has("pk") || record.has_under("fields.")))
}

pub fn other_model(record: &Record) -> Option<&str> {
    let model = model(record)?;
    // Every user model inherits these two. A history table copies them.
    let has_inherited = record.has("fields.password") && record.has("fields.lastlogin");
    let is_named = model.ends_with(".user") || (model.ends_with("user") && record.has("fields.password"));
    (!(has_inherited || is_named) || record.has("fields.historydate")).then_some(model)
}

pub fn id(record: &mut Record) {
    if model(record).is_some() {
        record.take("model");
        if let Some(id) = record.take("pk") {
            record.add(Field::Id, Rank::Exact, id);
        }
    }
}

/// django-allauth's verified addresses, which are records of their own. By hash, so that a million stay small.
#[derive(Default)]
pub struct VerifiedAddresses {
    hasher: RandomState,
    hashes: HashSet<u64>,
}

impl VerifiedAddresses {
    pub fn is_empty(&self) -> bool {
        self.hashes.is_empty()
    }

    pub fn note(&mut self, record: &Record) {
        if model(record) == Some("account.emailaddress")
            && record.get("fields.verified").and_then(values::flag) == Some(true)
            && let (Some(user), Some(email)) = (record.get("fields.user"), record.get("fields.email"))
        {
            self.hashes.insert(self.hasher.hash_one((user, search_key(email))));
        }
    }

    pub fn apply(&self, record: &mut Record) {
        let Some(email) = record.get("fields.email").filter(|_| !self.is_empty()).map(search_key) else {
            return;
        };
        // With natural keys, a record names its user by the name that they sign in with.
        let keys = [record.text(Field::Id), record.get("fields.username"), record.get("fields.email")];
        if keys.into_iter().flatten().any(|user| self.hashes.contains(&self.hasher.hash_one((user, &email))))
        {
            record.add(Field::EmailVerified, Rank::Likely, "true");
        }
    }
}
