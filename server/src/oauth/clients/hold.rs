//! Holding a request: answering 503, which gives no token, where a refusal would cost a live link
//! for a mistake in credentials that an operator can mend. A stranger's guess is still refused.

use std::time::Duration;

use app::data::Cause;
use sea_orm::DbErr;

use super::authentication::Credentials;
use crate::{
    attempts::{
        record::AttemptDraft,
        refusal::{AttemptError, Refusal},
    },
    base::secret::Secret,
    node::Node,
    store::{
        Catalog, LinkStatus,
        clients::{self, ClientRow},
        former_secrets, installation,
        refused_links::{self, RefusedLinkRow},
        throttles,
    },
};

/// This many live links, refused within the window, show that the client's console is wrong.
const LINKS_BEFORE_A_HOLD: u64 = 5;
const WINDOW: Duration = Duration::from_mins(10);
/// Bounds the writes that one token can cause.
const BETWEEN_COUNTS_OF_A_LINK: Duration = Duration::from_secs(10);

#[derive(PartialEq)]
pub(crate) enum Action {
    Refresh,
    /// Held so that the client tries again, and the link does end. Refusing one costs no link, so it is not counted.
    Revoke,
}

/// The answer to a genuine token of `link` that came without its own client's credentials.
pub(crate) async fn hold_or_refuse(
    node: &Node,
    catalog: &Catalog,
    credentials: &Credentials,
    link: &LinkStatus,
    action: Action,
    refusal: Refusal,
    draft: &mut AttemptDraft,
) -> Result<AttemptError, DbErr> {
    let would_be_served = link.live && (!link.user_disabled || action == Action::Revoke);
    if !node.settings.hold_refreshes || !would_be_served {
        return Ok(refusal.into());
    }
    let client = catalog.client(node.store.read(), &link.client_id).await?;
    let Some(client) = client.filter(|client| !client.public) else { return Ok(refusal.into()) };
    let claimed = draft.client_id.get_or_insert_with(|| client.id.clone()).clone();
    let reason = if client.disabled {
        Refusal::receiving(Cause::ClientDisabled, format!("also this fault: {}", refusal.description()))
    } else if let Some(cause) = recognise(node, &client, credentials).await? {
        cause.into()
    } else if client.held_since.is_none() && (action == Action::Revoke || !count(node, link).await?) {
        return Ok(refusal.into());
    } else if claimed != client.id {
        Refusal::mismatch(Cause::WrongClient, &client.id, claimed)
    } else {
        refusal
    };
    draft.client_id = Some(client.id.clone());
    Ok(AttemptError::Held(reason))
}

/// The same for a token that the client's old server may have issued, which cannot be asked without good
/// credentials. The likeliest mistake is a secret that was copied here wrongly.
pub(crate) async fn hold_unadopted(
    node: &Node,
    client: &ClientRow,
    credentials: &Credentials,
    refusal: Refusal,
) -> Result<AttemptError, DbErr> {
    if !node.settings.hold_refreshes || client.public {
        return Ok(refusal.into());
    }
    if let Some(cause) = recognise(node, client, credentials).await? {
        return Ok(AttemptError::Held(cause.into()));
    }
    if client.disabled || client.held_since.is_some() {
        return Ok(AttemptError::Held(refusal));
    }
    let (key, now) = (format!("unadopted-refusals:{}", client.id), node.now());
    let transaction = node.store.begin().await?;
    refused_links::lock(&transaction).await?;
    throttles::hit(&transaction, &key, now, now + WINDOW).await?;
    if throttles::hits(&transaction, &key, now).await?.unsigned_abs() >= LINKS_BEFORE_A_HOLD {
        installation::catalog_changed(&transaction).await?;
        clients::set_held_since(&transaction, &client.id, Some(now)).await?;
        throttles::clear(&transaction, &key).await?;
    }
    transaction.commit().await?;
    Ok(refusal.into())
}

/// Why a secret that was once meant for this client does not work, if one was sent.
async fn recognise(
    node: &Node,
    client: &ClientRow,
    credentials: &Credentials,
) -> Result<Option<Cause>, DbErr> {
    let overlapping = client.is_overlapping(node.now());
    let works =
        |secret: &Secret| client.is_current_secret(secret) || (overlapping && client.is_old_secret(secret));
    let sent: Vec<_> = credentials.secrets().filter(|secret| !works(secret)).collect();
    Ok(if sent.iter().any(|secret| client.is_old_secret(secret)) {
        Some(Cause::ExpiredSecret)
    } else if former_secrets::has_any(node.store.read(), &client.id, sent.iter().map(Secret::hash).collect())
        .await?
    {
        Some(Cause::ReplacedSecret)
    } else {
        let generated = |secret| node.codec.client_secrets.was_generated_for(&client.id, secret);
        sent.iter().any(generated).then_some(Cause::UnrecordedSecret)
    })
}

/// Counts the link as refused, and starts the hold if it is the last that may be.
/// True if another request has started it meanwhile, so that this one is held instead.
async fn count(node: &Node, link: &LinkStatus) -> Result<bool, DbErr> {
    let now = node.now();
    let counted = refused_links::find(node.store.read(), &link.client_id, &link.id).await?;
    if counted.is_some_and(|counted| now < counted.refused_at + BETWEEN_COUNTS_OF_A_LINK) {
        return Ok(false);
    }
    let transaction = node.store.begin().await?;
    refused_links::lock(&transaction).await?;
    let Some(client) = clients::find(&transaction, &link.client_id).await? else { return Ok(false) };
    if client.held_since.is_some() {
        return Ok(true);
    }
    let refused = RefusedLinkRow { client_id: client.id, link_id: link.id.clone(), refused_at: now };
    if refused_links::add(&transaction, refused, now - WINDOW).await? >= LINKS_BEFORE_A_HOLD {
        installation::catalog_changed(&transaction).await?;
        clients::set_held_since(&transaction, &link.client_id, Some(now)).await?;
    }
    transaction.commit().await.map(|()| false)
}

/// Good credentials have returned. The request that brought them does not depend on this write.
pub(crate) async fn release(node: &Node, client_id: &str) {
    let releasing = async {
        let transaction = node.store.begin().await?;
        refused_links::lock(&transaction).await?;
        if clients::find(&transaction, client_id).await?.is_some_and(|client| client.held_since.is_some()) {
            installation::catalog_changed(&transaction).await?;
            clients::set_held_since(&transaction, client_id, None).await?;
            refused_links::delete_of_client(&transaction, client_id).await?;
        }
        transaction.commit().await
    };
    if let Err(error) = releasing.await {
        tracing::warn!(%error, "a hold was not released, and will be at the next good request");
    }
}
