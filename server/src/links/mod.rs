//! Making and ending links. Whatever must be sent about one is written in the same transaction.

pub mod adoption;
pub mod foreign;
pub mod lookup;
pub mod lost;
mod old_server;
pub mod undelivered;
pub mod unlinking;

use std::collections::BTreeMap;

use app::data::{Cause, EndReason, Method, Origin, WebhookEvent};
use serde_json::json;

use crate::{
    attempts::refusal::AttemptError,
    base::{
        clock::Time,
        error::Unavailable,
        id::{AttemptId, ClientId, LinkId, UserId},
        secret::Secret,
    },
    node::Node,
    outbox::{risc, webhook},
    store::{
        Catalog, Db, EnumText, JsonText,
        clients::{self, ClientRow},
        ended_tokens,
        links::{self, LinkRow, Selection},
        statistics::{self, Counter},
        users::UserRow,
    },
    tokens::{link_copy::LinkCopy, rotation::Rotation},
};

const MOST_FOR_ONE_USER_AND_CLIENT: usize = 100;
const BATCH: u64 = 250;

/// What a user agreed to.
pub struct Grant {
    pub user_id: UserId,
    pub method: Method,
    pub scope: String,
    pub resource: Option<String>,
    pub attempt_id: AttemptId,
}

impl LinkRow {
    /// A link that is not yet stored, with its refresh token or its implicit token.
    pub fn new(node: &Node, client: &ClientRow, user_created_at: Time, grant: Grant) -> (Self, Secret) {
        let copy = LinkCopy {
            user_id: grant.user_id,
            user_created_at,
            client_id: client.id.clone(),
            client_created_at: client.created_at,
            method: grant.method,
            scope: grant.scope,
            resource: grant.resource,
            rotates: client.public,
            created_at: node.now(),
        };
        let (id, token) = node.codec.new_link_token(&copy);
        (Self::from_copy(id, token.hash(), copy, grant.attempt_id), token)
    }

    fn from_copy(id: LinkId, token_hash: Vec<u8>, copy: LinkCopy, attempt_id: AttemptId) -> Self {
        Self {
            id,
            user_id: copy.user_id,
            client_id: copy.client_id,
            method: EnumText(copy.method),
            scope: copy.scope,
            resource: copy.resource,
            token_hash,
            generation: 0,
            rotation: copy.rotates.then(|| JsonText(Rotation::default())),
            attempt_id: Some(attempt_id),
            live: true,
            created_at: copy.created_at,
            last_used_at: None,
            ended_at: None,
            end_reason: None,
            origin: None,
            google_subject: None,
        }
    }

    fn event_data(&self) -> serde_json::Value {
        json!({
            "id": self.id,
            "user_id": self.user_id,
            "client_id": self.client_id,
            "method": self.method.0,
            "scope": self.scope,
            "resource": self.resource,
        })
    }
}

/// Every grant ends here, where the user is checked once more under a lock. `locked_user` is the grant's user, as
/// `users::lock` gave them in this transaction, which must end with `commit_new`.
pub async fn create(
    node: &Node,
    catalog: &Catalog,
    transaction: &Db,
    client: &ClientRow,
    locked_user: Option<&UserRow>,
    grant: Grant,
) -> Result<(LinkRow, Secret), AttemptError> {
    let user =
        locked_user.filter(|user| !user.disabled && user.id == grant.user_id).ok_or(Cause::UserDisabled)?;
    make_room(node, catalog, transaction, &user.id, &client.id).await?;
    let (link, token) = LinkRow::new(node, client, user.created_at, grant);
    insert(node, catalog, transaction, client, &link).await?;
    Ok((link, token))
}

/// The transaction has locked the link's user.
async fn insert(
    node: &Node,
    catalog: &Catalog,
    transaction: &Db,
    client: &ClientRow,
    link: &LinkRow,
) -> Result<(), Unavailable> {
    transaction.insert(link.clone()).await?;
    if client.origin.0 != Origin::Playground {
        let events = webhook::deliveries(node, catalog, WebhookEvent::LinkCreated, &link.event_data())?;
        transaction.insert_all(events).await?;
    }
    Ok(())
}

/// Commits a transaction that has stored a link. The client is checked and its count raised last, since all
/// of its new links take turns from there on.
pub async fn commit_new(node: &Node, transaction: Db, client: &ClientRow) -> Result<(), AttemptError> {
    if !clients::count_new_link(&transaction, &client.id, node.now()).await? {
        return Err(Cause::ClientDisabled.into());
    }
    transaction.commit().await?;
    node.usage.count_for(client, Counter::LinksMade);
    Ok(())
}

async fn make_room(
    node: &Node,
    catalog: &Catalog,
    transaction: &Db,
    user_id: &UserId,
    client_id: &ClientId,
) -> Result<(), Unavailable> {
    if links::count_of_pair(transaction, user_id, client_id).await? < MOST_FOR_ONE_USER_AND_CLIENT as u64 {
        return Ok(());
    }
    let pair = Selection::of_pair(user_id, client_id);
    let mut held = links::lock_selected(transaction, &pair, BATCH).await?;
    // A client that renews silently every few minutes must not push out the links that the user made.
    held.sort_by_cached_key(|link| {
        (
            !link.is_silent_renewal(),
            node.usage.unwritten_use(&link.id).or(link.last_used_at).unwrap_or(link.created_at),
        )
    });
    held.truncate((held.len() + 1).saturating_sub(MOST_FOR_ONE_USER_AND_CLIENT));
    end(node, catalog, transaction, &held, EndReason::TooManyLinks).await
}

/// Ends live links that the transaction has locked.
pub async fn end(
    node: &Node,
    catalog: &Catalog,
    transaction: &Db,
    ending: &[LinkRow],
    reason: EndReason,
) -> Result<(), Unavailable> {
    if ending.is_empty() {
        return Ok(());
    }
    let now = node.now();
    links::mark_ended(transaction, ending.iter().map(|link| &link.id).collect(), reason, now).await?;
    // In order of id, so that two transactions never wait for each other's client.
    let mut by_client: BTreeMap<&ClientId, Vec<&LinkRow>> = BTreeMap::new();
    ending.iter().for_each(|link| by_client.entry(&link.client_id).or_default().push(link));
    let (mut counted, mut deliveries) = (0, Vec::new());
    for (client_id, ended) in by_client {
        clients::count_ended_links(transaction, client_id, ended.len() as i64).await?;
        ended_tokens::add(transaction, client_id, ended.iter().map(|link| &link.id).collect()).await?;
        let client = catalog.client(transaction, client_id).await?;
        if client.as_ref().is_some_and(|client| client.origin.0 == Origin::Playground) {
            continue;
        }
        let knows =
            matches!(reason, EndReason::Client | EndReason::RevokedAtOldServer | EndReason::Undelivered);
        let tell_google = !knows && client.is_some_and(|client| client.options().risc);
        counted += ended.len() as i64;
        statistics::add(transaction, Counter::LinksEnded, Some(client_id), ended.len() as i64, now).await?;
        for link in ended {
            // Without the token's SHA-512, Google learns at its next refresh.
            let can_tell = tell_google && !foreign::is_sha256(&link.token_hash);
            deliveries.extend(can_tell.then(|| risc::delivery(node, link)).transpose()?);
            let mut data = link.event_data();
            data["reason"] = json!(reason);
            deliveries.extend(webhook::deliveries(node, catalog, WebhookEvent::LinkEnded, &data)?);
        }
    }
    transaction.insert_all(deliveries).await?;
    Ok(statistics::add(transaction, Counter::LinksEnded, None, counted, now).await?)
}

/// False if it had ended already.
pub async fn end_one(
    node: &Node,
    catalog: &Catalog,
    transaction: &Db,
    id: &LinkId,
    reason: EndReason,
) -> Result<bool, Unavailable> {
    let link = links::lock_live(transaction, id).await?;
    match &link {
        Some(link) => end(node, catalog, transaction, std::slice::from_ref(link), reason).await?,
        None => links::end_one_for_good(transaction, id, reason).await?,
    }
    Ok(link.is_some())
}

/// The same, as a transaction of its own.
pub async fn end_now(
    node: &Node,
    catalog: &Catalog,
    id: &LinkId,
    reason: EndReason,
) -> Result<(), Unavailable> {
    let transaction = node.store.begin().await?;
    end_one(node, catalog, &transaction, id, reason).await?;
    Ok(transaction.commit().await?)
}

/// Ends the next few of the selected links, and returns how many. Call it until that is none.
pub async fn end_batch(
    node: &Node,
    catalog: &Catalog,
    transaction: &Db,
    selection: &Selection,
    reason: EndReason,
) -> Result<u64, Unavailable> {
    let batch = links::lock_selected(transaction, selection, BATCH).await?;
    end(node, catalog, transaction, &batch, reason).await?;
    Ok(batch.len() as u64)
}

pub async fn end_all_of_user(
    node: &Node,
    catalog: &Catalog,
    transaction: &Db,
    user_id: &UserId,
    reason: EndReason,
) -> Result<(), Unavailable> {
    let selection = Selection::of_user(user_id);
    lost::end_selection(node, transaction, &selection, reason).await?;
    while end_batch(node, catalog, transaction, &selection, reason).await? > 0 {}
    Ok(())
}
