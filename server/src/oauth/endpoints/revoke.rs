//! RFC 7009. A token that is unknown or already dead counts as revoked.

use app::data::{AttemptKind, Cause, EndReason, Stage};

use super::introspect::NamedToken;
use crate::{
    attempts::{
        record::Trail,
        refusal::{AttemptError, Refusal},
    },
    base::secret::Secret,
    links,
    node::Node,
    oauth::{
        bearer,
        bearer::Presented,
        clients::{authentication::Credentials, hold},
        error::OAuthError,
        wrong_shape::RawRequest,
    },
    store,
    tokens::format::Token,
};

pub async fn handle(
    node: &Node,
    request: &NamedToken,
    credentials: &Credentials,
    raw: RawRequest<'_>,
) -> Result<(), OAuthError> {
    let mut trail = Trail::new(AttemptKind::Token, Stage::Revoke);
    match revoke(node, request, credentials, &mut trail).await {
        Ok(()) => Ok(()),
        Err(mut error) => {
            raw.explain(node, &mut error, &mut trail).await;
            Err(bearer::reject(node, &trail, error).await)
        }
    }
}

async fn revoke(
    node: &Node,
    request: &NamedToken,
    credentials: &Credentials,
    trail: &mut Trail,
) -> Result<(), AttemptError> {
    let (catalog, presented) =
        bearer::look_up(node, request.token.as_ref().unwrap_or(&Secret::default()), store::Detail::Link)
            .await?;
    let claim = credentials.claim(node, &catalog, trail).await?;
    let client = match (credentials.prove(node, &catalog, claim).await, &presented) {
        (Err(AttemptError::Refused(refusal)), Some(Presented { link, .. })) => {
            return Err(hold::hold_or_refuse(
                node,
                &catalog,
                credentials,
                link,
                hold::Action::Revoke,
                refusal,
                trail,
            )
            .await?);
        }
        (proved, _) => proved?,
    };
    request.get()?;
    let Some(Presented { token, link }) = presented.filter(|presented| presented.link.live) else {
        return Ok(());
    };
    if link.client_id != client.id {
        // Answered like an unknown token, so that the client learns nothing about it.
        trail.record(node, &Refusal::mismatch(Cause::WrongClient, link.client_id, &client.id).into()).await;
        return Ok(());
    }
    match token {
        Token::Access(token) if !client.is_platform() => {
            Ok(store::links::raise_generation(node.store.write(), &link.id, token.generation).await?)
        }
        // Google revokes whichever token it holds, even an expired one, to say that the user unlinked.
        _ => Ok(links::end_now(node, &catalog, &link.id, EndReason::Client).await?),
    }
}
