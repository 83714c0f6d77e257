//! `prompt=none` (OpenID Connect Core §3.1.2.1): an answer with no page shown.

use app::data::Cause;

use super::{
    authorize::{self, Answer, OpenAttempt},
    consent,
};
use crate::{
    accounts::Account,
    attempts::refusal::AttemptError,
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

/// `account` is the one that could be linked without signing in again, or why there is none.
pub async fn answer(
    node: &Node,
    catalog: &Catalog,
    open: OpenAttempt,
    account: Result<&Account, Cause>,
) -> Result<Answer, Unavailable> {
    open.insert(node).await?;
    let mut cause = account.err().unwrap_or(Cause::ConsentRequired);
    let mut earlier = Vec::new();
    if let Ok(Account { user, signed_in_at }) = account {
        earlier = links::live_of_user(node.store.read(), &user.id).await?;
        earlier.retain(|link| link.client_id == open.client.id);
        if earlier.iter().any(|link| is_covered(&open, link)) {
            consent::show(node, &open, user).await?;
            match consent::agree(node, catalog, &open, user, *signed_in_at, &user.id).await {
                Ok(address) => return Ok(Answer::Returned(address)),
                Err(AttemptError::Unavailable(fault)) => return Err(fault),
                Err(_) => cause = Cause::LoginRequired,
            }
        }
    }
    let url = open.refuse(node, &cause.into()).await?;
    if authorize::may_return_unasked(&open.client, &open.request.redirect_uri) || !earlier.is_empty() {
        return Ok(Answer::Returned(url));
    }
    Ok(Answer::Stopped { reference: Some(open.attempt.id), error: cause.into() })
}
