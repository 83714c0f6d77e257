//! Asking for a link by mail, and following one.

use app::{
    data::Cause,
    pages::{AccountNotice, ForgotPage, FormInput, Mistake, Notice, NoticePage, VerifyPage},
    routes::{Href, page},
};
use leptos::prelude::*;
use serde::Deserialize;

use super::{
    account,
    destination::{Destination, Next, rejoin_attempt},
    external_sign_in::WithTicket,
    form_page, form_user, mistake_in,
};
use crate::{
    accounts::{
        AccountError,
        mailed::{self, Withheld},
        reset,
        submission::Submission,
    },
    attempts::refusal::Refusal,
    base::{secret::Secret, validation::search_key},
    store::{
        tickets::{self, Kind, TicketRow},
        users::{self, UserRow},
    },
    web::browser::{PageError, PageForm, PageQuery, PageResult, Visitor},
};

async fn destination_if_mail_works(visitor: &Visitor, next: &str) -> Result<Destination, PageError> {
    if visitor.node.settings.can_mail() {
        Destination::of(visitor, next).await
    } else {
        Err(PageError::MISSING)
    }
}

async fn send(
    visitor: &Visitor,
    destination: &Destination,
    email: &str,
    kind: Kind,
) -> Result<axum::response::Response, AccountError> {
    let withheld = mailed::request(
        &visitor.node,
        &visitor.catalog,
        email,
        kind,
        visitor.address,
        destination.details(visitor),
    )
    .await?;
    if let Some(Withheld { user_id, reason }) = withheld {
        let refusal = Refusal::receiving(Cause::EmailNotProof, format!("no reset link was mailed: {reason}"));
        destination.record_refusal(visitor, &refusal.about(&user_id), Some(search_key(email))).await?;
    }
    let next = Some(destination.next.clone());
    Ok(visitor
        .render(move || view! { <NoticePage notice=Notice::MailSent reference=None next /> }.into_any()))
}

fn show_forgot(visitor: &Visitor, next: Href, typed: FormInput) -> PageResult {
    form_page(typed.mistake, visitor.render(move || view! { <ForgotPage next typed /> }.into_any()))
}

pub async fn forgot_page(visitor: Visitor, PageQuery(asked): PageQuery<Next>) -> PageResult {
    let destination = destination_if_mail_works(&visitor, &asked.next).await?;
    let email = destination.login_hint().unwrap_or_default();
    show_forgot(&visitor, destination.next, FormInput { email, ..FormInput::default() })
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Forgot {
    next: String,
    email: String,
}

pub async fn forgot(visitor: Visitor, PageForm(form): PageForm<Forgot>) -> PageResult {
    let destination = destination_if_mail_works(&visitor, &form.next).await?;
    match send(&visitor, &destination, &form.email, Kind::MailedReset).await {
        Ok(page) => Ok(page),
        Err(error) => {
            let typed = FormInput { email: form.email, mistake: mistake_in(error)?, ..FormInput::default() };
            show_forgot(&visitor, destination.next, typed)
        }
    }
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct VerificationRequest {
    next: String,
    account: Option<String>,
}

pub async fn send_verification(
    visitor: Visitor,
    PageForm(form): PageForm<VerificationRequest>,
) -> PageResult {
    let destination = destination_if_mail_works(&visitor, &form.next).await?;
    let user = form_user(&visitor, form.account.as_deref(), &destination.next).await?;
    Ok(send(&visitor, &destination, user.email.as_deref().unwrap_or_default(), Kind::MailedVerification)
        .await?)
}

struct Followed {
    ticket: TicketRow,
    user: UserRow,
    /// Whether that user is signed in here.
    signed_in: bool,
}

/// Opening a link uses nothing up, since mail scanners open them too.
async fn follow(visitor: &Visitor, secret: &Secret) -> Result<Option<Followed>, PageError> {
    let db = visitor.node.store.read();
    let Some(ticket) = tickets::find(db, secret, &mailed::CONFIRMATIONS, visitor.node.now()).await? else {
        return Ok(None);
    };
    rejoin_attempt(visitor, &ticket.details.0).await?;
    let user = users::find(db, &ticket.user_id.clone().unwrap_or_default()).await?;
    let accounts = visitor.accounts().await?;
    Ok(user.filter(|user| !user.disabled).map(|user| {
        let signed_in = accounts.iter().any(|account| account.user.session_stamp == user.session_stamp);
        Followed { ticket, user, signed_in }
    }))
}

fn verify_href(ticket: &Secret) -> Href {
    page::Verify.href().with("ticket", ticket.expose())
}

async fn show_verify(visitor: &Visitor, secret: Secret, mistake: Option<Mistake>) -> PageResult {
    let Followed { ticket, user, signed_in } =
        follow(visitor, &secret).await?.ok_or(PageError::TICKET_ENDED)?;
    let sign_in = (!signed_in).then(|| page::SignIn.href().then(&verify_href(&secret)));
    let can_claim = match reset::open(&visitor.node, visitor.node.store.read(), &secret).await {
        Err(AccountError::Unavailable(fault)) => return Err(fault.into()),
        opened => opened.is_ok_and(|open| open.is_claim),
    };
    let email = ticket.details.0.subject.or(user.email).unwrap_or_default();
    let page =
        move || view! { <VerifyPage ticket=secret.into() email sign_in can_claim mistake /> }.into_any();
    form_page(mistake, visitor.render(page))
}

pub async fn verify_page(visitor: Visitor, PageQuery(asked): PageQuery<WithTicket>) -> PageResult {
    show_verify(&visitor, asked.ticket, None).await
}

pub async fn verify(visitor: Visitor, PageForm(WithTicket { ticket }): PageForm<WithTicket>) -> PageResult {
    let node = &visitor.node;
    let submission = Submission::new(node, &visitor.fingerprint, &["verify", ticket.expose()]);
    let confirmed = match follow(&visitor, &ticket).await? {
        Some(Followed { user, signed_in: true, .. }) => {
            mailed::confirm(node, &visitor.catalog, &ticket, &user, &submission).await
        }
        Some(_) => return Err(PageError::sign_in(verify_href(&ticket))),
        None => Err(AccountError::Ticket),
    };
    let next = match confirmed {
        Err(AccountError::Ticket) => {
            submission.accepted(node.store.read()).await?.ok_or(PageError::TICKET_ENDED)?.location
        }
        Err(AccountError::Mistake(mistake)) => return show_verify(&visitor, ticket, Some(mistake)).await,
        other => other?,
    };
    Ok(visitor
        .go(&Destination::or_else(&visitor, &next, account::after(AccountNotice::Verified)).await?.next))
}
