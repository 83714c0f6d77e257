//! What a serving node does in the background: deliver, alert, write its usage counters, clean up, and show that it runs.

use std::{collections::HashMap, sync::Arc, time::Duration};

use app::data::{Channel, Role};
use parking_lot::Mutex;
use tokio::{task::JoinSet, time::sleep};
use tokio_util::task::AbortOnDropHandle;

use crate::{
    attempts::record,
    base::error::Unavailable,
    manage::Manager,
    node::Node,
    outbox,
    store::{attempts, deliveries, nodes, surplus_attempts, sweep},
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
    let sending = Arc::new(Sending::default());
    tasks
        .spawn(repeat(node.clone(), Duration::from_millis(500), move |node| sending.clone().start_due(node)));
    tasks.spawn(repeat(node.clone(), Duration::from_secs(3), send_alerts));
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

/// A task for each queue that is being sent, so that a slow mail server or webhook holds up nothing else.
#[derive(Default)]
struct Sending(Mutex<HashMap<String, AbortOnDropHandle<()>>>);

impl Sending {
    async fn start_due(self: Arc<Self>, node: Arc<Node>) -> Result<(), Unavailable> {
        let due = deliveries::due_queues(node.store.read(), node.now()).await?;
        let mut tasks = self.0.lock();
        tasks.retain(|_, task| !task.is_finished());
        for queue in due {
            let node = node.clone();
            tasks.entry(format!("{} {}", queue.0.0, queue.1)).or_insert_with(|| {
                AbortOnDropHandle::new(tokio::spawn(async move {
                    if let Err(fault) = outbox::drain(&node, &queue).await {
                        tracing::warn!(%fault, "sending stopped, and will be tried again");
                    }
                }))
            });
        }
        Ok(())
    }
}

async fn send_alerts(node: Arc<Node>) -> Result<(), Unavailable> {
    let manager = Manager { node, actor: String::new(), channel: Channel::Cli, role: Role::Admin };
    manager.send_alerts().await.map_err(Unavailable::new)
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
    let now = node.now();
    surplus_attempts::sweep(&node.store, now, &node.settings.attempts).await?;
    while sweep::expired(&node.store, now).await? > 0 {
        sleep(BETWEEN_BATCHES).await;
    }
    loop {
        let due = attempts::due(node.store.read(), now, 100).await?;
        if due.is_empty() {
            return Ok(());
        }
        let transaction = node.store.write_unsynced().begin().await?;
        for id in due {
            record::update(&transaction, &id, |attempt| attempt.expire(now)).await?;
        }
        transaction.commit().await?;
        sleep(BETWEEN_BATCHES).await;
    }
}
