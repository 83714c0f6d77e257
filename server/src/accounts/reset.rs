//! Choosing a new password through a link. On an account that anybody could have made, that is also how the
//! owner of its address claims it.

use serde::Deserialize;

use super::{
    AccountError, claim,
    ownership::{self, Answer, Assertion, Case, Found, Key, Way},
    password, second_factor,
    submission::Submission,
};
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
    /// In a claim: present if that list was empty, so that nothing was asked.
    pub unlisted: Option<String>,
    /// In a claim: present if the user says that those links are theirs.
    pub keep: Option<String>,
    /// The second factor, which keeping needs.
    pub code: Secret,
}

impl ResetForm {
    /// The field for the code is only for those who keep what is listed.
    pub fn may_mean_to_keep(&self) -> bool {
        self.keep.is_some() || !self.code.expose().trim().is_empty()
    }
}

pub enum Outcome {
    /// The reset is a claim, and the form has no clear answer about the account's links.
    MustAsk,
    Saved {
        user: Box<UserRow>,
        next: String,
    },
}

/// What a link that is mailed to the user's address may do.
pub async fn case_by_mail(node: &Node, db: &Db, user: &UserRow) -> Result<&'static Case, Unavailable> {
    let identities = identities::of_users(db, vec![&user.id]).await?;
    let found = Found { by: Key::Address, user, identities: &identities };
    Ok(ownership::decide(&node.settings, Assertion::by(Way::Reset), Some(found)))
}

pub async fn is_allowed_by_mail(node: &Node, db: &Db, user: &UserRow) -> Result<bool, Unavailable> {
    Ok(password::may_use(node, user) && case_by_mail(node, db, user).await?.answer != Answer::No)
}

/// A link that can still set a password.
pub struct OpenReset {
    pub ticket: TicketRow,
    pub user: UserRow,
    pub is_claim: bool,
}

/// Nothing is used up.
pub async fn open(node: &Node, db: &Db, secret: &Secret) -> Result<OpenReset, AccountError> {
    let ticket = tickets::find(db, secret, &TICKETS, node.now()).await?.ok_or(AccountError::Ticket)?;
    let user = users::find(db, &ticket.user_id.clone().unwrap_or_default()).await?;
    let user =
        user.filter(|user| !user.disabled && password::may_use(node, user)).ok_or(AccountError::Ticket)?;
    let answer = match ticket.kind.0 {
        Kind::OperatorReset => Answer::Account,
        _ => case_by_mail(node, db, &user).await?.answer,
    };
    match answer {
        Answer::Account | Answer::Claim => Ok(OpenReset { ticket, user, is_claim: answer == Answer::Claim }),
        _ => Err(AccountError::Ticket),
    }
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
    let OpenReset { user: seen, is_claim, .. } = open(node, node.store.read(), &form.ticket).await?;
    let hash = password::hash_new(node, &form.password).await?;
    let keeping = is_claim && form.keep.is_some();
    if keeping && seen.totp_secret.is_some() {
        second_factor::pass(node, &seen, &form.code, browser).await?;
    }
    let transaction = node.store.begin().await?;
    users::lock(&transaction, &seen.id).await?;
    let OpenReset { ticket, mut user, is_claim } = open(node, &transaction, &form.ticket).await?;
    if is_claim {
        // A second factor that was added just now has not been asked for.
        let has_new_factor = keeping && user.totp_secret != seen.totp_secret;
        let lacks_tick = !keeping && form.may_mean_to_keep();
        let Some(listed_at) = form.listed_at else { return Ok(Outcome::MustAsk) };
        let live = links::live_of_user(&transaction, &user.id).await?;
        let has_first_link = form.unlisted.is_some() && live.iter().any(|link| link.created_at >= listed_at);
        if has_new_factor || lacks_tick || has_first_link {
            return Ok(Outcome::MustAsk);
        }
        claim::empty(node, catalog, &transaction, &mut user, keeping.then_some(listed_at)).await?;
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
