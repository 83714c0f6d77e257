use std::{collections::HashMap, time::Duration};

use app::data::Cause;
use parking_lot::Mutex;

use crate::{
    base::{clock::Time, id::ClientId},
    store::clients,
};

const BETWEEN_WARNINGS: Duration = Duration::from_hours(1);

/// A client makes the same slip at every refresh, and a refresh should not wait for a write each time.
#[derive(Default)]
pub struct WarningLimit(Mutex<HashMap<(Cause, String), Time>>);

impl WarningLimit {
    pub fn allows(&self, cause: Cause, client_id: &ClientId, now: Time) -> bool {
        // There may be very many of these, so they count as one.
        let client_id = if clients::is_self_registered_id(client_id) { "" } else { client_id };
        let mut next_at = self.0.lock();
        let next = next_at.entry((cause, client_id.to_owned())).or_default();
        let is_due = *next <= now;
        if is_due {
            *next = now + BETWEEN_WARNINGS;
        }
        is_due
    }
}
