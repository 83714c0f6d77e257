//! Links sent by mail, to confirm an address or to reset a password.

use std::net::IpAddr;

use app::{data::DeliveryKind, pages::Mistake, routes::page};

use super::{
    AccountError, address, ownership::Answer, password, reset, submission::Submission, throttle,
    tickets::issue,
};
use crate::{
    base::{error::Unavailable, id::UserId, secret::Secret, validation},
    node::Node,
    outbox::{self, mail::Mail},
    store::{
        Catalog, Db,
        tickets::{self, Details, Kind},
        users::{self, UserRow},
    },
};

/// The links that `/verify` takes.
pub const CONFIRMATIONS: [Kind; 2] = [Kind::MailedVerification, Kind::MailedAddressChange];

pub(super) async fn enqueue(
    node: &Node,
    catalog: &Catalog,
    transaction: &Db,
    user: &UserRow,
    kind: Kind,
    details: Details,
) -> Result<(), Unavailable> {
    let (target, subject, body, summary) = match kind {
        Kind::MailedVerification | Kind::MailedAddressChange => {
            (page::Verify.href(), "mail-verify-subject", "mail-verify-body", "Confirmation link")
        }
        _ => (page::Reset.href(), "mail-reset-subject", "mail-reset-body", "Password reset link"),
    };
    let locale = node.translations.negotiate(details.locale.as_deref(), "");
    let [subject, body, footer] =
        [subject, body, "mail-footer"].map(|key| locale.text(key, &[("service", &catalog.branding.name)]));
    let Some(to) = details.subject.clone().or(user.email.clone()) else { return Ok(()) };
    let ticket = issue(node, transaction, kind, Some(&user.id), details).await?;
    let link = node.url(target.with("ticket", ticket.secret.expose()));
    let mail = Mail { to, subject, text: format!("{body}\n\n{link}\n\n{footer}\n") };
    let mut delivery = outbox::entry(node, DeliveryKind::Mail, format!("{summary} for {}", mail.to), &mail)?;
    (delivery.user_id, delivery.give_up_at) = (Some(user.id.clone()), ticket.expires_at);
    Ok(transaction.insert(delivery).await?)
}

/// Tells the user's present address that it is being replaced.
pub(super) async fn announce_change(
    node: &Node,
    catalog: &Catalog,
    transaction: &Db,
    user: &UserRow,
    new_email: &str,
    locale: Option<&str>,
) -> Result<(), Unavailable> {
    let Some(to) = user.email.clone() else { return Ok(()) };
    let locale = node.translations.negotiate(locale, "");
    let [subject, body] = ["mail-changed-subject", "mail-changed-body"]
        .map(|key| locale.text(key, &[("service", &catalog.branding.name), ("email", new_email)]));
    let mail = Mail { to, subject, text: format!("{body}\n") };
    let mut delivery =
        outbox::entry(node, DeliveryKind::Mail, format!("Notice of a new address for {}", mail.to), &mail)?;
    delivery.user_id = Some(user.id.clone());
    Ok(transaction.insert(delivery).await?)
}

/// A reset that was not mailed, because the address is no proof. Only the operator may learn of it.
pub struct Withheld {
    pub user_id: UserId,
    pub reason: &'static str,
}

/// Answer alike whether or not the address has an account, and whether or not it has had its fill of mail.
/// Links already sent go on working, so a stranger who uses up the allowance locks nobody out.
pub async fn request(
    node: &Node,
    catalog: &Catalog,
    email: &str,
    kind: Kind,
    address: IpAddr,
    details: Details,
) -> Result<Option<Withheld>, AccountError> {
    let email = validation::email("email", email).map_err(|_| Mistake::Email)?;
    if !throttle::MAILS_FROM_ADDRESS.of(&[&throttle::source(address)]).admit(node).await? {
        return Err(Mistake::Throttled.into());
    }
    if !throttle::MAILS_FOR_ACCOUNT.of(&[&validation::search_key(&email)]).admit(node).await? {
        return Ok(None);
    }
    let transaction = node.store.begin().await?;
    let user = users::by_email(&transaction, &email).await?.filter(|user| !user.disabled);
    let Some(user) = user else { return Ok(None) };
    if kind == Kind::MailedReset {
        if !password::may_use(node, &user) {
            return Ok(None);
        }
        let case = reset::case_by_mail(node, &transaction, &user).await?;
        if case.answer == Answer::No {
            return Ok(Some(Withheld { user_id: user.id, reason: case.reason }));
        }
    }
    enqueue(node, catalog, &transaction, &user, kind, details).await?;
    transaction.commit().await?;
    Ok(None)
}

/// Only the signed-in account can be confirmed. Otherwise the address's owner, by opening a mail that they
/// never asked for, would confirm the account of whoever registered it. Returns where to go next.
pub async fn confirm(
    node: &Node,
    catalog: &Catalog,
    ticket: &Secret,
    signed_in: &UserRow,
    submission: &Submission<'_>,
) -> Result<String, AccountError> {
    let transaction = node.store.begin().await?;
    let mut user = password::lock_signed_in(&transaction, signed_in).await?;
    let ticket = tickets::take(&transaction, ticket, &CONFIRMATIONS, node.now()).await?;
    let ticket = ticket.filter(|ticket| ticket.user_id.as_ref() == Some(&user.id));
    let ticket = ticket.ok_or(AccountError::Ticket)?;
    if ticket.kind.0 == Kind::MailedAddressChange {
        address::complete(node, catalog, &transaction, user, &ticket.details.0).await?;
    } else {
        user.set_verified(true);
        transaction.update(&user).await?;
    }
    let next = ticket.details.0.next;
    submission.accept(&transaction, Some(&signed_in.id), &next).await?;
    transaction.commit().await?;
    Ok(next)
}
