//! RFC 6749 §6. A refresh writes nothing, unless its token rotates or is new to this database.
//!
//! A `Proof` is refused. Whatever else fails here is doubt, which the endpoint settles.

use std::sync::Arc;

use app::data::{Cause, EndReason, Quirk, Stage};

use super::{adoption, reply::Tokens};
use crate::{
    attempts::{
        proof::Proof,
        refusal::{AttemptError, Refusal},
    },
    base::secret::Secret,
    links::{
        self, foreign,
        lookup::{self, Found, PresentedToken},
        lost::LostToken,
    },
    node::Node,
    oauth::{
        clients::{
            caller::Caller,
            resources,
            scopes::{self, Narrowed},
        },
        doubt,
        parameters::parameters,
    },
    store::{self, Catalog, Detail, JsonText, LinkStatus, clients::ClientRow, statistics::Counter},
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

impl RefreshRequest {
    /// It may also name the resource that its token was issued for, whatever the link has been moved to.
    fn confirm_resource(
        &self,
        node: &Node,
        client: &ClientRow,
        link: &LinkStatus,
        token: &RefreshToken,
    ) -> Result<(), Refusal> {
        let named = self.resource.as_deref();
        resources::confirm_at_refresh(client, &node.settings, link.resource.as_deref(), named).or_else(
            |refusal| {
                let first = node.codec.link_copy(&token.first).and_then(|copy| copy.resource);
                resources::confirm(first.as_deref(), named).map_err(|_| refusal)
            },
        )
    }

    /// A scope that cannot be read is no reason to lose the link, which then gives its own.
    fn narrow(&self, client: &ClientRow, held: &str) -> Narrowed {
        match self.invalid.check() {
            Ok(()) => scopes::narrow(client, held, self.scope.as_deref()),
            Err(unreadable) => {
                Narrowed { scope: None, dropped: Some(Refusal { cause: Cause::ScopeTooWide, ..unreadable }) }
            }
        }
    }
}

/// `found` is what the request's token led to.
pub(crate) async fn refresh(
    node: &Arc<Node>,
    catalog: &Arc<Catalog>,
    client: &Arc<ClientRow>,
    caller: &Caller<'_>,
    request: &RefreshRequest,
    found: Found,
) -> Result<Tokens, AttemptError> {
    if client.disabled {
        return Err(AttemptError::Held(Cause::ClientDisabled.into()));
    }
    request.invalid.check_where(|name| name != "scope")?;
    let secret = request.refresh_token.as_ref().ok_or_else(|| Refusal::missing("refresh_token"))?;
    let presented = match found {
        Found::Link(presented) => presented,
        Found::Lost(lost) => Box::pin(bring_back(node, catalog, client, &lost, secret)).await?,
        Found::Foreign { .. } => {
            Box::pin(adoption::adopt(node, catalog, client, caller.credentials, secret)).await?
        }
        Found::Code(_) | Found::Nothing => return Err(Proof::NobodysToken.into()),
    };
    let Token::Refresh(token) = &presented.token else { return Err(Proof::NobodysToken.into()) };
    check_holder(client, &presented)?;
    presented.check_standing()?;

    let link = &presented.link;
    request.confirm_resource(node, client, link, token)?;
    let Narrowed { scope: narrowed_scope, dropped } = request.narrow(client, &link.scope);
    let successor = match link.rotates {
        true => Some(Box::pin(rotate(node, catalog, token)).await?),
        false => client.has(Quirk::RepeatsRefreshToken).then(|| token.first.clone()),
    };
    note_use(node, client, &presented).await;
    for warning in dropped.iter().chain(&caller.warning) {
        Box::pin(caller.draft.warn(node, warning)).await;
    }

    let link = presented.link;
    let scope = narrowed_scope.clone().unwrap_or(link.scope);
    let expires_at = node.now() + client.access_token_life();
    let access = AccessToken { link_id: link.id, generation: link.generation, expires_at, narrowed_scope };
    Ok(Tokens::new(node, client, &access, scope, successor)?)
}

async fn bring_back(
    node: &Node,
    catalog: &Catalog,
    client: &ClientRow,
    lost: &LostToken,
    secret: &Secret,
) -> Result<PresentedToken, AttemptError> {
    if !matches!(lost.token, Token::Refresh(_)) {
        return Err(Proof::NobodysToken.into());
    }
    if let Some(copy) = lost.copy.as_ref().filter(|copy| copy.client_id != client.id) {
        return Err(Refusal::mismatch(Cause::WrongClient, &copy.client_id, &client.id).into());
    }
    lost.bring_back(node, catalog, Stage::Refresh, resources::after_moves).await?;
    lookup::find_stored(node, secret, Detail::Link).await
}

fn check_holder(
    client: &ClientRow,
    PresentedToken { link, foreign, .. }: &PresentedToken,
) -> Result<(), Refusal> {
    if link.client_id != client.id {
        return Err(Refusal::mismatch(Cause::WrongClient, &link.client_id, &client.id));
    }
    // It was made with a key, or its token would rotate.
    if client.public && !link.rotates && foreign.is_none() {
        return Err(Cause::MissingCredentials.into());
    }
    Ok(())
}

async fn note_use(node: &Node, client: &ClientRow, PresentedToken { link, foreign, .. }: &PresentedToken) {
    if foreign.is_some() {
        Box::pin(foreign::note_use(node, link, foreign.as_ref())).await;
    }
    if link.was_doubted {
        Box::pin(doubt::lift(node, &link.id)).await;
    }
    node.usage.used_link(link, node.now());
    node.usage.count_for(client, Counter::Refreshes);
}

async fn rotate(node: &Node, catalog: &Catalog, token: &RefreshToken) -> Result<Secret, AttemptError> {
    let transaction = node.store.begin().await?;
    let mut link = store::links::lock_live(&transaction, &token.link_id).await?.ok_or(Proof::LinkEnded)?;
    let before = link.rotation.take().map(|rotation| rotation.0).unwrap_or_default();
    let mut rotation = before.clone();
    let grace = node.settings.agents.refresh_grace_seconds;
    let outcome = match rotation.present(token.position, node.now(), grace) {
        Ok(next) => Ok(node.codec.rotated(token, next)),
        Err(Reused) => {
            let reused = std::slice::from_ref(&link);
            links::end(node, catalog, &transaction, reused, EndReason::RefreshTokenReused).await?;
            Err(Proof::TokenReused.into())
        }
    };
    if rotation != before {
        link.rotation = Some(JsonText(rotation));
        transaction.update(&link).await?;
    }
    transaction.commit().await?;
    outcome
}
