//! Counters and last-used times, gathered in memory and written in batches so that a refresh writes nothing.
//! A crash loses what is not yet written, which is never anything that a link depends on.

use std::{
    collections::HashMap,
    mem,
    sync::atomic::{AtomicI64, Ordering::Relaxed},
};

use app::data::Origin;
use parking_lot::Mutex;
use strum::{EnumCount, VariantArray};

use crate::{
    clock::Time,
    error::Fault,
    node::Node,
    store::{
        Standing,
        api_keys::{self, KeyRow},
        clients::{self, ClientRow},
        links,
        statistics::{self, Counter},
    },
};

const LINKS_IN_ONE_WRITE: usize = 500;
const MOST_LINKS_WAITING: usize = 20_000;

#[derive(Default)]
pub struct Tally {
    counters: [AtomicI64; Counter::COUNT],
    links: Mutex<HashMap<String, Time>>,
    keys: Mutex<HashMap<String, Time>>,
    old_secrets: Mutex<HashMap<String, Time>>,
    /// Held while totals are on their way to the database, where a reader would not find them yet.
    writing: tokio::sync::Mutex<()>,
}

fn note(uses: &mut HashMap<String, Time>, id: &str, now: Time, has_room: bool) {
    match uses.get_mut(id) {
        Some(last) => *last = now,
        None if has_room => drop(uses.insert(id.to_owned(), now)),
        None => {}
    }
}

impl Tally {
    pub fn count(&self, counter: Counter) {
        self.counters[counter as usize].fetch_add(1, Relaxed);
    }

    /// The playground stays out of the statistics.
    pub fn count_for(&self, client: &ClientRow, counter: Counter) {
        if client.origin.0 != Origin::Playground {
            self.count(counter);
        }
    }

    /// A quiet node writes every use. A busy one keeps its writes for each link's first use of the day.
    pub fn used_link(&self, link: &Standing, now: Time) {
        let first_today = link.last_used_at.is_none_or(|last| last.day() < now.day());
        let mut links = self.links.lock();
        let has_room = links.len() < if first_today { MOST_LINKS_WAITING } else { LINKS_IN_ONE_WRITE };
        note(&mut links, &link.id, now, has_room);
    }

    pub fn unwritten_use(&self, link_id: &str) -> Option<Time> {
        self.links.lock().get(link_id).copied()
    }

    pub fn used_key(&self, key: &KeyRow, now: Time) {
        note(&mut self.keys.lock(), &key.id, now, true);
    }

    pub fn used_old_secret(&self, client_id: &str, now: Time) {
        note(&mut self.old_secrets.lock(), client_id, now, true);
    }

    pub async fn write(&self, node: &Node) -> Result<(), Fault> {
        let waiting: Vec<_> =
            self.links.lock().iter().take(LINKS_IN_ONE_WRITE).map(|(id, at)| (id.clone(), *at)).collect();
        if !waiting.is_empty() {
            let transaction = node.store.begin().await?;
            links::note_uses(&transaction, &waiting).await?;
            transaction.commit().await?;
            // Only now, so that each use can always be found in one of the two places.
            let mut links = self.links.lock();
            for (id, written) in waiting {
                if links.get(&id).is_some_and(|last| last.seconds() <= written.seconds()) {
                    links.remove(&id);
                }
            }
        }
        self.write_totals(node).await
    }

    /// Also called before the dashboard shows these figures.
    pub async fn write_totals(&self, node: &Node) -> Result<(), Fault> {
        let (_turn, db) = (self.writing.lock().await, node.store.write());
        for (counter, unwritten) in Counter::VARIANTS.iter().zip(&self.counters) {
            let count = unwritten.swap(0, Relaxed);
            if count > 0
                && let Err(error) = statistics::add(db, *counter, count, node.now()).await
            {
                unwritten.fetch_add(count, Relaxed);
                return Err(error.into());
            }
        }
        let (keys, old_secrets) =
            (mem::take(&mut *self.keys.lock()), mem::take(&mut *self.old_secrets.lock()));
        for (id, at) in keys {
            api_keys::note_use(db, &id, at).await?;
        }
        for (id, at) in old_secrets {
            clients::note_old_secret_use(db, &id, at).await?;
        }
        Ok(())
    }
}
