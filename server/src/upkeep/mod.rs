//! What a serving node does in the background: deliver, write its tallies, and clean up.

mod tally;

use std::{sync::Arc, time::Duration};

use app::data::DeliveryKind;
use strum::VariantArray;
pub use tally::Tally;
use tokio::{task::JoinSet, time::sleep};

use crate::{
    clock::days,
    error::Fault,
    node::Node,
    oauth::journal,
    outbox,
    store::{attempts, sweep},
};

const BETWEEN_BATCHES: Duration = Duration::from_millis(50);

/// The tasks end when the set is dropped. Each leaves the database whole wherever it stops.
pub fn start(node: &Arc<Node>) -> JoinSet<()> {
    let mut tasks = JoinSet::new();
    // One for each kind, so that a slow mail server holds up no event for Google.
    for kind in DeliveryKind::VARIANTS {
        tasks.spawn(repeat(node.clone(), Duration::from_millis(500), move |node| async move {
            outbox::drain(&node, *kind).await
        }));
    }
    tasks.spawn(repeat(
        node.clone(),
        Duration::from_secs(2),
        |node| async move { node.tally.write(&node).await },
    ));
    tasks.spawn(repeat(node.clone(), Duration::from_secs(15), |node| async move { clean(&node).await }));
    tasks
}

async fn repeat<Work: Future<Output = Result<(), Fault>>>(
    node: Arc<Node>,
    pause: Duration,
    work: impl Fn(Arc<Node>) -> Work,
) {
    let mut failing = false;
    loop {
        sleep(pause).await;
        let outcome = work(node.clone()).await;
        if let (Err(fault), false) = (&outcome, failing) {
            tracing::warn!(%fault, "background work failed, and will be tried again");
        }
        failing = outcome.is_err();
    }
}

/// Closes attempts that nobody came back to, and deletes what has expired.
pub async fn clean(node: &Node) -> Result<(), Fault> {
    let (now, keep) = (node.now(), &node.settings.attempts);
    let by_count = attempts::overflow(node.store.read(), keep.keep_count.into()).await?;
    let attempts_until = by_count.unwrap_or_default().max(now - days(keep.keep_days.into()));
    while sweep::expired(&node.store, now, attempts_until).await? > 0 {
        sleep(BETWEEN_BATCHES).await;
    }
    loop {
        let due = attempts::due(node.store.read(), now, 100).await?;
        if due.is_empty() {
            return Ok(());
        }
        let transaction = node.store.begin().await?;
        for id in due {
            journal::amend(&transaction, &id, |attempt| attempt.lapse(now)).await?;
        }
        transaction.commit().await?;
        sleep(BETWEEN_BATCHES).await;
    }
}
