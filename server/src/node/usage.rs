//! Counters and last-used times, gathered in memory and written in batches so that a refresh waits for no write.
//! A crash loses what is not yet written, which is never anything that a link depends on.

use std::{
    collections::HashMap,
    hash::Hash,
    mem,
    sync::{
        Arc,
        atomic::{AtomicI64, Ordering::Relaxed},
    },
    time::Duration,
};

use app::data::Origin;
use parking_lot::Mutex;
use sea_orm::DbErr;
use strum::{EnumCount, VariantArray};

use super::Node;
use crate::{
    base::{
        clock::Time,
        error::Unavailable,
        id::{ClientId, LinkId},
    },
    store::{
        LinkStatus,
        api_keys::{self, KeyRow},
        clients::{self, ClientRow},
        links,
        statistics::{self, Counter},
    },
};

const LINKS_IN_ONE_WRITE: usize = 500;
/// Half the time between two of Google's refreshes.
const RECENT: Duration = Duration::from_mins(30);
/// How many links may be waiting for a use to be noted, by the age of the one that is stored. All are written every
/// two seconds, so these also bound the work.
const ROOM_IF_RECENT: usize = 500;
const ROOM_IF_TODAY: usize = 20_000;
const ROOM_IF_OLDER: usize = 30_000;

/// With the client as it was then, so that a use is not credited to a secret from a later rotation.
type SecretUses = HashMap<ClientId, (Arc<ClientRow>, Time)>;

#[derive(Default)]
pub struct Usage {
    counters: [AtomicI64; Counter::COUNT],
    of_clients: Mutex<HashMap<ClientId, [i64; Counter::COUNT]>>,
    links: Mutex<HashMap<LinkId, Time>>,
    keys: Mutex<HashMap<String, Time>>,
    secrets: Mutex<SecretUses>,
    old_secrets: Mutex<SecretUses>,
    /// Held while totals are on their way to the database, where a reader would not find them yet.
    writing: tokio::sync::Mutex<()>,
}

fn note<Id: Clone + Eq + Hash>(uses: &mut HashMap<Id, Time>, id: &Id, now: Time, has_room: bool) {
    match uses.get_mut(id) {
        Some(last) => *last = now,
        None if has_room => drop(uses.insert(id.clone(), now)),
        None => {}
    }
}

fn note_secret(uses: &mut SecretUses, client: &Arc<ClientRow>, now: Time) {
    match uses.get_mut(&client.id) {
        Some((noted, last)) if Arc::ptr_eq(noted, client) => *last = now,
        _ => drop(uses.insert(client.id.clone(), (client.clone(), now))),
    }
}

impl Usage {
    pub fn count(&self, counter: Counter) {
        self.counters[counter as usize].fetch_add(1, Relaxed);
    }

    /// The playground stays out of the statistics.
    pub fn count_for(&self, client: &ClientRow, counter: Counter) {
        if client.origin.0 != Origin::Playground {
            self.count(counter);
        }
        self.count_share(client, counter);
    }

    /// A client's part of what has been counted for the whole.
    pub fn count_share(&self, client: &ClientRow, counter: Counter) {
        if client.origin.0 == Origin::Operator {
            self.add_share(&client.id, counter, 1);
        }
    }

    fn add_share(&self, client_id: &ClientId, counter: Counter, count: i64) {
        let mut clients = self.of_clients.lock();
        match clients.get_mut(client_id) {
            Some(counts) => counts[counter as usize] += count,
            None => clients.entry(client_id.to_owned()).or_default()[counter as usize] = count,
        }
    }

    /// A quiet node writes every use. A busy one keeps its writes for the times that are most out of date.
    pub fn used_link(&self, link: &LinkStatus, now: Time) {
        let room = match link.last_used_at.filter(|last| last.day() >= now.day()) {
            Some(last) if now < last + RECENT => ROOM_IF_RECENT,
            Some(_) => ROOM_IF_TODAY,
            None => ROOM_IF_OLDER,
        };
        let mut links = self.links.lock();
        let has_room = links.len() < room;
        note(&mut links, &link.id, now, has_room);
    }

    pub fn unwritten_use(&self, link_id: &LinkId) -> Option<Time> {
        self.links.lock().get(link_id).copied()
    }

    pub fn used_key(&self, key: &KeyRow, now: Time) {
        note(&mut self.keys.lock(), &key.id, now, true);
    }

    pub fn used_secret(&self, client: &Arc<ClientRow>, now: Time) {
        // There may be very many of these, and nobody looks until an operator rotates one's secret.
        if client.origin.0 == Origin::Operator || client.old_secret_hash.is_some() {
            note_secret(&mut self.secrets.lock(), client, now);
        }
    }

    pub fn used_old_secret(&self, client: &Arc<ClientRow>, now: Time) {
        note_secret(&mut self.old_secrets.lock(), client, now);
    }

    pub async fn write(&self, node: &Node) -> Result<(), Unavailable> {
        let mut waiting: Vec<_> = self.links.lock().iter().map(|(id, at)| (id.clone(), *at)).collect();
        // Neighbours share a page.
        waiting.sort_unstable();
        for uses in waiting.chunks(LINKS_IN_ONE_WRITE) {
            links::note_uses(node.store.write_unsynced(), uses).await?;
            // Only now, so that each use can always be found in one of the two places.
            let mut links = self.links.lock();
            for (id, written) in uses {
                if links.get(id).is_some_and(|last| last.seconds() <= written.seconds()) {
                    links.remove(id);
                }
            }
        }
        self.write_totals(node).await
    }

    async fn write_shares(&self, node: &Node) -> Result<(), DbErr> {
        let (clients, mut outcome) = (mem::take(&mut *self.of_clients.lock()), Ok(()));
        for (id, counts) in clients {
            for (counter, count) in Counter::VARIANTS.iter().zip(counts).filter(|(_, count)| *count > 0) {
                if outcome.is_ok() {
                    outcome =
                        statistics::add(node.store.write_unsynced(), *counter, Some(&id), count, node.now())
                            .await;
                }
                if outcome.is_err() {
                    self.add_share(&id, *counter, count);
                }
            }
        }
        outcome
    }

    /// Also called before the dashboard shows these figures.
    pub async fn write_totals(&self, node: &Node) -> Result<(), Unavailable> {
        let (_turn, db) = (self.writing.lock().await, node.store.write_unsynced());
        for (counter, unwritten) in Counter::VARIANTS.iter().zip(&self.counters) {
            let count = unwritten.swap(0, Relaxed);
            if count > 0
                && let Err(error) = statistics::add(db, *counter, None, count, node.now()).await
            {
                unwritten.fetch_add(count, Relaxed);
                return Err(error.into());
            }
        }
        self.write_shares(node).await?;
        let (keys, old_secrets) =
            (mem::take(&mut *self.keys.lock()), mem::take(&mut *self.old_secrets.lock()));
        for (id, at) in keys {
            api_keys::note_use(db, &id, at).await?;
        }
        let secrets = mem::take(&mut *self.secrets.lock());
        for (client, at) in secrets.into_values() {
            clients::note_secret_use(db, &client, at).await?;
        }
        for (client, at) in old_secrets.into_values() {
            clients::note_old_secret_use(db, &client, at).await?;
        }
        Ok(())
    }
}
