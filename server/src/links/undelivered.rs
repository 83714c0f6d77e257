//! A new link whose tokens the client cannot have got: its commit came too late, or the caller hung up. Nobody
//! holds it, so it is ended, and its code works again for the client's next try.

use std::{sync::Arc, time::Duration};

use app::data::{AttemptStatus, Cause, EndReason, Stage};
use tokio::time::{Instant, sleep};

use crate::{
    attempts::record,
    base::error::Unavailable,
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
