//! Client ID Metadata Documents: a client whose id is the address of its own description.

use std::{sync::Arc, time::Duration};

use app::data::{Cause, Origin};
use reqwest::Method;
use serde::de::DeserializeOwned;
use url::Url;

use super::{
    refusal::{Failure, Refusal},
    registration::Introduction,
};
use crate::{
    error::Fault,
    fields,
    node::Node,
    outbound,
    store::{
        clients::{self, ClientRow},
        installation,
    },
};

const FRESH_FOR: Duration = Duration::from_hours(1);
const TIMEOUT: Duration = Duration::from_secs(3);
const MOST_BYTES: usize = 16 * 1024;

/// The client for an authorization request, fetched if it is such a client and our copy is missing or stale.
/// Token requests use the copy alone, so that a publisher's outage ends no link.
pub(super) async fn resolve(
    node: &Node,
    id: &str,
    known: Option<Arc<ClientRow>>,
) -> Result<Option<Arc<ClientRow>>, Failure> {
    let is_other_kind = known.as_ref().is_some_and(|client| client.origin.0 != Origin::MetadataDocument);
    if is_other_kind || !clients::is_document_address(id) {
        return Ok(known);
    }
    let refuse = |problem: Fault| Refusal::receiving(Cause::BadMetadataDocument, format!("{id}: {problem}"));
    let address = listed_address(node, id).map_err(refuse)?;
    if known.as_ref().is_some_and(|client| node.now() < client.updated_at + FRESH_FOR) {
        return Ok(known);
    }
    let mut client = describe(node, id, &address).await.map_err(refuse)?;
    let transaction = node.store.begin().await?;
    installation::catalog_changed(&transaction).await?;
    match clients::lock(&transaction, id).await? {
        Some(mut stored) => {
            (stored.name, stored.updated_at) = (client.name, client.updated_at);
            (stored.options.0.redirect_uris, stored.options.0.jwks) =
                (client.options.0.redirect_uris, client.options.0.jwks);
            // Links made with a key must not become usable without one.
            stored.public = client.public && (stored.public || stored.live_links == 0);
            transaction.update(&stored).await?;
            client = stored;
        }
        None => transaction.insert(client.clone()).await?,
    }
    transaction.commit().await?;
    Ok(Some(Arc::new(client)))
}

fn listed_address(node: &Node, text: &str) -> Result<Url, Fault> {
    let address = fields::secure_address("address", text).map_err(Fault::new)?;
    if address.as_str() != text || address.path() == "/" || text.len() > 255 {
        return Err(Fault::new("it must be a plain address with a path, of at most 255 characters"));
    }
    let host = &address[url::Position::BeforeHost..url::Position::AfterPort];
    let listed = node.settings.agents.metadata_hosts.iter().any(|listed| listed.eq_ignore_ascii_case(host));
    if listed { Ok(address) } else { Err(Fault::new(format!("{host} is not in agents.metadata_hosts"))) }
}

async fn fetch<T: DeserializeOwned>(node: &Node, address: &Url) -> Result<T, Fault> {
    let request = node.outbound.request(Method::GET, address, TIMEOUT)?.header("accept", "application/json");
    outbound::fetch(request, MOST_BYTES).await?.json()
}

async fn describe(node: &Node, id: &str, address: &Url) -> Result<ClientRow, Fault> {
    let mut document: Introduction = fetch(node, address).await?;
    if document.client_id.as_deref() != Some(id) {
        return Err(Fault::new("its client_id is not its own address"));
    }
    let method = document.token_endpoint_auth_method.take().unwrap_or_else(|| "none".to_owned());
    if let (Some(keys_address), None, "private_key_jwt") =
        (&document.jwks_uri, &document.jwks, method.as_str())
    {
        document.jwks = Some(fetch(node, &listed_address(node, keys_address)?).await?);
    }
    document.client(node, id.to_owned(), Origin::MetadataDocument, &method).map_err(Fault::new)
}
