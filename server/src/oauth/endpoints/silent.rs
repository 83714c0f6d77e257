//! `prompt=none` (OpenID Connect Core §3.1.2.1): an answer with no page shown.

use app::data::{AttemptStatus, Cause, Stage};

use super::{
    authorize::{self, Answer, OpenAttempt},
    consent,
};
use crate::{
    accounts::Account,
    attempts::{record, refusal::AttemptError},
    base::error::Unavailable,
    node::Node,
    oauth::clients::scopes,
    store::{
        Catalog,
        links::{self, LinkRow},
    },
};

/// Whether the user has agreed to all of this before. Any app can use a public client's id and a local redirect,
/// so there the user is always asked (RFC 8252 §8.6).
fn is_covered(open: &OpenAttempt, link: &LinkRow) -> bool {
    let OpenAttempt { request, client, .. } = open;
    (!client.public || request.redirect_uri.starts_with("https://"))
        && link.resource == request.resource
        && scopes::shared(client.profile.0, &request.scope).all(|name| scopes::has(&link.scope, name))
}

/// `account` is the one that could be linked without signing in again.
pub async fn answer(
    node: &Node,
    catalog: &Catalog,
    open: OpenAttempt,
    account: Option<&Account>,
) -> Result<Answer, Unavailable> {
    open.insert(node).await?;
    let (mut cause, mut earlier) = (Cause::LoginRequired, Vec::new());
    if let Some(Account { user, signed_in_at }) = account {
        earlier = links::live_of_user(node.store.read(), &user.id).await?;
        earlier.retain(|link| link.client_id == open.client.id);
        cause = Cause::ConsentRequired;
        if earlier.iter().any(|link| is_covered(&open, link)) {
            consent::show(node, &open, user).await?;
            match consent::agree(node, catalog, &open, user, *signed_in_at, &user.id).await {
                Ok(address) => return Ok(Answer::Returned(address)),
                Err(AttemptError::Unavailable(fault)) => return Err(fault),
                Err(_) => cause = Cause::LoginRequired,
            }
        }
    }
    let OpenAttempt { attempt, request, client } = open;
    let refusal = cause.into();
    record::update_now(node, &attempt.id, |attempt| {
        attempt.end(AttemptStatus::Answered, Stage::SignIn, &refusal, node.now())
    })
    .await?;
    Ok(match authorize::may_return_unasked(&client, &request.redirect_uri) || !earlier.is_empty() {
        true => Answer::Returned(authorize::error_address(
            node,
            &request.redirect_uri,
            false,
            request.state.as_deref(),
            &refusal,
        )),
        false => Answer::Stopped { reference: Some(attempt.id), error: refusal.into() },
    })
}
