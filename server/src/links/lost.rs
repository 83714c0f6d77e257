//! Links that this database has lost, as after a restore or a failover, and that their tokens bring back.

use std::time::Duration;

use app::data::{AttemptKind, AttemptStatus, Cause, EndReason, Origin, Stage};
use sea_orm::DbErr;

use crate::{
    attempts::{
        proof::Proof,
        refusal::{AttemptError, Refusal},
    },
    base::{
        clock::days,
        id::{ClientId, LinkId, UserId},
    },
    node::Node,
    settings::Settings,
    store::{
        Catalog, Db,
        attempts::AttemptRow,
        clients::{self, ClientRow},
        codes,
        ended_selections::{self, EndedSelectionRow},
        ended_tokens::{self, ANY_CLIENT},
        installation,
        links::{self, LinkRow, Selection},
        statistics::Counter,
        users,
    },
    tokens::{format::Token, link_copy::LinkCopy},
};

/// Well within the 90 days for which the end of many links at once is remembered.
const COMES_BACK_FOR: Duration = days(30);

/// A token of this installation whose link has no row.
pub struct LostToken {
    pub token: Token,
    pub link_id: LinkId,
    /// Of its link's first token.
    pub token_hash: Vec<u8>,
    /// An access token has none, nor has one that was too long or is from before 0.2.0.
    pub copy: Option<LinkCopy>,
}

fn missing(why: &str) -> AttemptError {
    Refusal::receiving(Cause::LinkMissing, why).into()
}

impl LostToken {
    pub async fn proof_against(&self, node: &Node, db: &Db) -> Result<Option<Proof>, DbErr> {
        let ended_for = ended_tokens::clients_of(db, &self.link_id).await?;
        let Some(copy) = &self.copy else { return Ok((!ended_for.is_empty()).then_some(Proof::LinkEnded)) };
        let (user, client) = (Some(&copy.user_id), Some(&copy.client_id));
        let selections = [(user, None), (None, client), (user, client)];
        let selections = selections.map(|(user, client)| node.codec.foreign_ids.of_selection(user, client));
        let has_ended = ended_for.iter().any(|id| *id == copy.client_id || *id == ANY_CLIENT)
            || ended_selections::any_since(db, selections, copy.created_at).await?;
        Ok(has_ended.then_some(Proof::LinkEnded))
    }

    /// None if its user is gone, since their id may be another's by now, or later.
    pub async fn user_id(&self, db: &Db) -> Result<Option<UserId>, DbErr> {
        let Some(copy) = &self.copy else { return Ok(None) };
        let user = users::find(db, &copy.user_id).await?;
        Ok(user.filter(|user| user.created_at == copy.user_created_at).map(|user| user.id))
    }

    /// What it comes back as, if it may.
    async fn check(&self, node: &Node, db: &Db) -> Result<(&LinkCopy, ClientRow), AttemptError> {
        if let Some(proof) = self.proof_against(node, db).await? {
            return Err(proof.into());
        }
        let copy = self.copy.as_ref().ok_or_else(|| missing("a token that has no copy of its link"))?;
        if copy.created_at + COMES_BACK_FOR <= node.now() {
            return Err(missing("a link that is over 30 days old"));
        }
        let client = clients::find(db, &copy.client_id).await?;
        let client = client.ok_or_else(|| Refusal::receiving(Cause::ClientMissing, &copy.client_id))?;
        // A document's address stands for one publisher, however often it is fetched anew.
        if client.created_at != copy.client_created_at && client.origin.0 != Origin::MetadataDocument {
            return Err(missing("a link of an earlier client with this id"));
        }
        match users::find(db, &copy.user_id).await? {
            None => {
                Err(Refusal::receiving(Cause::UserMissing, format!("no user with the id {}", copy.user_id))
                    .into())
            }
            Some(user) if user.created_at != copy.user_created_at => {
                Err(Refusal::receiving(Cause::UserMissing, format!("a later user with the id {}", user.id))
                    .into())
            }
            Some(user) if user.disabled => Err(Proof::UserDisabled.into()),
            Some(_) if client.disabled => Err(AttemptError::Held(Cause::ClientDisabled.into())),
            Some(_) => Ok((copy, client)),
        }
    }

    /// Stores its link again. The caller has seen to it that the token comes from its own client.
    pub async fn bring_back(
        &self,
        node: &Node,
        catalog: &Catalog,
        stage: Stage,
        resource_now: fn(&ClientRow, &Settings, Option<String>) -> Option<String>,
    ) -> Result<(), AttemptError> {
        // First without a lock, so that a token which cannot come back costs no write.
        let (copy, _) = self.check(node, node.store.read()).await?;
        let transaction = node.store.begin().await?;
        // Whatever ends a lost link takes one of these two locks.
        users::lock(&transaction, &copy.user_id).await?;
        installation::lock(&transaction).await?;
        if links::find(&transaction, &self.link_id).await?.is_some() {
            return Ok(transaction.commit().await?);
        }
        let (copy, client) = self.check(node, &transaction).await?;
        let attempt = self.attempt(node, copy, stage);
        let mut link = LinkRow::from_copy(
            self.link_id.clone(),
            self.token_hash.clone(),
            copy.clone(),
            attempt.id.clone(),
        );
        link.resource = resource_now(&client, &node.settings, link.resource);
        // It displaces no other link, since it may itself have been displaced in the lost time.
        super::insert(node, catalog, &transaction, &client, &link).await?;
        transaction.insert(attempt).await?;
        super::commit_new(node, transaction, &client).await?;
        node.usage.count_for(&client, Counter::LinksRestored);
        Ok(())
    }

    fn attempt(&self, node: &Node, copy: &LinkCopy, stage: Stage) -> AttemptRow {
        let kind = if stage == Stage::Refresh { AttemptKind::Refresh } else { AttemptKind::Token };
        let mut attempt = AttemptRow {
            client_id: Some(copy.client_id.clone()),
            user_id: Some(copy.user_id.clone()),
            link_id: Some(self.link_id.clone()),
            ..AttemptRow::new(node, kind)
        };
        attempt.add_refusal(stage, &Cause::LinkRestored.into(), node.now());
        attempt.advance(AttemptStatus::Linked, stage, "The link was stored again", node.now());
        attempt
    }
}

/// Sees to it that a link with no row does not come back. It may have done so just now, so look for it
/// afterwards.
pub async fn end(node: &Node, link_id: &LinkId, client_id: &ClientId) -> Result<(), DbErr> {
    let transaction = node.store.begin().await?;
    installation::lock(&transaction).await?;
    ended_tokens::add(&transaction, client_id, vec![link_id]).await?;
    transaction.commit().await
}

/// The same for all that were made until now, and for open codes, before the stored links are ended. The
/// transaction has locked the selection's user, or else the installation.
pub async fn end_selection(
    node: &Node,
    transaction: &Db,
    selection: &Selection,
    reason: EndReason,
) -> Result<(), DbErr> {
    if let Some(user_id) = &selection.user_id {
        links::end_users_for_good(transaction, user_id, selection.client_id.as_ref(), reason).await?;
    }
    codes::spend(transaction, selection, node.now()).await?;
    let id = node.codec.foreign_ids.of_selection(selection.user_id.as_ref(), selection.client_id.as_ref());
    let row = EndedSelectionRow { id, ended_at: node.now() };
    if !transaction.insert_if_new(row.clone()).await? {
        transaction.update(&row).await?;
    }
    Ok(())
}
