//! RFC 7009. A token that is unknown or already dead counts as revoked.

use app::data::{AttemptKind, Cause, EndReason, Origin, Stage};

use super::introspect::NamedToken;
use crate::{
    attempts::{
        record::AttemptDraft,
        refusal::{AttemptError, Refusal},
    },
    links::{
        self, foreign,
        lookup::{self, Found, PresentedToken},
        lost::{self, LostToken},
    },
    node::Node,
    oauth::{
        bearer,
        clients::{authentication::Credentials, caller::Caller},
        doubt,
        error::OAuthError,
        grants::{adoption, client_credentials},
        wrong_shape::RawRequest,
    },
    store::{self, clients::ClientRow},
    tokens::format::Token,
};

pub async fn handle(
    node: &Node,
    request: &NamedToken,
    credentials: &Credentials,
    raw: RawRequest<'_>,
) -> Result<(), OAuthError> {
    let mut caller = Caller::new(credentials, AttemptDraft::new(AttemptKind::Token, Stage::Revoke));
    let Err(mut error) = revoke(node, request, &mut caller).await else { return Ok(()) };
    raw.explain(node, &mut error, &mut caller.draft).await;
    // Held so that the client tries again, and the link does end.
    let token = raw.token("token").unwrap_or_default();
    let error = doubt::settle(node, &mut caller, &token, error).await;
    Err(bearer::reject(node, &caller.draft, error).await)
}

async fn revoke(node: &Node, request: &NamedToken, caller: &mut Caller<'_>) -> Result<(), AttemptError> {
    let token = request.token.clone().unwrap_or_default();
    let (mut catalog, mut found) = lookup::find(node, &token, store::Detail::Link).await?;
    let client = caller.authenticate(node, &catalog, &found).await?;
    request.get()?;
    client_credentials::revoke(node, &client, &token).await?;
    if matches!(found, Found::Foreign { .. }) && adoption::may_remember_revocation(node, &client) {
        foreign::end_unknown(node, &client, &token).await?;
        // It may have been adopted just now.
        (catalog, found) = lookup::find(node, &token, store::Detail::Link).await?;
        if client.options().adopt_from.is_some() && found.link().is_none() {
            return Ok(());
        }
    }
    if let Found::Lost(lost) = &found
        && is_unlinking(&client, lost)
    {
        lost::end(node, &lost.link_id, &client.id).await?;
        (catalog, found) = lookup::find(node, &token, store::Detail::Link).await?;
    }
    let Some(PresentedToken { token, link, foreign }) = found.into_presented()? else { return Ok(()) };
    if !link.live {
        if foreign.is_some() {
            store::links::end_one_for_good(node.store.write(), &link.id, EndReason::Client).await?;
        }
        return Ok(());
    }
    if link.client_id != client.id {
        // Answered like an unknown token, so that the client learns nothing about it.
        caller
            .draft
            .record(node, &Refusal::mismatch(Cause::WrongClient, link.client_id, &client.id).into())
            .await;
        return Ok(());
    }
    match token {
        Token::Access(token) if !client.unlinks_by_revoking_access() => {
            Ok(store::links::raise_generation(node.store.write(), &link.id, token.generation).await?)
        }
        // Google revokes whichever token it holds, even an expired one, to say that the user unlinked.
        _ => Ok(links::end_now(node, &catalog, &link.id, EndReason::Client).await?),
    }
}

/// Whether the client's revocation of this token would have ended its link, if that were here.
fn is_unlinking(client: &ClientRow, lost: &LostToken) -> bool {
    match (&lost.token, &lost.copy) {
        (Token::Access(_), _) => client.unlinks_by_revoking_access(),
        (_, Some(copy)) => copy.client_id == client.id,
        // Anybody could have made it up, and must not be able to fill the table.
        (_, None) => client.origin.0 == Origin::Operator && !client.public,
    }
}
