//! RFC 7009. A token that is unknown or already dead counts as revoked.

use app::data::{AttemptKind, Cause, EndReason, Stage};

use super::introspect::NamedToken;
use crate::{
    attempts::{
        record::AttemptDraft,
        refusal::{AttemptError, Refusal},
    },
    base::secret::Secret,
    links,
    node::Node,
    oauth::{
        bearer,
        bearer::PresentedToken,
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
    let mut draft = AttemptDraft::new(AttemptKind::Token, Stage::Revoke);
    match revoke(node, request, credentials, &mut draft).await {
        Ok(()) => Ok(()),
        Err(mut error) => {
            raw.explain(node, &mut error, &mut draft).await;
            Err(bearer::reject(node, &draft, error).await)
        }
    }
}

async fn revoke(
    node: &Node,
    request: &NamedToken,
    credentials: &Credentials,
    draft: &mut AttemptDraft,
) -> Result<(), AttemptError> {
    let (catalog, presented) =
        bearer::look_up(node, request.token.as_ref().unwrap_or(&Secret::default()), store::Detail::Link)
            .await?;
    let claim = credentials.claim(node, &catalog, draft).await?;
    let client = match (credentials.authenticate(node, &catalog, claim).await, &presented) {
        (Err(AttemptError::Refused(refusal)), Some(PresentedToken { link, .. })) => {
            return Err(hold::hold_or_refuse(
                node,
                &catalog,
                credentials,
                link,
                hold::Action::Revoke,
                refusal,
                draft,
            )
            .await?);
        }
        (authenticated, _) => authenticated?,
    };
    request.get()?;
    let Some(PresentedToken { token, link }) = presented.filter(|presented| presented.link.live) else {
        return Ok(());
    };
    if link.client_id != client.id {
        // Answered like an unknown token, so that the client learns nothing about it.
        draft.record(node, &Refusal::mismatch(Cause::WrongClient, link.client_id, &client.id).into()).await;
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
