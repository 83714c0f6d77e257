//! Attempts that begin at the same time are stored by one statement.

use std::{iter, sync::Arc, time::Duration};

use super::{Db, attempts::AttemptRow, batch::Queue};

/// Each size is a prepared statement of its own, and a connection keeps a hundred.
const LARGEST_BATCH: usize = 32;

pub(super) fn start(db: Arc<Db>, query_timeout: Duration) -> Queue<AttemptRow, ()> {
    let (queue, batches) = Queue::new(query_timeout);
    tokio::spawn(async move {
        while let Some((attempts, replies)) = batches.next(LARGEST_BATCH).await {
            replies.send(iter::repeat(db.insert_all(attempts).await));
        }
    });
    queue
}
