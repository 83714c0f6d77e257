//! RFC 6749 §6. A refresh writes nothing, unless its token rotates or is another server's and new here.

use app::data::{Cause, EndReason, Quirk};

use super::reply::Tokens;
use crate::{
    attempts::refusal::{AttemptError, Refusal},
    base::secret::Secret,
    links::{self, foreign, lookup::PresentedToken},
    node::Node,
    oauth::{
        clients::{resources, scopes},
        parameters::parameters,
    },
    store::{self, Catalog, JsonText, clients::ClientRow, statistics::Counter},
    tokens::{
        format::{AccessToken, RefreshToken, Token},
        rotation::Reused,
    },
};

parameters! {
    pub struct RefreshRequest {
        refresh_token: Secret,
        scope: String,
        resource: String,
    }
}

/// `genuine` is the request's token with its link.
pub(crate) async fn refresh(
    node: &Node,
    catalog: &Catalog,
    client: &ClientRow,
    request: &RefreshRequest,
    genuine: Option<PresentedToken>,
) -> Result<Tokens, AttemptError> {
    request.invalid.check()?;
    let (token, link, foreign) = match genuine.filter(|genuine| genuine.link.client_id == client.id) {
        Some(PresentedToken { token: Token::Refresh(token), link, foreign }) => (token, link, foreign),
        _ if request.refresh_token.is_none() => return Err(Refusal::missing("refresh_token").into()),
        _ => return Err(Cause::UnknownToken.into()),
    };
    if !link.live {
        return Err(Cause::LinkEnded.into());
    }
    // It was made with a key, or its token would rotate.
    if client.public && !link.rotates && foreign.is_none() {
        return Err(Cause::MissingCredentials.into());
    }
    if link.user_disabled {
        return Err(Cause::UserDisabled.into());
    }
    let narrowed_scope = scopes::narrow(client, catalog, &link.scope, request.scope.as_deref())?;
    resources::confirm_at_refresh(
        client,
        &node.settings,
        link.resource.as_deref(),
        request.resource.as_deref(),
    )?;
    let successor = match link.rotates {
        true => Some(Box::pin(rotate(node, catalog, &token)).await?),
        false => client.has(Quirk::RepeatsRefreshToken).then_some(token.first),
    };
    if foreign.is_some() {
        Box::pin(foreign::note_use(node, &link, foreign.as_ref())).await;
    }
    let now = node.now();
    node.usage.used_link(&link, now);
    node.usage.count_for(client, Counter::Refreshes);
    let scope = narrowed_scope.clone().unwrap_or(link.scope);
    let expires_at = now + client.access_token_life();
    let access = AccessToken { link_id: link.id, generation: link.generation, expires_at, narrowed_scope };
    Ok(Tokens::new(node, client, &access, scope, successor)?)
}

async fn rotate(node: &Node, catalog: &Catalog, token: &RefreshToken) -> Result<Secret, AttemptError> {
    let transaction = node.store.begin().await?;
    let mut link = store::links::lock_live(&transaction, &token.link_id).await?.ok_or(Cause::LinkEnded)?;
    let before = link.rotation.take().map(|rotation| rotation.0).unwrap_or_default();
    let mut rotation = before.clone();
    let outcome =
        match rotation.present(token.position, node.now(), node.settings.agents.refresh_grace_seconds) {
            Ok(next) => Ok(node.codec.rotated(token, next)),
            Err(Reused) => {
                links::end(
                    node,
                    catalog,
                    &transaction,
                    std::slice::from_ref(&link),
                    EndReason::RefreshTokenReused,
                )
                .await?;
                Err(Cause::RefreshTokenReused.into())
            }
        };
    if rotation != before {
        link.rotation = Some(JsonText(rotation));
        transaction.update(&link).await?;
    }
    transaction.commit().await?;
    outcome
}
