//! Client ID Metadata Documents: a client whose id is the address of its own description.

use std::{sync::Arc, time::Duration};

use app::data::{Cause, Origin};

use super::{
    client_metadata::ClientMetadata,
    publisher::{Published, Unusable, wrong},
};
use crate::{
    attempts::refusal::{AttemptError, Refusal},
    base::{clock::days, error::Unavailable, jwt::KeySet},
    node::Node,
    store::{
        clients::{self, ClientRow},
        installation,
    },
};

const FRESH_FOR: Duration = Duration::from_hours(1);
/// How old a copy may be and still serve for new links, while its publisher does not answer.
const STALE_FOR: Duration = days(7);
const BETWEEN_KEY_FETCHES: Duration = Duration::from_secs(30);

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
    let is_newer_than = |age| known.as_ref().is_some_and(|client| node.now() < client.updated_at + age);
    if is_newer_than(FRESH_FOR) && published(node, id).is_ok() {
        return Ok(known);
    }
    let refusal = |problem| Refusal::receiving(Cause::BadMetadataDocument, format!("{id}: {problem}"));
    match describe(node, id, known.is_some(), false).await {
        Ok(client) => Ok(Some(keep(node, client).await?)),
        Err(Unusable::Outage(_) | Unusable::Missing(_)) if is_newer_than(STALE_FOR) => Ok(known),
        Err(Unusable::Missing(problem)) if known.is_none() => Err(refusal(problem).into()),
        Err(Unusable::Outage(problem) | Unusable::Missing(problem)) => {
            Err(AttemptError::Held(refusal(problem)))
        }
        Err(Unusable::Wrong(problem)) => Err(refusal(problem).into()),
    }
}

/// Token requests use our copy, so that a publisher's outage ends no link. Only a key that it lacks is fetched,
/// here or at a registration's `jwks_uri`.
pub(crate) async fn learn_new_keys(
    node: &Node,
    known: Arc<ClientRow>,
) -> Result<Arc<ClientRow>, Unavailable> {
    let fetched_lately = node.now() < known.updated_at + BETWEEN_KEY_FETCHES;
    let renewed = match (known.origin.0, &known.options().jwks_uri) {
        (Origin::MetadataDocument, _) if !fetched_lately => describe(node, &known.id, true, true).await,
        (Origin::Registration, Some(address)) if !fetched_lately || known.options().jwks.is_none() => {
            with_published_keys(node, &known, address).await
        }
        _ => return Ok(known),
    };
    match renewed {
        Ok(client) => keep(node, client).await,
        Err(Unusable::Outage(fault) | Unusable::Missing(fault)) => Err(fault),
        Err(Unusable::Wrong(_)) => Ok(known),
    }
}

async fn with_published_keys(node: &Node, known: &ClientRow, address: &str) -> Result<ClientRow, Unusable> {
    let published = Published::at(node, address, true).map_err(Unusable::Wrong)?;
    let keys = published.fetch(node, known.live_links > 0).await?;
    KeySet::registered(&keys).map_err(wrong)?;
    let mut client = ClientRow { updated_at: node.now(), ..known.clone() };
    client.options.0.jwks = Some(keys);
    Ok(client)
}

async fn keep(node: &Node, mut client: ClientRow) -> Result<Arc<ClientRow>, Unavailable> {
    let transaction = node.store.begin().await?;
    installation::catalog_changed(&transaction).await?;
    match clients::lock(&transaction, &client.id).await? {
        Some(mut stored) => {
            (stored.name, stored.updated_at) = (client.name, client.updated_at);
            let (own, published) = (&mut stored.options.0, client.options.0);
            (own.redirect_uris, own.default_scope) = (published.redirect_uris, published.default_scope);
            // Links made with a key must not become usable without one.
            if !client.public || stored.live_links == 0 {
                (stored.public, own.jwks) = (client.public, published.jwks);
            } else if published.jwks.is_some() {
                own.jwks = published.jwks;
            }
            transaction.update(&stored).await?;
            client = stored;
        }
        None => transaction.insert(client.clone()).await?,
    }
    transaction.commit().await?;
    Ok(Arc::new(client))
}

fn published(node: &Node, address: &str) -> Result<Published, Unusable> {
    Published::at(node, address, node.settings.agents.allow_any_public_host()).map_err(Unusable::Wrong)
}

async fn describe(node: &Node, id: &str, is_known: bool, is_for_keys: bool) -> Result<ClientRow, Unusable> {
    let mut document: ClientMetadata = published(node, id)?.fetch(node, is_known).await?;
    if document.client_id.as_deref() != Some(id) {
        return Err(wrong("its client_id is not its own address"));
    }
    let uses_keys = document.methods("none").contains(&"private_key_jwt");
    if let Some(address) = document.jwks_uri.take().filter(|_| uses_keys && document.jwks.is_none()) {
        let keys = async { published(node, &address)?.fetch(node, is_known).await }.await;
        // One that can do without keys is not held up by them.
        document.jwks =
            if !is_for_keys && document.methods("none").contains(&"none") { keys.ok() } else { Some(keys?) };
    }
    document.client(node, id.to_owned(), Origin::MetadataDocument, &document.methods("none")).map_err(wrong)
}
