//! This node's new links that are neither delivered nor withdrawn yet.

use std::{
    sync::{Arc, Weak},
    time::Duration,
};

use parking_lot::Mutex;
use tokio::time::{Instant, sleep};

use crate::{
    base::{error::Unavailable, id::LinkId},
    store::links::LinkRow,
};

const RETRY_WAITS: Duration = Duration::from_millis(1500);
const BETWEEN_LOOKS: Duration = Duration::from_millis(10);

/// Each leaves when it is dropped.
#[derive(Default)]
pub struct PendingLinks(Mutex<Vec<Weak<LinkRow>>>);

impl PendingLinks {
    pub fn add(&self, link: LinkRow) -> Arc<LinkRow> {
        let link = Arc::new(link);
        let mut pending = self.0.lock();
        pending.retain(|other| other.strong_count() > 0);
        pending.push(Arc::downgrade(&link));
        link
    }

    pub fn has(&self, id: &LinkId) -> bool {
        self.0.lock().iter().filter_map(Weak::upgrade).any(|link| link.id == *id)
    }

    pub async fn wait_for(&self, id: &LinkId) -> Result<(), Unavailable> {
        let give_up_at = Instant::now() + RETRY_WAITS;
        while self.has(id) {
            if give_up_at < Instant::now() {
                return Err(Unavailable::new("the code's earlier exchange has not finished"));
            }
            sleep(BETWEEN_LOOKS).await;
        }
        Ok(())
    }
}
