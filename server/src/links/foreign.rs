//! Links that another server made, and that were imported or adopted.

use std::{collections::HashSet, sync::Arc, time::Duration};

use app::data::{LinkOrigin, Method};
use sea_orm::DbErr;

use super::lookup::PresentedToken;
use crate::{
    base::{
        error::Unavailable,
        id::{ClientId, LinkId, UserId},
        secret::Secret,
    },
    node::Node,
    store::{
        Catalog, Db, Detail, EnumText, LinkStatus,
        clients::{self, ClientRow},
        ended_tokens, foreign_access_tokens,
        links::{self, LinkRow},
        statistics::{self, Counter},
    },
    tokens::format::{AccessToken, RefreshToken, Token},
};

/// What the other server's link was for.
pub struct ForeignGrant {
    pub user_id: UserId,
    pub scope: String,
    pub resource: Option<String>,
}

impl LinkRow {
    /// `id` is derived from the token. That never rotates, even for a public client.
    pub fn foreign(
        node: &Node,
        client_id: &ClientId,
        id: LinkId,
        token_hash: Vec<u8>,
        origin: LinkOrigin,
        grant: ForeignGrant,
    ) -> Self {
        Self {
            id,
            user_id: grant.user_id,
            client_id: client_id.to_owned(),
            method: EnumText(Method::Code),
            scope: grant.scope,
            resource: grant.resource,
            token_hash,
            generation: 0,
            rotation: None,
            attempt_id: None,
            live: true,
            created_at: node.now(),
            last_used_at: None,
            ended_at: None,
            end_reason: None,
            origin: Some(EnumText(origin)),
            google_subject: None,
        }
    }
}

/// The other server's scopes are kept whether or not they are defined here, since the service's API knows them.
/// A link that had none could do whatever its client may.
pub fn scope(client: &ClientRow, stated: &str) -> String {
    let is_name = |name: &&str| !name.is_empty() && name.bytes().all(|byte| byte.is_ascii_graphic());
    let separators = |mark: char| mark.is_whitespace() || ",\"\\[]{}".contains(mark);
    let mut names: Vec<&str> = stated.split(separators).filter(is_name).collect();
    if names.is_empty() {
        names.extend(client.options().scopes.iter().map(String::as_str).chain(["email", "profile"]));
    }
    let mut seen = HashSet::new();
    names.retain(|name| seen.insert(*name));
    names.join(" ")
}

pub async fn insert(
    node: &Node,
    transaction: &Db,
    client_id: &ClientId,
    new: Vec<LinkRow>,
) -> Result<(), Unavailable> {
    let count = new.len() as i64;
    transaction.insert_all(new).await?;
    if !clients::count_brought_links(transaction, client_id, count).await? {
        return Err(Unavailable::new("the client has been deleted"));
    }
    for owner in [Some(client_id), None] {
        statistics::add(transaction, Counter::LinksMade, owner, count, node.now()).await?;
    }
    Ok(())
}

pub(super) fn is_sha256(token_hash: &[u8]) -> bool {
    token_hash.len() == 32
}

/// The id is a keyed hash of the token, so finding a row under it shows that the token is genuine.
pub(super) async fn find(
    node: &Node,
    secret: &Secret,
    detail: Detail,
) -> Result<(Arc<Catalog>, Option<PresentedToken>), DbErr> {
    let id = node.codec.foreign_ids.of(secret);
    let presented = |token, link| PresentedToken { token, link, foreign: Some(secret.clone()) };
    let (catalog, link) = node.store.link_status(&id, detail).await?;
    if let Some(link) = link {
        let token = match link.method {
            Method::Implicit => Token::Implicit { link_id: id },
            _ => Token::Refresh(RefreshToken::foreign(id, secret.clone())),
        };
        return Ok((catalog, Some(presented(token, link))));
    }
    let Some(access) = foreign_access_tokens::find(node.store.read(), &id).await? else {
        return Ok((catalog, None));
    };
    let (catalog, link) = node.store.link_status(&access.link_id, detail).await?;
    let token = AccessToken {
        link_id: access.link_id,
        generation: 0,
        expires_at: access.expires_at,
        narrowed_scope: None,
    };
    Ok((catalog, link.map(|link| presented(Token::Access(token), link))))
}

/// At a link's first use, counts it as seen. `refresh_token` replaces an imported SHA-256 with the SHA-512 that
/// an unlink event needs. The request does not depend on this write, which the next use would try again.
pub async fn note_use(node: &Node, link: &LinkStatus, refresh_token: Option<&Secret>) {
    let learned = refresh_token.filter(|_| is_sha256(&link.token_hash)).map(Secret::hash);
    if link.last_used_at.is_some() && learned.is_none() {
        return;
    }
    let writing = async {
        let transaction = node.store.write_unsynced().begin().await?;
        let Some(mut row) = links::lock_live(&transaction, &link.id).await? else { return Ok(()) };
        if row.last_used_at.replace(node.now()).is_none() {
            clients::count_seen_link(&transaction, &row.client_id).await?;
        }
        row.token_hash = learned.unwrap_or(row.token_hash);
        transaction.update(&row).await?;
        transaction.commit().await
    };
    // On SQLite it may wait behind an import, and the reply must not.
    match tokio::time::timeout(Duration::from_secs(1), writing).await {
        Ok(Ok(())) => {}
        Ok(Err(error)) => tracing::warn!(%error, "the first use of a link was not written"),
        Err(_) => tracing::warn!("the first use of a link was not written in time"),
    }
}

/// The client has revoked a token that has no link here yet, so none must be imported or adopted for it.
pub async fn end_unknown(node: &Node, client: &ClientRow, token: &Secret) -> Result<(), DbErr> {
    let id = node.codec.foreign_ids.of(token);
    let transaction = node.store.begin().await?;
    // Takes turns with an adoption that is about to store it.
    clients::lock(&transaction, &client.id).await?;
    ended_tokens::add(&transaction, &client.id, vec![&id]).await?;
    transaction.commit().await
}
