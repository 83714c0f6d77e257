//! Choosing a new password through a link. On an account that anybody could have made, that is also how the
//! owner of its address claims it.

use app::data::{EndReason, LinkSelection};
use serde::Deserialize;

use super::{AccountError, password, second_factor, submission::Submission};
use crate::{
    base::{clock::Time, error::Unavailable, secret::Secret},
    node::Node,
    store::{
        Catalog, Db, identities, links,
        tickets::{self, Kind, TicketRow},
        users::{self, UserRow},
    },
};

/// Owning the mailbox is what a verification link proves, so it can also set a password.
pub const TICKETS: [Kind; 3] = [Kind::OperatorReset, Kind::MailedReset, Kind::MailedVerification];

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct ResetForm {
    pub ticket: Secret,
    pub password: Secret,
    /// In a claim: when the page listed the account's links.
    pub listed_at: Option<Time>,
    /// In a claim: present if the user says that those links are theirs.
    pub keep: Option<String>,
    /// The second factor, which keeping needs.
    pub code: Secret,
}

pub enum Outcome {
    /// The reset is a claim, and the form did not ask about the account's links.
    MustAsk,
    Saved {
        user: Box<UserRow>,
        next: String,
    },
}

pub fn is_claim(user: &UserRow, link: Kind) -> bool {
    link != Kind::OperatorReset && user.can_be_claimed()
}

/// Whether a mailbox is enough to get in. An owning provider's user may have typed a stranger's address there,
/// and would go on signing in through the provider, so that both would share the account.
pub async fn is_allowed_by_mail(node: &Node, db: &Db, user: &UserRow) -> Result<bool, Unavailable> {
    if !password::may_use(node, user) || user.email_verified || user.operator {
        return Ok(password::may_use(node, user));
    }
    let identities = identities::of_users(db, vec![&user.id]).await?;
    Ok(!user.is_unverified_at_owning_provider()
        && identities.iter().all(|identity| identity.subject != user.id))
}

/// The link's ticket and its user, if it can still set a password. Nothing is used up.
pub async fn open(node: &Node, db: &Db, secret: &Secret) -> Result<(TicketRow, UserRow), AccountError> {
    let ticket = tickets::find(db, secret, &TICKETS, node.now()).await?.ok_or(AccountError::Ticket)?;
    let user = users::find(db, ticket.user_id.as_deref().unwrap_or_default()).await?;
    let user = user.filter(|user| !user.disabled).ok_or(AccountError::Ticket)?;
    let allowed = match ticket.kind.0 {
        Kind::OperatorReset => password::may_use(node, &user),
        _ => is_allowed_by_mail(node, db, &user).await?,
    };
    if allowed { Ok((ticket, user)) } else { Err(AccountError::Ticket) }
}

pub async fn submit(
    node: &Node,
    catalog: &Catalog,
    form: &ResetForm,
    browser: &str,
) -> Result<Outcome, AccountError> {
    let submission = Submission::new(node, browser, &["reset", form.ticket.expose()]);
    match save(node, catalog, form, browser, &submission).await {
        Err(AccountError::Ticket) => {
            let (user, next) =
                password::repeated(node, &submission, &form.password).await?.ok_or(AccountError::Ticket)?;
            Ok(Outcome::Saved { user: Box::new(user), next })
        }
        outcome => outcome,
    }
}

async fn save(
    node: &Node,
    catalog: &Catalog,
    form: &ResetForm,
    browser: &str,
    submission: &Submission<'_>,
) -> Result<Outcome, AccountError> {
    let (ticket, seen) = open(node, node.store.read(), &form.ticket).await?;
    let hash = password::hash_new(node, &form.password).await?;
    let keeping = is_claim(&seen, ticket.kind.0) && form.keep.is_some();
    if keeping && seen.totp_secret.is_some() {
        second_factor::pass(node, &seen, &form.code, browser).await?;
    }
    let transaction = node.store.begin().await?;
    users::lock(&transaction, &seen.id).await?;
    let (ticket, mut user) = open(node, &transaction, &form.ticket).await?;
    if is_claim(&user, ticket.kind.0) {
        // A second factor that was added just now has not been asked for.
        let unasked = keeping && user.totp_secret != seen.totp_secret;
        let Some(listed_at) = form.listed_at.filter(|_| !unasked) else { return Ok(Outcome::MustAsk) };
        claim(node, catalog, &transaction, &mut user, keeping.then_some(listed_at)).await?;
    }
    user.set_verified(user.email_verified || ticket.kind.0 != Kind::OperatorReset);
    transaction.delete(&ticket).await?;
    password::replace(node, &transaction, &mut user, hash).await?;
    transaction.update(&user).await?;
    let next = ticket.details.0.next;
    submission.accept(&transaction, Some(&user.id), &next).await?;
    transaction.commit().await?;
    Ok(Outcome::Saved { user: Box::new(user), next })
}

/// Takes away what a squatter could have left, but for what the user saw listed at `kept_until` and kept.
async fn claim(
    node: &Node,
    catalog: &Catalog,
    transaction: &Db,
    user: &mut UserRow,
    kept_until: Option<Time>,
) -> Result<(), Unavailable> {
    if kept_until.is_none() {
        user.remove_second_factor();
        identities::delete_of_user(transaction, &user.id).await?;
    }
    // A lost link was not listed, so it cannot have been kept.
    let all = LinkSelection { user_id: Some(user.id.clone()), client_id: None };
    crate::links::lost::end_selection(node, transaction, &all, EndReason::AccountClaimed).await?;
    for link in links::live_of_user(transaction, &user.id).await? {
        if kept_until.is_none_or(|until| until < link.created_at) {
            crate::links::end_one(node, catalog, transaction, &link.id, EndReason::AccountClaimed).await?;
        }
    }
    user.claimable = false;
    Ok(())
}
