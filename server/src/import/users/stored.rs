//! How a file's users relate to those who are stored, and what it adds to those.

use std::{collections::HashMap, time::Instant};

use super::candidate::Candidate;
use crate::{
    accounts::{
        ownership::{self, Answer, Assertion, Found, Key, Standing, Way},
        password,
    },
    base::id::UserId,
    node::Node,
    store::{
        shared_addresses,
        users::{self, UserRow},
        yield_write_lock,
    },
};

/// Each takes a few statements, where as many new users take one.
const UPDATES_IN_A_TRANSACTION: usize = 250;

pub enum Relation {
    New,
    /// Stored, and the file adds nothing.
    Same,
    /// Stored, and the file adds to them.
    Incomplete {
        id: UserId,
        disables: bool,
    },
    /// The file would add to them, and may not.
    Protected,
    Clash(String),
}

pub async fn relations(
    node: &Node,
    candidates: &[&Candidate],
    without_email: bool,
) -> anyhow::Result<Vec<Relation>> {
    let ids = candidates.iter().map(|candidate| &candidate.user.id).collect();
    let emails = candidates.iter().filter_map(|candidate| candidate.user.email_key.as_deref()).collect();
    let stored = users::holders(&node.store, ids, emails).await?;
    let by_id: HashMap<_, _> = stored.iter().map(|user| (&user.id, user)).collect();
    let by_email: HashMap<_, _> =
        stored.iter().filter_map(|user| Some((user.email_key.as_ref()?, user))).collect();
    let sharing = shared_addresses::list(node.store.read(), u32::MAX.into()).await?;
    let is_shared = |holder: &UserRow| sharing.iter().any(|other| other.has_email(holder.email.as_deref()));
    let relation = |candidate: &&Candidate| {
        let Candidate { user, has_id, .. } = candidate;
        match (user.email_key.as_ref().and_then(|key| by_email.get(key)), by_id.get(&user.id)) {
            (_, Some(holder)) if is_about(holder, user) => compare(node, holder, candidate),
            (Some(holder), _) if !has_id => match compare(node, holder, candidate) {
                Relation::Incomplete { .. } if is_shared(holder) => {
                    Relation::Clash(format!("two accounts have the address {}; give id", user.label()))
                }
                relation => relation,
            },
            (Some(holder), _) => {
                Relation::Clash(format!("{} belongs to the user with id {}", user.label(), holder.id))
            }
            (None, Some(holder)) if holder.email.is_none() => compare(node, holder, candidate),
            (None, Some(_)) => {
                Relation::Clash(format!("the id {} belongs to a user with another email address", user.id))
            }
            (None, None) if user.email.is_none() && !without_email => Relation::Clash(format!(
                "no user has the id {}, and a new one needs an email address",
                user.id
            )),
            (None, None) => Relation::New,
        }
    };
    Ok(candidates.iter().map(relation).collect())
}

/// Whether a row gives this user's address, or none.
fn is_about(stored: &UserRow, given: &UserRow) -> bool {
    given.email.is_none() || stored.has_email(given.email.as_deref())
}

/// A stranger may hold an account under the address, and must not be handed its owner's standing.
fn is_protected(node: &Node, stored: &UserRow, candidate: &Candidate) -> bool {
    let found = Found::by(if candidate.has_id { Key::Id } else { Key::Address }, stored);
    ownership::decide(&node.settings, Assertion::by(Way::UserImport), Some(found)).answer != Answer::Account
}

fn compare(node: &Node, stored: &UserRow, candidate: &Candidate) -> Relation {
    match filled_in(stored, &candidate.user) {
        None => Relation::Same,
        Some(_) if is_protected(node, stored, candidate) => Relation::Protected,
        Some(user) => Relation::Incomplete { disables: user.disabled && !stored.disabled, id: user.id },
    }
}

/// None if the file adds nothing. It never replaces a value, takes a verification away or lifts a ban.
fn filled_in(stored: &UserRow, given: &UserRow) -> Option<UserRow> {
    let mut user = stored.clone();
    if stored.email.is_none() {
        user.set_email(given.email.clone());
    }
    // The file may be older than the news that an address has changed hands.
    if given.email_verified && Standing::of(stored) != Standing::GivenAway {
        user.set_verified(true);
    }
    user.disabled |= given.disabled;
    let mut changed = user.email != stored.email
        || user.email_verified != stored.email_verified
        || user.disabled != stored.disabled;
    let mut name = user.name.take();
    let texts = [
        (&mut name, &given.name),
        (&mut user.given_name, &given.given_name),
        (&mut user.family_name, &given.family_name),
        (&mut user.picture, &given.picture),
        (&mut user.password_hash, &given.password_hash),
    ];
    for (own, text) in texts.into_iter().filter(|(own, text)| own.is_none() && text.is_some()) {
        own.clone_from(text);
        changed = true;
    }
    user.set_name(name);
    changed.then_some(user)
}

/// Returns how many were changed. Each is judged again under its lock, since the server may be running.
pub async fn update(node: &Node, updates: &[(UserId, Candidate)]) -> anyhow::Result<u64> {
    let mut count = 0;
    for chunk in updates.chunks(UPDATES_IN_A_TRANSACTION) {
        let (transaction, started) = (node.store.begin().await?, Instant::now());
        for (id, candidate) in chunk {
            let Some(stored) = users::lock(&transaction, id).await? else { continue };
            let is_same = stored.email.is_none() || is_about(&stored, &candidate.user);
            let filled = filled_in(&stored, &candidate.user);
            let Some(mut user) = filled.filter(|_| is_same && !is_protected(node, &stored, candidate)) else {
                continue;
            };
            if let (None, Some(hash)) = (&stored.password_hash, user.password_hash.clone()) {
                password::replace(node, &transaction, &mut user, hash).await?;
            }
            if user.disabled {
                user.end_sessions(node.random);
            }
            transaction.update(&user).await?;
            count += 1;
        }
        transaction.commit().await?;
        yield_write_lock(started).await;
    }
    Ok(count)
}
