//! Links sent by mail, to confirm an address or to reset a password.

use std::net::IpAddr;

use app::{data::DeliveryKind, pages::Mistake};

use super::{AccountError, password, reset, submission::Submission, throttle, tickets::issue};
use crate::{
    base::{error::Unavailable, secret::Secret, validation},
    node::Node,
    outbox,
    outbox::mail::Mail,
    store::{
        Catalog, Db, tickets,
        tickets::{Details, Kind},
        users,
        users::UserRow,
    },
};

pub(super) async fn enqueue(
    node: &Node,
    catalog: &Catalog,
    transaction: &Db,
    user: &UserRow,
    kind: Kind,
    details: Details,
) -> Result<(), Unavailable> {
    let (path, subject, body, summary) = match kind {
        Kind::MailedVerification => {
            ("/verify", "mail-verify-subject", "mail-verify-body", "Confirmation link")
        }
        _ => ("/reset", "mail-reset-subject", "mail-reset-body", "Password reset link"),
    };
    let locale = node.translations.negotiate(details.locale.as_deref(), "");
    let [subject, body, footer] =
        [subject, body, "mail-footer"].map(|key| locale.text(key, &[("service", &catalog.branding.name)]));
    let ticket = issue(node, transaction, kind, Some(&user.id), details).await?;
    let link = node.url(&format!("{path}?ticket={}", ticket.secret.expose()));
    let mail = Mail { to: user.email.clone(), subject, text: format!("{body}\n\n{link}\n\n{footer}\n") };
    let mut delivery =
        outbox::entry(node, DeliveryKind::Mail, format!("{summary} for {}", user.email), &mail)?;
    (delivery.user_id, delivery.give_up_at) = (Some(user.id.clone()), ticket.expires_at);
    Ok(transaction.insert(delivery).await?)
}

/// Answers alike whether or not the address has an account, and whether or not it has had its fill of mail.
/// Links already sent go on working, so a stranger who uses up the allowance locks nobody out.
pub async fn request(
    node: &Node,
    catalog: &Catalog,
    email: &str,
    kind: Kind,
    address: IpAddr,
    details: Details,
) -> Result<(), AccountError> {
    let email = validation::email("email", email).map_err(|_| Mistake::Email)?;
    if !throttle::MAILS_FROM_ADDRESS.of(&[&throttle::source(address)]).admit(node).await? {
        return Err(Mistake::Throttled.into());
    }
    if !throttle::MAILS_FOR_ACCOUNT.of(&[&validation::search_key(&email)]).admit(node).await? {
        return Ok(());
    }
    let transaction = node.store.begin().await?;
    let user = users::by_email(&transaction, &email).await?.filter(|user| !user.disabled);
    if let Some(user) = user
        && (kind == Kind::MailedVerification || reset::is_allowed_by_mail(node, &transaction, &user).await?)
    {
        enqueue(node, catalog, &transaction, &user, kind, details).await?;
    }
    Ok(transaction.commit().await?)
}

/// Only the signed-in account can be confirmed. Otherwise the address's owner, by opening a mail that they
/// never asked for, would confirm the account of whoever registered it. Returns where to go next.
pub async fn confirm(
    node: &Node,
    ticket: &Secret,
    signed_in: &UserRow,
    submission: &Submission<'_>,
) -> Result<String, AccountError> {
    let transaction = node.store.begin().await?;
    let mut user = password::lock_signed_in(&transaction, signed_in).await?;
    let ticket = tickets::take(&transaction, ticket, &[Kind::MailedVerification], node.now()).await?;
    let ticket = ticket.filter(|ticket| ticket.user_id.as_ref() == Some(&user.id));
    let next = ticket.ok_or(AccountError::Ticket)?.details.0.next;
    user.email_verified = true;
    transaction.update(&user).await?;
    submission.accept(&transaction, Some(&user.id), &next).await?;
    transaction.commit().await?;
    Ok(next)
}
