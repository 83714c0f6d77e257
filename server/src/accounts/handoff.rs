//! Handing sign-in to the service's own login page.
//!
//! The browser leaves with a challenge, the service's backend names the user, and the browser returns with a
//! second secret. Only the browser that left can use that, so a login link sent to a victim signs nobody in.

use app::routes::page;
use sea_orm::DbErr;

use super::tickets::issue;
use crate::{
    base::{id::UserId, secret::Secret},
    node::Node,
    store::{
        Db,
        tickets::{self, Details, Kind},
    },
};

/// Returns the challenge.
pub async fn begin(node: &Node, details: Details) -> Result<Secret, DbErr> {
    Ok(issue(node, node.store.write(), Kind::HandoffChallenge, None, details).await?.secret)
}

/// The address to send the browser to. None if the challenge is unknown, expired or used.
pub async fn accept(
    node: &Node,
    transaction: &Db,
    challenge: &Secret,
    user_id: &UserId,
) -> Result<Option<String>, DbErr> {
    let Some(begun) = tickets::take(transaction, challenge, &[Kind::HandoffChallenge], node.now()).await?
    else {
        return Ok(None);
    };
    let ticket = issue(node, transaction, Kind::HandoffReturn, Some(user_id), begun.details.0).await?;
    Ok(Some(node.url(page::HandoffReturn.href().with("ticket", ticket.secret.expose()))))
}
