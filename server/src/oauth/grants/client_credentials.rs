//! RFC 6749 §4.4: a token that stands for the client alone. It has no link, so nothing that looks a link up can
//! take it for a user's.

use std::time::Duration;

use app::data::Cause;
use sea_orm::DbErr;

use super::reply::Tokens;
use crate::{
    attempts::refusal::{AttemptError, Refusal},
    base::{clock::Time, id::ClientId, secret::Secret},
    node::Node,
    oauth::{
        clients::{resources, scopes},
        grant_type::GrantType,
        parameters::parameters,
    },
    store::{
        Catalog,
        clients::ClientRow,
        tickets::{self, Details, Kind, TicketRow},
    },
    tokens::format::CLIENT_TOKEN,
};

/// Alexa+ accepts no more.
const LONGEST_LIFE_SECONDS: u32 = 3600;

parameters! {
    pub struct ClientCredentialsRequest {
        scope: String,
        resource: String,
    }
}

/// A client's token that is good now.
pub struct ClientAccess {
    pub client_id: ClientId,
    pub scope: String,
    pub resource: Option<String>,
    pub expires_at: Time,
}

pub(crate) async fn issue(
    node: &Node,
    catalog: &Catalog,
    client: &ClientRow,
    request: &ClientCredentialsRequest,
) -> Result<Tokens, AttemptError> {
    if client.public || !client.options().client_credentials {
        return Err(Refusal::receiving(Cause::UnsupportedGrant, GrantType::ClientCredentials.as_str()).into());
    }
    request.invalid.check()?;
    let scope = scopes::grant_to_client(client, catalog, request.scope.as_deref())?;
    let resource = resources::choose(client, &node.settings, request.resource.as_deref())?;
    let (token, seconds) =
        (node.random.secret(CLIENT_TOKEN), client.options().access_token_ttl.min(LONGEST_LIFE_SECONDS));
    let details = Details {
        subject: Some(client.id.to_string()),
        scope: Some(scope.clone()),
        resource,
        client_created_at: Some(client.created_at),
        generation: Some(client.own_token_generation),
        ..Details::default()
    };
    let expires_at = node.now() + Duration::from_secs(seconds.into());
    node.store.write().insert(TicketRow::new(&token, Kind::ClientToken, details, expires_at)).await?;
    Ok(Tokens::bearer(token, seconds, scope))
}

async fn stored(node: &Node, token: &Secret) -> Result<Option<TicketRow>, DbErr> {
    if !token.expose().starts_with(CLIENT_TOKEN) {
        return Ok(None);
    }
    tickets::find(node.store.read(), token, &[Kind::ClientToken], node.now()).await
}

/// None for any other token, and for good once the client has been disabled or has lost the grant.
pub async fn access(node: &Node, token: &Secret) -> Result<Option<ClientAccess>, DbErr> {
    let Some(ticket) = stored(node, token).await? else { return Ok(None) };
    let Details { subject, scope, resource, client_created_at, generation, .. } = ticket.details.0;
    let client =
        node.store.catalog().await?.client(node.store.read(), &subject.unwrap_or_default().into()).await?;
    let client = client.filter(|client| Some(client.created_at) == client_created_at);
    let client = client.filter(|client| client.own_token_generation == generation.unwrap_or_default());
    Ok(client.filter(|client| client.may_have_own_tokens()).map(|client| ClientAccess {
        client_id: client.id.clone(),
        scope: scope.unwrap_or_default(),
        resource,
        expires_at: ticket.expires_at,
    }))
}

/// Does nothing unless it is such a token, and this client's.
pub(crate) async fn revoke(node: &Node, client: &ClientRow, token: &Secret) -> Result<(), DbErr> {
    if let Some(ticket) =
        stored(node, token).await?.filter(|ticket| ticket.details.0.subject.as_deref() == Some(&client.id))
    {
        node.store.write().delete(&ticket).await?;
    }
    Ok(())
}
