//! Bounds the calls that one node makes to old servers.

use std::{collections::HashMap, sync::Arc};

use parking_lot::Mutex;
use tokio::sync::Semaphore;

use crate::base::{clock::Time, id::ClientId};

const AT_ONCE: usize = 32;
/// An adoption that succeeds is not counted, since a whole service's links arrive within an hour.
const FAILURES_A_MINUTE: u32 = 600;

pub struct AdoptionLimit {
    pub at_once: Arc<Semaphore>,
    /// By client: a minute, and its failures.
    failures: Mutex<HashMap<ClientId, (i64, u32)>>,
}

impl Default for AdoptionLimit {
    fn default() -> Self {
        Self { at_once: Semaphore::new(AT_ONCE).into(), failures: Mutex::default() }
    }
}

impl AdoptionLimit {
    pub fn is_reached(&self, client_id: &ClientId, now: Time) -> bool {
        let failures = self.failures.lock();
        failures
            .get(client_id)
            .is_some_and(|(minute, count)| *minute == now.seconds() / 60 && *count >= FAILURES_A_MINUTE)
    }

    pub fn count_failure(&self, client_id: &ClientId, now: Time) {
        let (mut failures, this_minute) = (self.failures.lock(), now.seconds() / 60);
        failures.retain(|_, (minute, _)| *minute == this_minute);
        failures.entry(client_id.to_owned()).or_insert((this_minute, 0)).1 += 1;
    }
}
