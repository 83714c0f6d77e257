//! The ways into a user's account: sessions, second factor, outside identities and reset links.

use app::{
    data::{AuditAction, ResetLink},
    routes::page,
};

use super::{ManageError, Manager};
use crate::{
    accounts::{identities, password, tickets::issue},
    base::{id::UserId, validation::mistake},
    store::tickets::{Details, Kind},
};

impl Manager {
    pub async fn remove_identity(&self, id: &UserId, provider: &str) -> Result<(), ManageError> {
        let (transaction, mut user) = self.change_user(id).await?;
        if !identities::remove(&self.node, &transaction, &mut user, provider).await? {
            return Err(ManageError::NotFound("identity"));
        }
        self.commit(transaction, AuditAction::UserRemoveIdentity, id, provider).await
    }

    pub async fn end_sessions(&self, id: &UserId) -> Result<(), ManageError> {
        let (transaction, mut user) = self.change_user(id).await?;
        user.end_sessions(self.node.random);
        transaction.update(&user).await?;
        self.commit(transaction, AuditAction::UserEndSessions, id, "").await
    }

    pub async fn reset_second_factor(&self, id: &UserId) -> Result<(), ManageError> {
        let (transaction, mut user) = self.change_user(id).await?;
        user.remove_second_factor();
        transaction.update(&user).await?;
        self.commit(transaction, AuditAction::UserResetSecondFactor, id, "").await
    }

    pub async fn issue_reset_link(&self, id: &UserId) -> Result<ResetLink, ManageError> {
        let (transaction, user) = self.change_user(id).await?;
        if user.disabled || !password::may_use(&self.node, &user) {
            return Err(ManageError::Conflict(mistake(
                "user",
                "is disabled, or cannot sign in with a password here",
            )));
        }
        let ticket =
            issue(&self.node, &transaction, Kind::OperatorReset, Some(id), Details::default()).await?;
        self.commit(transaction, AuditAction::UserResetLink, id, "").await?;
        let url = self.node.url(page::Reset.href().with("ticket", ticket.secret.expose()));
        Ok(ResetLink { url, expires_at: ticket.expires_at.stamp() })
    }
}
