//! What an operator does that hands an account to someone: promoting it, and joining an identity to it.

use app::{
    admin::count_of,
    data::{AuditAction, IdentityInput},
};

use super::{ManageError, Manager};
use crate::{
    accounts::{
        claim,
        identities::stored_name,
        ownership::{self, Answer, Assertion, Case, Found, Key, Way},
    },
    base::{
        id::UserId,
        validation::{self, mistake},
    },
    settings::Provider,
    store::{
        Db,
        identities::{self, IdentityRow},
        links, tickets,
        users::{self, UserRow},
    },
};

/// Added to the audit entry.
pub(super) const EMPTIED: &str = ", after emptying the account";

impl Manager {
    fn case_of(&self, way: Way, user: &UserRow) -> &'static Case {
        // Nobody is misled by the address of an account that has none.
        let by = if user.email.is_some() { Key::Address } else { Key::Id };
        ownership::decide(&self.node.settings, Assertion::by(way), Some(Found::by(by, user)))
    }

    /// Judged by `before`, since marking it verified in the same step says nothing of who holds it. Returns
    /// whether the account was emptied.
    pub(super) async fn clear_for_promotion(
        &self,
        transaction: &Db,
        before: &UserRow,
        user: &mut UserRow,
    ) -> Result<bool, ManageError> {
        let case = self.case_of(Way::Promotion, before);
        match case.answer {
            Answer::Account => {}
            Answer::Claim => self.empty(transaction, user).await?,
            _ => {
                let advice = format!("cannot be given, since {}; correct the address first", case.reason);
                return Err(ManageError::Conflict(mistake("operator", advice)));
            }
        }
        // A backend can give any user a session, a reset link or an identity, and none may outlast a promotion.
        identities::delete_of_user(transaction, &user.id).await?;
        tickets::delete_of_user(transaction, &user.id, &[]).await?;
        user.end_sessions(self.node.random);
        Ok(case.answer == Answer::Claim)
    }

    async fn empty(&self, transaction: &Db, user: &mut UserRow) -> Result<(), ManageError> {
        let catalog = self.node.store.catalog().await?;
        Ok(claim::empty(&self.node, &catalog, transaction, user, None).await?)
    }

    /// What to warn of, if the account would first be emptied and holds anything.
    async fn cost_of(&self, way: Way, user: &UserRow) -> Result<Option<String>, ManageError> {
        if self.case_of(way, user).answer != Answer::Claim {
            return Ok(None);
        }
        let link_count = links::live_of_user(self.read(), &user.id).await?.len() as u64;
        let losses = [
            user.password_hash.as_ref().map(|_| "its password".to_owned()),
            user.totp_secret.as_ref().map(|_| "its second factor".to_owned()),
            (link_count > 0).then(|| format!("its {}", count_of(link_count, "live link"))),
        ];
        let losses = losses.into_iter().flatten().collect::<Vec<_>>().join(" and ");
        Ok((!losses.is_empty()).then(|| {
            format!(
                "The address of this account was never verified, so a stranger may hold it. It will lose \
                 {losses}. If you know that its holder owns the address, mark that verified first instead."
            )
        }))
    }

    pub async fn cost_of_promoting(&self, id: &UserId) -> Result<Option<String>, ManageError> {
        self.cost_of(Way::Promotion, &self.stored_user(id).await?).await
    }

    /// What joining an identity does to the account.
    pub async fn cost_of_joining(&self, id: &UserId) -> Result<String, ManageError> {
        let user = self.stored_user(id).await?;
        let loss = self.cost_of(Way::Join, &user).await?;
        let reach = if user.operator { "this operator's account and the dashboard" } else { "the account" };
        Ok(format!(
            "Whoever has this identity will get into {reach}, in place of any other identity that it has at this \
             provider. Go on only if you are sure that the account is theirs. {}",
            loss.as_deref().unwrap_or("Its links stay.")
        ))
    }

    /// `provider` is its name or its issuer.
    pub async fn join_identity(
        &self,
        id: &UserId,
        provider: &str,
        input: &IdentityInput,
    ) -> Result<(), ManageError> {
        let identity = IdentityRow {
            provider: stored_name(&self.node.settings, validation::trim(provider))?,
            subject: validation::id("subject", &input.subject)?,
            user_id: id.to_owned(),
        };
        let taken = |owner: &str| {
            ManageError::Conflict(mistake("subject", format!("is joined to {owner}; remove it there first")))
        };
        let (transaction, mut user) = self.change_user(id).await?;
        match identities::owner(&transaction, &identity.provider, &identity.subject).await? {
            Some(owner) if owner == *id => return Ok(()),
            Some(owner) => return Err(taken(&format!("the user with id {owner}"))),
            None => {}
        }
        let owns_accounts =
            |provider: &Provider| provider.owns_accounts && provider.issuer() == identity.provider;
        if self.node.settings.providers.values().any(owns_accounts)
            && *id != identity.subject
            && users::find(&transaction, &UserId::from(&identity.subject)).await?.is_some()
        {
            return Err(ManageError::Conflict(mistake(
                "subject",
                "is the id of another user; delete that one first",
            )));
        }
        let is_emptied = self.case_of(Way::Join, &user).answer == Answer::Claim;
        if is_emptied {
            if !input.empty_account
                && let Some(cost) = self.cost_of(Way::Join, &user).await?
            {
                return Err(ManageError::Conflict(mistake("empty_account", format!("is required. {cost}"))));
            }
            self.empty(&transaction, &mut user).await?;
        }
        crate::accounts::identities::remove(&self.node, &transaction, &mut user, &identity.provider).await?;
        transaction.update(&user).await?;
        let detail = format!("{}{}", identity.provider, if is_emptied { EMPTIED } else { "" });
        if !transaction.insert_if_new(identity).await? {
            return Err(taken("another user"));
        }
        self.commit(transaction, AuditAction::UserAddIdentity, id, &detail).await
    }
}
