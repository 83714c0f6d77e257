//! What operators and backends can do. The dashboard, the admin API and the CLI all call these functions,
//! and every change is written to the audit log in its own transaction.

mod alerts;
mod attempts;
mod branding;
mod client_input;
mod clients;
mod deliveries;
mod error;
mod holds;
mod keys;
mod links;
mod overview;
pub mod playground;
mod preflight;
mod sign_in;
mod user_access;
mod user_claims;
mod user_input;
mod users;

use std::{collections::HashMap, sync::Arc};

use app::data::{AuditAction, AuditEntry, Channel, Listing, Paging, Role, UserFilter};
pub use branding::LARGEST_LOGO;
pub use error::ManageError;
pub use sign_in::{GoogleIdToken, HandoffAcceptance, HandoffReturn, SignedInUser};

use crate::{
    base::id::{ClientId, UserId},
    node::Node,
    store::{self, Db, EnumText, PageRequest, audit::AuditRow, users::UserRow},
};

/// A search for links or attempts by the start of an address looks at this many users.
const MOST_USERS_MATCHED: usize = 10;

/// Someone who manages the installation.
#[derive(Clone)]
pub struct Manager {
    pub node: Arc<Node>,
    /// Their name in the audit log.
    pub actor: String,
    pub channel: Channel,
    pub role: Role,
}

impl Manager {
    fn read(&self) -> &Db {
        self.node.store.read()
    }

    async fn begin(&self) -> Result<Db, ManageError> {
        Ok(self.node.store.begin().await?)
    }

    /// Commits a change together with its audit entry.
    async fn commit(
        &self,
        transaction: Db,
        action: AuditAction,
        target: &str,
        detail: &str,
    ) -> Result<(), ManageError> {
        let entry = AuditRow {
            id: self.node.random.id(),
            actor: self.actor.clone(),
            channel: EnumText(self.channel),
            action: EnumText(action),
            target: target.to_owned(),
            detail: detail.to_owned(),
            created_at: self.node.now(),
        };
        transaction.insert(entry).await?;
        Ok(transaction.commit().await?)
    }

    /// Audits something that was not done in one transaction.
    pub async fn record(&self, action: AuditAction, detail: &str) -> Result<(), ManageError> {
        self.commit(self.begin().await?, action, "", detail).await
    }

    fn may_touch(&self, user: &UserRow) -> Result<(), ManageError> {
        if !self.role.may_touch(user.role()) {
            return Err(ManageError::Forbidden(
                "only an admin key may touch an operator's account or the operator role",
            ));
        }
        Ok(())
    }

    async fn users_matching(&self, text: Option<&String>) -> Result<Vec<UserId>, ManageError> {
        if text.is_none() {
            return Ok(Vec::new());
        }
        let filter = UserFilter { q: text.cloned(), ..Default::default() };
        let found =
            store::user_search::list(self.read(), &filter, &PageRequest::first(MOST_USERS_MATCHED)).await?;
        Ok(found.items.into_iter().map(|user| user.id).collect())
    }

    /// Users by id, and clients' names by id.
    async fn labels(
        &self,
        user_ids: Vec<UserId>,
        client_ids: Vec<ClientId>,
    ) -> Result<(HashMap<UserId, UserRow>, HashMap<ClientId, String>), ManageError> {
        let users =
            store::users::among(self.read(), user_ids).await?.into_iter().map(|user| (user.id.clone(), user));
        let clients = store::clients::among(self.read(), client_ids)
            .await?
            .into_iter()
            .map(|client| (client.id, client.name));
        Ok((users.collect(), clients.collect()))
    }

    pub async fn audit(&self, paging: &Paging) -> Result<Listing<AuditEntry>, ManageError> {
        Ok(store::audit::list(self.read(), &PageRequest::of(paging)?).await?.map(|row| AuditEntry {
            id: row.id,
            actor: row.actor,
            channel: row.channel.0,
            action: row.action.0,
            target: row.target,
            detail: row.detail,
            created_at: row.created_at.stamp(),
        }))
    }
}

/// The names of the fields that differ. Values stay out of the audit log, which outlives a deleted user.
fn changed_fields(before: &impl serde::Serialize, after: &impl serde::Serialize) -> String {
    let (before, after) = (serde_json::json!(before), serde_json::json!(after));
    let changed = after.as_object().into_iter().flatten().filter(|(name, value)| before[name] != **value);
    let describe = |(name, value): (&String, &serde_json::Value)| match value.as_bool() {
        Some(flag) => format!("{name}: {flag}"),
        None => name.clone(),
    };
    changed.map(describe).collect::<Vec<_>>().join(", ")
}
