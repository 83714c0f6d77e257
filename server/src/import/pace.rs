//! The size and spacing of an import's transactions, so that a running server gets its turn to write.

use std::time::Duration;

use sea_orm::DbErr;
use tokio::time::{Instant, sleep_until};

use crate::store::{Db, Store};

const FIRST_SIZE: usize = 2000;
/// Sizes are multiples of this, since each size of a lookup is a prepared statement that stays in memory.
const STEP: usize = 500;
/// Far below how long a running server waits for SQLite's write lock.
const TIME_TO_HOLD: Duration = Duration::from_millis(700);
/// A server that waits for that lock tries again this often.
const RETRY_INTERVAL: Duration = Duration::from_millis(100);

/// Large transactions are cheaper, since a page of an index is written once in each.
pub struct Pace {
    /// Rows for the next transaction.
    pub size: usize,
    largest_size: usize,
    began_at: Instant,
    resume_at: Instant,
}

impl Pace {
    pub fn new(largest_size: usize) -> Self {
        Self { size: FIRST_SIZE, largest_size, began_at: Instant::now(), resume_at: Instant::now() }
    }

    pub async fn begin(&mut self, store: &Store) -> Result<Db, DbErr> {
        sleep_until(self.resume_at).await;
        let transaction = store.begin_bulk(true).await?;
        self.began_at = Instant::now();
        Ok(transaction)
    }

    pub async fn commit(&mut self, transaction: Db) -> Result<(), DbErr> {
        // Taken before the commit, most of which is a checkpoint and a sync with the lock free.
        let held = self.began_at.elapsed();
        self.resume_at = Instant::now() + RETRY_INTERVAL + held / 4;
        // Writing slows as the indexes grow, and on a busy disk.
        let fitting = (self.size as f64 * TIME_TO_HOLD.div_duration_f64(held)) as usize;
        self.size = (fitting / STEP * STEP).clamp(STEP, self.largest_size.min(2 * self.size));
        transaction.commit().await
    }
}
