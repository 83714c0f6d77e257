//! What is common to signing in elsewhere, at a provider or at the service's own login page.

use app::{
    data::Cause,
    pages::{FormInput, Mistake},
};
use serde::Deserialize;

use super::{destination::Destination, sign_in};
use crate::{
    attempts::refusal::AttemptError,
    base::secret::Secret,
    store::{
        tickets::{self, Kind, TicketRow},
        users::UserRow,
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

pub(super) async fn finish_sign_in(
    visitor: &Visitor,
    destination: &Destination,
    outcome: Result<UserRow, AttemptError>,
) -> PageResult {
    let (refusal, user_id) = match outcome {
        Ok(user) if !user.disabled => return destination.sign_in(visitor, &user).await,
        Ok(user) => (Cause::UserDisabled.into(), Some(user.id)),
        Err(AttemptError::Unavailable(fault)) => return Err(fault.into()),
        Err(AttemptError::Refused(refusal) | AttemptError::Held(refusal)) => (refusal, None),
    };
    tracing::warn!(cause = %refusal.cause, detail = ?refusal.received, "an outside sign-in failed");
    destination.record_refusal(visitor, &refusal, user_id, None).await?;
    let mistake = match refusal.cause {
        Cause::UserDisabled => Mistake::Disabled,
        Cause::EmailNotProof | Cause::AccountExists => Mistake::ProviderEmail,
        _ => Mistake::Provider,
    };
    sign_in::offer(visitor, destination, FormInput { mistake: Some(mistake), ..FormInput::default() }).await
}
