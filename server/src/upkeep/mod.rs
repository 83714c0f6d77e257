//! What a serving node does in the background: deliver, write its usage counters, clean up, and show that it runs.

use std::{sync::Arc, time::Duration};

use app::data::DeliveryKind;
use strum::VariantArray;
use tokio::{task::JoinSet, time::sleep};

use crate::{
    attempts::record,
    base::{clock::days, error::Unavailable},
    node::Node,
    outbox,
    store::{attempts, nodes, sweep},
};

const BETWEEN_BATCHES: Duration = Duration::from_millis(50);

/// The tasks end when the set is dropped. Each leaves the database whole wherever it stops.
pub async fn start(node: &Arc<Node>) -> JoinSet<()> {
    // Once before the first request, so that no key is retired under a node that has only just started.
    if let Err(fault) = heartbeat(node.clone()).await {
        tracing::warn!(%fault, "this node is not yet listed as running");
    }
    let mut tasks = JoinSet::new();
    tasks.spawn(repeat(node.clone(), nodes::HEARTBEAT, heartbeat));
    // One for each kind, so that a slow mail server holds up no event for Google.
    for kind in DeliveryKind::VARIANTS {
        tasks.spawn(repeat(node.clone(), Duration::from_millis(500), move |node| async move {
            outbox::drain(&node, *kind).await
        }));
    }
    tasks.spawn(repeat(
        node.clone(),
        Duration::from_secs(2),
        |node| async move { node.usage.write(&node).await },
    ));
    tasks.spawn(repeat(node.clone(), Duration::from_secs(15), |node| async move { clean(&node).await }));
    tasks
}

pub async fn stop(node: &Node, mut tasks: JoinSet<()>) {
    tasks.shutdown().await;
    let last_writes = async {
        node.store.verify().await?;
        nodes::remove(node.store.write(), &node.id).await?;
        node.usage.write(node).await
    };
    if let Err(fault) = last_writes.await {
        tracing::warn!(%fault, "the last statistics were not written");
    }
}

async fn heartbeat(node: Arc<Node>) -> Result<(), Unavailable> {
    Ok(nodes::heartbeat(&node.store, &node.id, node.keyring.current_id(), node.now()).await?)
}

async fn repeat<Work: Future<Output = Result<(), Unavailable>>>(
    node: Arc<Node>,
    pause: Duration,
    work: impl Fn(Arc<Node>) -> Work,
) {
    let mut failing = false;
    loop {
        sleep(pause).await;
        // Nothing is sent from, or deleted in, a database that is half restored or someone else's.
        let outcome = match node.store.verify().await {
            Ok(()) => work(node.clone()).await,
            Err(error) => Err(error.into()),
        };
        if let (Err(fault), false) = (&outcome, failing) {
            tracing::warn!(%fault, "background work failed, and will be tried again");
        }
        failing = outcome.is_err();
    }
}

/// Closes attempts that nobody came back to, and deletes what has expired.
pub async fn clean(node: &Node) -> Result<(), Unavailable> {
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
            record::update(&transaction, &id, |attempt| attempt.expire(now)).await?;
        }
        transaction.commit().await?;
        sleep(BETWEEN_BATCHES).await;
    }
}
