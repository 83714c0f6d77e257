//! A new link whose tokens the client cannot have got: its commit came too late, or the caller hung up. Nobody
//! holds it, so it is ended, and its code works again for the client's next try.

use std::{
    sync::{Arc, Weak},
    time::Duration,
};

use app::data::{AttemptStatus, Cause, EndReason, Stage};
use parking_lot::Mutex;
use tokio::time::{Instant, sleep};

use crate::{
    attempts::record,
    base::{error::Unavailable, id::LinkId},
    node::Node,
    store::{
        attempts::AttemptRow,
        clients, codes,
        links::{self, LinkRow},
        users,
    },
};

const TRY_FOR: Duration = Duration::from_hours(1);
const BETWEEN_TRIES: Duration = Duration::from_millis(200);
const RETRY_WAITS: Duration = Duration::from_millis(1500);
const BETWEEN_LOOKS: Duration = Duration::from_millis(10);

/// This node's new links that are neither delivered nor withdrawn yet. Each leaves when it is dropped.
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

pub fn withdraw(node: &Arc<Node>, link: Arc<LinkRow>) {
    let give_up_at = Instant::now() + TRY_FOR;
    let owner = node.clone();
    node.tasks.spawn(async move {
        while let Err(fault) = try_to_withdraw(&owner, &link).await {
            if owner.tasks.is_closed() || give_up_at < Instant::now() {
                return tracing::warn!(%fault, link = %link.id, "a link that nobody holds may be live");
            }
            sleep(BETWEEN_TRIES).await;
        }
    });
}

async fn try_to_withdraw(node: &Node, link: &LinkRow) -> Result<(), Unavailable> {
    let transaction = node.store.begin().await?;
    // These wait for a commit that is still under way. Only the second does, if that also makes the user.
    users::lock(&transaction, &link.user_id).await?;
    clients::lock(&transaction, &link.client_id).await?;
    let Some(stored) = links::lock_live(&transaction, &link.id).await? else { return Ok(()) };
    super::end(node, &node.store.last_catalog(), &transaction, &[stored], EndReason::Undelivered).await?;
    codes::reopen(&transaction, &link.user_id, &link.id).await?;
    let fail = |attempt: &mut AttemptRow| {
        attempt.end(AttemptStatus::Failed, Stage::Token, &Cause::TokensUndelivered.into(), node.now());
    };
    record::update(&transaction, &link.attempt_id.clone().unwrap_or_default(), fail).await?;
    Ok(transaction.commit().await?)
}
