//! Leaving an attempt without a link: by Cancel, or after its hour.

use app::{
    data::{AttemptStatus, Cause, Stage},
    pages::WayBack,
    routes::page,
};

use super::{
    authorize::{OpenAttempt, error_address},
    consent::lock_unanswered,
};
use crate::{
    accounts::submission::Submission,
    base::{error::Unavailable, id::AttemptId},
    node::Node,
    oauth::clients::redirects,
    store::{Catalog, attempts::AttemptRow},
};

fn cancellation<'a>(node: &'a Node, browser: &str, attempt_id: &AttemptId) -> Submission<'a> {
    Submission::new(node, browser, &["cancel", attempt_id])
}

/// Returns the address that tells the client, unless the attempt was answered meanwhile.
pub async fn cancel(node: &Node, open: &OpenAttempt) -> Result<Option<String>, Unavailable> {
    let transaction = node.store.begin().await?;
    let Some(mut attempt) = lock_unanswered(&transaction, open).await? else { return Ok(None) };
    let stage = if attempt.status.0 == AttemptStatus::SignedIn { Stage::Consent } else { Stage::SignIn };
    let (denial, request) = (Cause::Denied.into(), &open.request);
    attempt.end(AttemptStatus::Cancelled, stage, &denial, node.now());
    transaction.update(&attempt).await?;
    let address = match request.device_code {
        Some(_) => node.location(page::DeviceCancelled),
        None => {
            error_address(node, &request.redirect_uri, request.implicit, request.state.as_deref(), &denial)
        }
    };
    cancellation(node, &request.browser, &attempt.id).accept(&transaction, None, &address).await?;
    transaction.commit().await?;
    Ok(Some(address))
}

/// The same address again, if this browser cancelled a moment ago.
pub async fn repeat(
    node: &Node,
    browser: &str,
    attempt_id: &AttemptId,
) -> Result<Option<String>, Unavailable> {
    let accepted = cancellation(node, browser, attempt_id).accepted(node.store.read()).await?;
    Ok(accepted.map(|accepted| accepted.location))
}

/// For an attempt that ran out of time in this browser, while its redirect is still the client's.
pub async fn way_back(
    node: &Node,
    catalog: &Catalog,
    mut attempt: AttemptRow,
    browser: &str,
) -> Result<Option<WayBack>, Unavailable> {
    attempt.expire(node.now());
    let request = attempt.expired_request.map(|request| request.0);
    let Some(request) = request.filter(|request| request.browser == browser) else { return Ok(None) };
    let client = catalog.client(node.store.read(), &attempt.client_id.unwrap_or_default()).await?;
    let (redirect_uri, state) = (&request.redirect_uri, request.state.as_deref());
    Ok(client.filter(|client| redirects::check(client, &node.settings, redirect_uri).is_ok()).map(|client| {
        WayBack {
            client: client.public_name(Some(redirect_uri)),
            address: error_address(node, redirect_uri, request.implicit, state, &Cause::Abandoned.into()),
        }
    }))
}
