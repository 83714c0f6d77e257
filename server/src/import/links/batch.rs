//! Comparing some rows with what is stored, and writing what is new.

use std::collections::{HashMap, HashSet};

use app::data::{EndReason, LinkOrigin, Method};

use super::{
    Report,
    record::{Candidate, Owner},
};
use crate::{
    accounts::ownership::{self, Answer, Assertion, Found, Key, Way},
    base::{
        id::{ClientId, LinkId, UserId},
        validation::search_key,
    },
    links::{
        self,
        foreign::{self, ForeignGrant},
    },
    node::Node,
    settings::Settings,
    store::{
        self, Catalog, Db, EnumText,
        clients::ClientRow,
        ended_tokens,
        foreign_access_tokens::{ForeignAccessTokenRow, KEPT_AFTER_EXPIRY},
        links::LinkRow,
        shared_addresses,
        users::{self, UserRow},
    },
    tokens::format::LONGEST_ACCESS_LIFE,
};

const ENDED_WITH_ITS_CLIENT: &str =
    "its link ended when its client was deleted; add --bring-back to import it again";

/// The client that the links are for.
pub struct Target<'a> {
    pub client: &'a ClientRow,
    pub resource: Option<String>,
    /// Whether to import again the links that ended with the deletion of their client.
    pub brings_back: bool,
}

#[derive(Default)]
pub(super) struct Changes {
    new: Vec<LinkRow>,
    access_tokens: Vec<ForeignAccessTokenRow>,
    /// Tokens that the old server has revoked.
    never_to_import: Vec<LinkId>,
    /// Those of them that an earlier import brought alive.
    to_end: Vec<LinkId>,
    /// New links whose earlier end is undone.
    to_bring_back: Vec<LinkId>,
}

struct Users {
    by_id: HashSet<UserId>,
    by_email: HashMap<String, UserRow>,
    shared_keys: HashSet<String>,
}

impl Users {
    async fn of(db: &Db, rows: &[(u64, Candidate)]) -> anyhow::Result<Self> {
        let (mut ids, mut emails) = (Vec::new(), Vec::new());
        for owner in rows.iter().filter_map(|(_, row)| row.owner.as_ref()) {
            match owner {
                Owner::Id(id) => ids.push(id),
                Owner::EmailKey(key) => emails.push(key.as_str()),
            }
        }
        let sharing = shared_addresses::list(db, u32::MAX.into()).await?;
        Ok(Self {
            shared_keys: sharing.iter().map(|user| search_key(user.label())).collect(),
            by_id: users::ids_among(db, ids).await?.into_iter().collect(),
            by_email: users::with_email_keys(db, emails)
                .await?
                .into_iter()
                .filter_map(|user| Some((user.email_key.clone()?, user)))
                .collect(),
        })
    }

    fn id_of(&self, settings: &Settings, owner: &Owner) -> Result<UserId, String> {
        match owner {
            Owner::Id(id) if self.by_id.contains(id) => Ok(id.clone()),
            Owner::Id(id) => Err(format!("user_id: no user has the id {id}; import the users first")),
            Owner::EmailKey(key) => {
                let missing = || format!("email: no user has the address {key}; import the users first");
                let user = self.by_email.get(key).ok_or_else(missing)?;
                let found = Found::by(Key::address(self.shared_keys.contains(key)), user);
                let case = ownership::decide(settings, Assertion::by(Way::OldServer), Some(found));
                if case.answer == Answer::Account {
                    return Ok(user.id.clone());
                }
                Err(format!("email: {key} is no proof, since {}; give user_id", case.reason))
            }
        }
    }
}

impl Changes {
    pub async fn of(
        node: &Node,
        db: &Db,
        target: &Target<'_>,
        rows: Vec<(u64, Candidate)>,
        report: &mut Report,
    ) -> anyhow::Result<Self> {
        let (client, now) = (target.client, node.now());
        let ids: Vec<_> = rows.iter().map(|(_, row)| &row.id).collect();
        let ended: HashSet<_> = ended_tokens::among(db, &client.id, ids.clone()).await?.into_iter().collect();
        let stored = store::links::among(db, ids).await?;
        let stored: HashMap<_, _> = stored.iter().map(|link| (link.id.as_str(), link)).collect();
        let (users, mut changes) = (Users::of(db, &rows).await?, Self::default());
        for (line, row) in rows {
            let owner = row.owner.as_ref().map(|owner| users.id_of(&node.settings, owner));
            let link = stored.get(row.id.as_str());
            let end_reason = link.and_then(|link| link.end_reason);
            let is_undone = end_reason == Some(EnumText(EndReason::ClientDeleted)) && !row.revoked;
            if is_undone && !target.brings_back {
                report.problems.refuse(line, ENDED_WITH_ITS_CLIENT.to_owned());
                continue;
            }
            match (link.filter(|_| !is_undone), owner) {
                (Some(link), _) if link.client_id != client.id => {
                    report
                        .problems
                        .refuse(line, format!("its token was imported for the client {}", link.client_id));
                    continue;
                }
                _ if ended.contains(&row.id) && !is_undone => {
                    report.ended += 1;
                    continue;
                }
                // A link that is in use here has outlived the old server's opinion of it.
                (link, _) if row.revoked && link.is_none_or(|link| link.last_used_at.is_none()) => {
                    report.ended += 1;
                    report.ending += u64::from(link.is_some());
                    if link.is_some() { &mut changes.to_end } else { &mut changes.never_to_import }
                        .push(row.id);
                    continue;
                }
                (Some(link), Some(Ok(user_id))) if link.user_id != user_id => {
                    report
                        .problems
                        .refuse(line, format!("its token belongs to the user with id {}", link.user_id));
                    continue;
                }
                (Some(_), _) => report.already_present += 1,
                (None, Some(Ok(user_id))) => {
                    let grant = ForeignGrant {
                        user_id,
                        scope: foreign::scope(client, &row.scope),
                        resource: target.resource.clone(),
                    };
                    let link = LinkRow::foreign(
                        node,
                        &client.id,
                        row.id.clone(),
                        row.token_hash,
                        LinkOrigin::Import,
                        grant,
                    );
                    changes.new.push(LinkRow {
                        method: if row.implicit { EnumText(Method::Implicit) } else { link.method },
                        created_at: row.created_at.unwrap_or(now).min(now),
                        ..link
                    });
                    changes.to_bring_back.extend(is_undone.then(|| row.id.clone()));
                    report.new += 1;
                }
                (None, missing) => {
                    report.problems.refuse(line, missing.and_then(Result::err).unwrap_or_default());
                    continue;
                }
            }
            if let Some((id, expiry)) = row.access_token.filter(|_| !row.revoked) {
                let expires_at = expiry.unwrap_or(now + LONGEST_ACCESS_LIFE);
                let token = ForeignAccessTokenRow { id: id.into(), link_id: row.id, expires_at };
                changes.access_tokens.extend((now - KEPT_AFTER_EXPIRY < expires_at).then_some(token));
            }
        }
        Ok(changes)
    }

    /// Returns how many links were made.
    pub async fn write(
        self,
        node: &Node,
        catalog: &Catalog,
        transaction: &Db,
        client_id: &ClientId,
    ) -> anyhow::Result<u64> {
        for id in &self.to_end {
            links::end_one(node, catalog, transaction, id, EndReason::RevokedAtOldServer).await?;
        }
        let revoked = self.never_to_import.iter().collect();
        ended_tokens::add(transaction, client_id, revoked).await?;
        if !self.to_bring_back.is_empty() {
            let ids: Vec<_> = self.to_bring_back.iter().collect();
            ended_tokens::delete(transaction, ids.clone()).await?;
            store::links::delete_ended(transaction, ids).await?;
        }
        transaction.insert_those_new(self.access_tokens).await?;
        let count = self.new.len() as u64;
        if count > 0 {
            foreign::insert(node, transaction, client_id, self.new).await?;
        }
        Ok(count)
    }
}
