//! Taking turns to ask the old server about a token. It may rotate, and would take a second use of the token for
//! theft. So one node at a time asks, and whatever came back is stored before anything else can fail.

use std::time::Duration;

use app::data::{Cause, LinkOrigin, WebhookEvent};
use serde_json::Value;

pub use super::old_server::ForwardedCredentials;
use super::{
    foreign::{self, ForeignGrant},
    old_server::{self, OldTokens, TokenReply},
};
use crate::{
    attempts::{
        proof::Proof,
        refusal::{AttemptError, Refusal},
    },
    base::{clock::days, error::Unavailable, id::LinkId, secret::Secret},
    node::Node,
    outbox::webhook,
    store::{
        Catalog, Db,
        adoptions::{self, AdoptionRow},
        clients::{self, ClientRow},
        doubts, ended_tokens,
        links::{self, LinkRow},
    },
};

/// Longer than three calls to the old server. If the node dies meanwhile, another goes on after this.
const LEASE: Duration = Duration::from_secs(3 * old_server::TIMEOUT.as_secs() + 15);
const REFUSAL_KEPT_FOR: Duration = Duration::from_hours(1);
const TOKENS_KEPT_FOR: Duration = days(365);
const TRIES_TO_KEEP_TOKENS: u32 = 20;

pub fn held(error: impl ToString) -> AttemptError {
    AttemptError::Held(Refusal::receiving(Cause::OldServerFailed, error.to_string()))
}

/// This node's turn to adopt one token.
pub struct Turn<'a> {
    node: &'a Node,
    client: &'a ClientRow,
    row: AdoptionRow,
    /// Stands for the URL and the secret with which it is asked.
    asked_as: String,
    /// Whether a link had been adopted with those before the turn began. Until then, a refusal there may only
    /// mean that we ask wrongly: under another host name, or with a secret that it does not have.
    is_believed: bool,
    /// Whether it has taken the token in this turn.
    has_accepted: bool,
}

pub enum Claim<'a> {
    Turn(Turn<'a>),
    /// Another request has the turn.
    Busy,
    /// Its link is stored.
    Done,
}

fn fingerprint(node: &Node, client: &ClientRow, credentials: &ForwardedCredentials) -> String {
    let url = client.options().adopt_from.as_deref().unwrap_or_default();
    let secret = credentials.secrets.last().map_or("", Secret::expose);
    node.codec.foreign_ids.of(&format!("{url}\0{secret}").into()).into()
}

/// `id` is the one that the token's link will have.
pub async fn claim<'a>(
    node: &'a Node,
    client: &'a ClientRow,
    credentials: &ForwardedCredentials,
    id: &LinkId,
) -> Result<Claim<'a>, AttemptError> {
    let (db, now) = (node.store.read(), node.now());
    let seen = adoptions::find(db, id).await?;
    // After the row above, which is deleted in the transaction that stores the link.
    if links::find(db, id).await?.is_some() {
        return Ok(Claim::Done);
    }
    if ended_tokens::has(db, &client.id, id).await? {
        return Err(Proof::LinkEnded.into());
    }
    let asked_as = fingerprint(node, client, credentials);
    let accepted = clients::find(db, &client.id).await?.and_then(|stored| stored.old_server_accepted);
    let is_believed = accepted.as_ref() == Some(&asked_as);
    let (claimed_until, writer) = (now + LEASE, node.store.write());
    let row = match seen {
        Some(row) if row.client_id != client.id && (row.tokens.is_some() || now < row.claimed_until) => {
            return Err(held("another client is adopting this token"));
        }
        Some(row) if is_believed && row.client_id == client.id && row.refused && now < row.expires_at => {
            return Err(Proof::OldServerRefused.into());
        }
        Some(row) if now < row.claimed_until || !adoptions::claim(writer, &row, claimed_until).await? => {
            return Ok(Claim::Busy);
        }
        Some(row) => AdoptionRow { client_id: client.id.clone(), claimed_until, refused: false, ..row },
        None => {
            let (id, client_id, expires_at) = (id.to_owned(), client.id.clone(), now + REFUSAL_KEPT_FOR);
            let row = AdoptionRow { id, client_id, claimed_until, tokens: None, refused: false, expires_at };
            if !writer.insert_if_new(row.clone()).await? {
                return Ok(Claim::Busy);
            }
            // A whole adoption may have come and gone since the reads above.
            if links::find(db, &row.id).await?.is_some() {
                writer.delete(&row).await?;
                return Ok(Claim::Done);
            }
            row
        }
    };
    Ok(Claim::Turn(Turn { node, client, row, asked_as, is_believed, has_accepted: false }))
}

impl Turn<'_> {
    /// The old server's userinfo for the token, and the link's scope if it names one.
    pub async fn ask(
        &mut self,
        credentials: &ForwardedCredentials,
        token: &Secret,
    ) -> Result<(Value, Option<String>), AttemptError> {
        let (node, options) = (self.node, self.client.options());
        let [token_url, userinfo_url] = [&options.adopt_from, &options.adopt_userinfo]
            .map(|address| address.as_deref().unwrap_or_default());
        let ask_whose = async |tokens: &OldTokens| match &tokens.access_token {
            Some(access_token) => old_server::userinfo(node, userinfo_url, access_token).await.map_err(held),
            None => Ok(None),
        };
        let kept = self.kept()?;
        if let Some(kept) = &kept
            && let Some(profile) = ask_whose(kept).await?
        {
            return Ok((profile, kept.scope.clone()));
        }
        let successor = kept.and_then(|kept| kept.refresh_token);
        let newest = successor.as_ref().unwrap_or(token);
        let mut tokens =
            match old_server::refresh(node, token_url, credentials, newest).await.map_err(held)? {
                TokenReply::Tokens(tokens) => tokens,
                TokenReply::Refused(description) => return Err(self.refuse(description).into()),
            };
        self.has_accepted = true;
        tokens.refresh_token = tokens.refresh_token.or(successor);
        self.keep(&tokens).await?;
        let profile = ask_whose(&tokens).await?;
        Ok((profile.ok_or_else(|| held("its userinfo endpoint refused a new access token"))?, tokens.scope))
    }

    fn refuse(&mut self, description: String) -> Refusal {
        let doubt = Refusal::receiving(Cause::OldServerRefused, description);
        if !self.is_believed {
            return doubt;
        }
        self.row.refused = true;
        self.row.tokens = None;
        self.row.expires_at = self.node.now() + REFUSAL_KEPT_FOR;
        Refusal { proof: Some(Proof::OldServerRefused), ..doubt }
    }

    fn kept(&self) -> Result<Option<OldTokens>, Unavailable> {
        let Some(sealed) = &self.row.tokens else { return Ok(None) };
        let opened = self.node.keyring.open_stored(sealed)?;
        serde_json::from_slice(&opened).map_err(|_| Unavailable::new("an adoption's tokens are unreadable"))
    }

    /// These may be the only tokens of the link that still work, so a failed write is tried again.
    async fn keep(&mut self, tokens: &OldTokens) -> Result<(), Unavailable> {
        let plain = serde_json::to_vec(tokens).map_err(Unavailable::new)?;
        (self.row.tokens, self.row.expires_at) =
            (Some(self.node.keyring.seal_stored(&plain)?), self.node.now() + TOKENS_KEPT_FOR);
        for _ in 1..TRIES_TO_KEEP_TOKENS {
            if self.node.store.write().update(&self.row).await.is_ok() {
                return Ok(());
            }
            tokio::time::sleep(Duration::from_secs(1)).await;
        }
        Ok(self.node.store.write().update(&self.row).await?)
    }

    /// Stores the link, which ends the turn when the transaction commits.
    pub async fn store(
        &self,
        catalog: &Catalog,
        transaction: &Db,
        token: &Secret,
        grant: ForeignGrant,
    ) -> Result<(), AttemptError> {
        let Self { node, client, row, .. } = self;
        // First, since it locks the client's row against a revocation of this very token.
        clients::note_old_server_use(transaction, &client.id, node.now()).await?;
        if ended_tokens::has(transaction, &client.id, &row.id).await? {
            return Err(Proof::LinkEnded.into());
        }
        if self.has_accepted && !self.is_believed {
            clients::note_old_server_acceptance(transaction, &client.id, &self.asked_as).await?;
            doubts::set_cause_aside(transaction, &client.id, Cause::OldServerRefused).await?;
        }
        let mut link =
            LinkRow::foreign(node, &client.id, row.id.clone(), token.hash(), LinkOrigin::Adoption, grant);
        link.last_used_at = Some(link.created_at);
        let events = webhook::deliveries(node, catalog, WebhookEvent::LinkCreated, &link.event_data())?;
        clients::count_seen_link(transaction, &client.id).await?;
        foreign::insert(node, transaction, &client.id, vec![link]).await?;
        transaction.insert_all(events).await?;
        Ok(transaction.delete(row).await.map(drop)?)
    }

    /// Lets the next request go on from what has been learned.
    pub async fn release(mut self) {
        self.row.claimed_until = self.node.now();
        if let Err(error) = self.node.store.write().update(&self.row).await {
            tracing::warn!(%error, "an adoption stays claimed until its lease ends");
        }
    }
}
