//! Asking for a link by mail, and following one.

use app::pages::{Done, ForgotPage, Mistake, Notice, NoticePage, ResetPage, Typed, VerifyPage};
use axum::http::StatusCode;
use leptos::prelude::*;
use serde::Deserialize;

use super::{
    account, current_user, form_page,
    journey::{Heading, Next},
    mistake_in,
    outside::WithTicket,
};
use crate::{
    accounts::{Declined, mailed, password},
    secret::Secret,
    store::{
        tickets::{self, Kind, TicketRow},
        users::{self, UserRow},
    },
    web::browser::{Asked, Halt, Page, Posted, Visitor},
};

async fn heading_if_mail_works(visitor: &Visitor, next: &str) -> Result<Heading, Halt> {
    if visitor.node.settings.can_mail() { Heading::of(visitor, next).await } else { Err(Halt::MISSING) }
}

async fn send(
    visitor: &Visitor,
    heading: &Heading,
    email: &str,
    kind: Kind,
) -> Result<axum::response::Response, Declined> {
    mailed::request(&visitor.node, &visitor.catalog, email, kind, visitor.address, heading.details(visitor))
        .await?;
    let next = Some(heading.next.clone());
    Ok(visitor
        .render(move || view! { <NoticePage notice=Notice::MailSent reference=None next /> }.into_any())
        .await)
}

async fn show_forgot(visitor: &Visitor, next: String, typed: Typed) -> Page {
    form_page(typed.mistake, visitor.render(move || view! { <ForgotPage next typed /> }.into_any()).await)
}

pub async fn forgot_page(visitor: Visitor, Asked(asked): Asked<Next>) -> Page {
    let heading = heading_if_mail_works(&visitor, &asked.next).await?;
    let email = heading.login_hint().unwrap_or_default();
    show_forgot(&visitor, heading.next, Typed { email, ..Typed::default() }).await
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Forgot {
    next: String,
    email: String,
}

pub async fn forgot(visitor: Visitor, Posted(form): Posted<Forgot>) -> Page {
    let heading = heading_if_mail_works(&visitor, &form.next).await?;
    match send(&visitor, &heading, &form.email, Kind::MailedReset).await {
        Ok(page) => Ok(page),
        Err(declined) => {
            let typed = Typed { email: form.email, mistake: mistake_in(declined)?, ..Typed::default() };
            show_forgot(&visitor, heading.next, typed).await
        }
    }
}

pub async fn send_verification(visitor: Visitor, Posted(form): Posted<Next>) -> Page {
    let heading = heading_if_mail_works(&visitor, &form.next).await?;
    let user = current_user(&visitor, &heading.next).await?;
    send(&visitor, &heading, &user.email, Kind::MailedVerification).await.map_err(|declined| match declined {
        Declined::Fault(fault) => fault.into(),
        _ => Halt::Notice(StatusCode::TOO_MANY_REQUESTS, Notice::Throttled),
    })
}

/// Opening a link uses nothing up, since mail scanners open them too.
async fn follow(visitor: &Visitor, secret: &Secret, kinds: &[Kind]) -> Result<(UserRow, TicketRow), Halt> {
    let db = visitor.node.store.read();
    let ticket = tickets::find(db, secret, kinds, visitor.node.now()).await?.ok_or(Halt::TICKET_ENDED)?;
    visitor.prefer_language(ticket.details.0.locale.as_deref());
    let user = users::find(db, ticket.user_id.as_deref().unwrap_or_default()).await?;
    Ok((user.filter(|user| !user.disabled).ok_or(Halt::TICKET_ENDED)?, ticket))
}

async fn show_reset(
    visitor: &Visitor,
    ticket: Secret,
    user: UserRow,
    link: Kind,
    mistake: Option<Mistake>,
) -> Page {
    let (claiming, email) = (password::is_claim(&user, link), user.email);
    form_page(
        mistake,
        visitor
            .render(move || view! { <ResetPage ticket=ticket.into() email claiming mistake /> }.into_any())
            .await,
    )
}

pub async fn reset_page(visitor: Visitor, Asked(asked): Asked<WithTicket>) -> Page {
    let (user, ticket) = follow(&visitor, &asked.ticket, &password::RESET_TICKETS).await?;
    show_reset(&visitor, asked.ticket, user, ticket.kind.0, None).await
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Reset {
    ticket: Secret,
    password: Secret,
}

pub async fn reset(visitor: Visitor, Posted(form): Posted<Reset>) -> Page {
    let (user, ticket) = follow(&visitor, &form.ticket, &password::RESET_TICKETS).await?;
    match password::reset(&visitor.node, &visitor.catalog, &user, &form.ticket, &form.password).await {
        Ok(user) => {
            Heading::or_else(&visitor, &ticket.details.0.next, account::after(Done::Password))
                .await?
                .arrive(&visitor, &user)
                .await
        }
        Err(declined) => show_reset(&visitor, form.ticket, user, ticket.kind.0, mistake_in(declined)?).await,
    }
}

async fn signed_in_as(visitor: &Visitor, user: &UserRow) -> Result<Option<UserRow>, Halt> {
    Ok(visitor
        .accounts()
        .await?
        .into_iter()
        .map(|account| account.user)
        .find(|signed_in| signed_in.id == user.id))
}

pub async fn verify_page(visitor: Visitor, Asked(asked): Asked<WithTicket>) -> Page {
    let (user, _) = follow(&visitor, &asked.ticket, &[Kind::MailedVerification]).await?;
    let ticket = String::from(asked.ticket);
    let sign_in = signed_in_as(&visitor, &user)
        .await?
        .is_none()
        .then(|| visitor.site().href_then("/sign-in", &format!("/verify?ticket={ticket}")));
    let can_claim = password::may_use(&visitor.node, &user);
    Ok(visitor
        .render(move || view! { <VerifyPage ticket email=user.email sign_in can_claim /> }.into_any())
        .await)
}

pub async fn verify(visitor: Visitor, Posted(form): Posted<WithTicket>) -> Page {
    let (user, ticket) = follow(&visitor, &form.ticket, &[Kind::MailedVerification]).await?;
    let user = signed_in_as(&visitor, &user)
        .await?
        .ok_or_else(|| Halt::sign_in(format!("/verify?ticket={}", form.ticket.expose())))?;
    mailed::confirm(&visitor.node, &form.ticket, &user).await.map(|()| None).or_else(mistake_in)?;
    Ok(visitor
        .go(&Heading::or_else(&visitor, &ticket.details.0.next, account::after(Done::Verified)).await?.next))
}
