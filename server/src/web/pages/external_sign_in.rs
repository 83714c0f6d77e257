//! What is common to signing in elsewhere, at a provider or at the service's own login page.

use app::{
    data::{Cause, UnprovedIdentity},
    pages::{FormInput, Mistake},
};
use serde::Deserialize;

use super::{destination::Destination, sign_in};
use crate::{
    accounts::reset,
    attempts::refusal::{AttemptError, Refusal},
    base::{id::UserId, secret::Secret, validation::search_key},
    node::Node,
    store::{
        tickets::{self, Kind, TicketRow},
        users::{self, UserRow},
    },
    web::browser::{PageError, PageResult, Visitor},
};

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct WithTicket {
    pub ticket: Secret,
}

/// Someone who is signed in here, or has signed out, must not be sent straight back as the same user.
pub(super) async fn is_switching(visitor: &Visitor, destination: &Destination) -> Result<bool, PageError> {
    let client_insists = destination
        .attempt
        .as_ref()
        .is_some_and(|open| open.request.fresh_sign_in || open.request.signed_in_since.is_some());
    Ok(client_insists || visitor.has_session().await?)
}

/// Uses up a ticket, if this is the browser that it was issued to.
pub(super) async fn take(
    visitor: &Visitor,
    secret: &Secret,
    kind: Kind,
) -> Result<(TicketRow, Destination), PageError> {
    let store = &visitor.node.store;
    let ticket = tickets::find(store.read(), secret, &[kind], visitor.node.now())
        .await?
        .ok_or(PageError::TICKET_ENDED)?;
    visitor.prefer_language(ticket.details.0.locale.as_deref());
    if !store.write().delete(&ticket).await?
        || ticket.details.0.browser.as_ref() != Some(&visitor.fingerprint)
    {
        return Err(PageError::TICKET_ENDED);
    }
    let destination = Destination::of(visitor, &ticket.details.0.next).await?;
    Ok((ticket, destination))
}

/// What a user who is refused for lack of proof can do about it.
async fn advice(node: &Node, identity: &UnprovedIdentity) -> Result<Mistake, PageError> {
    let user = users::find(node.store.read(), &UserId::from(&identity.user_id)).await?;
    let Some(user) = user.filter(|user| user.email.is_some() && user.has_email(identity.email.as_deref()))
    else {
        return Ok(Mistake::ProviderAccount);
    };
    let is_offered = node.settings.can_mail() && node.settings.end_user_passwords() && !user.disabled;
    let can_reset = is_offered && reset::is_allowed_by_mail(node, node.store.read(), &user).await?;
    Ok(if can_reset { Mistake::ProviderEmailOrReset } else { Mistake::ProviderEmail })
}

pub(super) async fn finish_sign_in(
    visitor: &Visitor,
    destination: &Destination,
    outcome: Result<UserRow, AttemptError>,
) -> PageResult {
    let refusal = match outcome {
        Ok(user) if !user.disabled => return destination.sign_in(visitor, &user).await,
        Ok(user) => Refusal::from(Cause::UserDisabled).about(&user.id),
        Err(AttemptError::Unavailable(fault)) => return Err(fault.into()),
        Err(AttemptError::Refused(refusal) | AttemptError::Held(refusal)) => refusal,
    };
    tracing::warn!(cause = %refusal.cause, detail = ?refusal.received, "an outside sign-in failed");
    let email_key = refusal.identity.as_ref().and_then(|identity| identity.email.as_deref()).map(search_key);
    destination.record_refusal(visitor, &refusal, email_key).await?;
    let mistake = match (refusal.cause, &refusal.identity) {
        (_, Some(identity)) => advice(&visitor.node, identity).await?,
        (Cause::UserDisabled, _) => Mistake::Disabled,
        (Cause::AccountExists, _) => Mistake::ProviderEmail,
        _ => Mistake::Provider,
    };
    sign_in::offer(visitor, destination, FormInput { mistake: Some(mistake), ..FormInput::default() }).await
}
