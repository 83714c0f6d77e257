//! Client ID Metadata Documents: a client whose id is the address of its own description.

use std::{sync::Arc, time::Duration};

use app::data::{Cause, Origin};
use reqwest::Method;
use serde::de::DeserializeOwned;
use url::Url;

use crate::{
    attempts::refusal::{AttemptError, Refusal},
    base::{error::Unavailable, http_client, validation},
    node::Node,
    oauth::endpoints::registration::ClientMetadata,
    store::{clients, clients::ClientRow, installation},
};

const FRESH_FOR: Duration = Duration::from_hours(1);
const BETWEEN_KEY_FETCHES: Duration = Duration::from_secs(30);
const TIMEOUT: Duration = Duration::from_secs(3);
const MOST_BYTES: usize = 16 * 1024;

enum Unusable {
    /// The publisher could not answer.
    Outage(Unavailable),
    Wrong(Unavailable),
}

/// The client for an authorization request, fetched if it is such a client and our copy is missing or stale.
pub(crate) async fn resolve(
    node: &Node,
    id: &str,
    known: Option<Arc<ClientRow>>,
) -> Result<Option<Arc<ClientRow>>, AttemptError> {
    let is_other_kind = known.as_ref().is_some_and(|client| client.origin.0 != Origin::MetadataDocument);
    if is_other_kind || !clients::is_document_address(id) {
        return Ok(known);
    }
    let is_fresh = known.as_ref().is_some_and(|client| node.now() < client.updated_at + FRESH_FOR);
    if is_fresh && listed_address(node, id).is_ok() {
        return Ok(known);
    }
    match describe(node, id).await {
        Ok(client) => Ok(Some(keep(node, client).await?)),
        Err(Unusable::Outage(_)) if known.is_some() => Ok(known),
        Err(Unusable::Outage(problem) | Unusable::Wrong(problem)) => {
            Err(Refusal::receiving(Cause::BadMetadataDocument, format!("{id}: {problem}")).into())
        }
    }
}

/// Token requests use our copy, so that a publisher's outage ends no link. Only a key that it lacks is fetched.
pub(crate) async fn learn_new_keys(
    node: &Node,
    known: Arc<ClientRow>,
) -> Result<Arc<ClientRow>, Unavailable> {
    if known.origin.0 != Origin::MetadataDocument || node.now() < known.updated_at + BETWEEN_KEY_FETCHES {
        return Ok(known);
    }
    match describe(node, &known.id).await {
        Ok(client) => keep(node, client).await,
        Err(Unusable::Outage(fault)) => Err(fault),
        Err(Unusable::Wrong(_)) => Ok(known),
    }
}

async fn keep(node: &Node, mut client: ClientRow) -> Result<Arc<ClientRow>, Unavailable> {
    let transaction = node.store.begin().await?;
    installation::catalog_changed(&transaction).await?;
    match clients::lock(&transaction, &client.id).await? {
        Some(mut stored) => {
            (stored.name, stored.updated_at) = (client.name, client.updated_at);
            stored.options.0.redirect_uris = client.options.0.redirect_uris;
            // Links made with a key must not become usable without one.
            if !client.public || stored.live_links == 0 {
                (stored.public, stored.options.0.jwks) = (client.public, client.options.0.jwks);
            }
            transaction.update(&stored).await?;
            client = stored;
        }
        None => transaction.insert(client.clone()).await?,
    }
    transaction.commit().await?;
    Ok(Arc::new(client))
}

fn listed_address(node: &Node, text: &str) -> Result<Url, Unavailable> {
    let address = validation::secure_address("address", text).map_err(Unavailable::new)?;
    if address.as_str() != text || address.path() == "/" || text.len() > 255 {
        return Err(Unavailable::new("it must be a plain address with a path, of at most 255 characters"));
    }
    let host = &address[url::Position::BeforeHost..url::Position::AfterPort];
    let listed = node.settings.agents.metadata_hosts.iter().any(|listed| listed.eq_ignore_ascii_case(host));
    if listed {
        Ok(address)
    } else {
        Err(Unavailable::new(format!("{host} is not in agents.metadata_hosts")))
    }
}

async fn fetch<T: DeserializeOwned>(node: &Node, address: &str) -> Result<T, Unusable> {
    let address = listed_address(node, address).map_err(Unusable::Wrong)?;
    let request = node.http_client.request(Method::GET, &address, TIMEOUT).map_err(Unusable::Outage)?;
    let reply = http_client::fetch(request.header("accept", "application/json"), MOST_BYTES)
        .await
        .map_err(Unusable::Outage)?;
    reply.json().map_err(if reply.status.is_server_error() { Unusable::Outage } else { Unusable::Wrong })
}

async fn describe(node: &Node, id: &str) -> Result<ClientRow, Unusable> {
    let mut document: ClientMetadata = fetch(node, id).await?;
    if document.client_id.as_deref() != Some(id) {
        return Err(Unusable::Wrong(Unavailable::new("its client_id is not its own address")));
    }
    let method = document.token_endpoint_auth_method.take().unwrap_or_else(|| "none".to_owned());
    if let (Some(keys_address), None, "private_key_jwt") =
        (&document.jwks_uri, &document.jwks, method.as_str())
    {
        document.jwks = Some(fetch(node, keys_address).await?);
    }
    document
        .client(node, id.to_owned(), Origin::MetadataDocument, &method)
        .map_err(|error| Unusable::Wrong(Unavailable::new(error)))
}
