//! Leaving to sign in elsewhere, at a provider or at the service's own login page, and coming back.

use app::{
    data::Cause,
    pages::{FormInput, Mistake},
};
use axum::{
    extract::Path,
    response::{IntoResponse, Redirect},
};
use serde::Deserialize;
use url::Url;

use super::{
    destination::{Destination, Next},
    sign_in,
};
use crate::{
    accounts::{handoff, oidc::ProviderSignIn, tickets::issue},
    attempts::refusal::{AttemptError, Refusal},
    base::secret::Secret,
    store::{
        tickets,
        tickets::{Details, Kind, TicketRow},
        users,
        users::UserRow,
    },
    web::browser::{PageError, PageForm, PageQuery, PageResult, Visitor},
};

/// Someone who is signed in here, or has signed out, must not be sent straight back as the same user.
async fn is_switching(visitor: &Visitor, destination: &Destination) -> Result<bool, PageError> {
    let client_insists = destination.attempt.as_ref().is_some_and(|open| open.request.fresh_sign_in);
    Ok(client_insists || visitor.has_session().await?)
}

/// Uses up a ticket, if this is the browser that it was issued to.
async fn take(visitor: &Visitor, secret: &Secret, kind: Kind) -> Result<(TicketRow, Destination), PageError> {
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

async fn finish_sign_in(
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

pub async fn leave_for_provider(
    visitor: Visitor,
    Path(id): Path<String>,
    PageForm(form): PageForm<Next>,
) -> PageResult {
    let node = &visitor.node;
    let provider = node.settings.providers.get(&id).ok_or(PageError::MISSING)?;
    let destination = Destination::of(&visitor, &form.next).await?;
    let details = Details { subject: Some(id.clone()), ..destination.details(&visitor) };
    let state = issue(node, node.store.write(), Kind::Provider, None, details).await?.secret;
    let provider_sign_in = ProviderSignIn { node, id: &id, provider, state: &state };
    match provider_sign_in
        .address(is_switching(&visitor, &destination).await?, destination.login_hint())
        .await
    {
        Ok(address) => Ok(Redirect::to(&address).into_response()),
        Err(refusal) => finish_sign_in(&visitor, &destination, Err(refusal.into())).await,
    }
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Callback {
    state: Secret,
    code: Option<Secret>,
    iss: Option<String>,
    error: String,
}

pub async fn return_from_provider(visitor: Visitor, PageQuery(callback): PageQuery<Callback>) -> PageResult {
    let (ticket, destination) = take(&visitor, &callback.state, Kind::Provider).await?;
    let (node, id) = (&visitor.node, ticket.details.0.subject.unwrap_or_default());
    let provider_sign_in = ProviderSignIn {
        node,
        id: &id,
        provider: node.settings.providers.get(&id).ok_or(PageError::MISSING)?,
        state: &callback.state,
    };
    let outcome = match callback.code {
        Some(code) => provider_sign_in.finish(&visitor.catalog, code, callback.iss.as_deref()).await,
        None => Err(Refusal::receiving(
            Cause::ProviderFailed,
            callback.error.chars().take(100).collect::<String>(),
        )
        .into()),
    };
    finish_sign_in(&visitor, &destination, outcome).await
}

pub(super) async fn leave_for_handoff(
    visitor: &Visitor,
    destination: &Destination,
    login_page: &Url,
) -> PageResult {
    let switching = is_switching(visitor, destination).await?;
    let address = handoff::begin(
        &visitor.node,
        login_page,
        destination.details(visitor),
        switching,
        destination.login_hint().as_deref(),
    )
    .await?;
    Ok(Redirect::to(&address).into_response())
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct WithTicket {
    pub ticket: Secret,
}

pub async fn return_from_handoff(visitor: Visitor, PageQuery(asked): PageQuery<WithTicket>) -> PageResult {
    let (ticket, destination) = take(&visitor, &asked.ticket, Kind::HandoffReturn).await?;
    let user = users::find(visitor.node.store.read(), &ticket.user_id.unwrap_or_default()).await?;
    finish_sign_in(&visitor, &destination, Ok(user.ok_or(PageError::TICKET_ENDED)?)).await
}
