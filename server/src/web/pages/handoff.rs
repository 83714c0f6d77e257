//! Leaving for the service's own login page, and coming back.

use app::routes::page;
use axum::response::{IntoResponse, Redirect};
use url::Url;

use super::{
    destination::Destination,
    external_sign_in::{WithTicket, finish_sign_in, is_switching, take},
};
use crate::{
    accounts::handoff,
    base::query,
    store::{tickets::Kind, users},
    web::browser::{PageError, PageQuery, PageResult, Visitor},
};

pub(super) const CANCEL_PURPOSE: &str = "cancel";

pub(super) async fn leave(visitor: &Visitor, destination: &Destination, login_page: &Url) -> PageResult {
    let (node, attempt) = (&visitor.node, destination.attempt.as_ref());
    let challenge = handoff::begin(node, destination.details(visitor)).await?;
    let cancel_url = attempt.map(|open| {
        let proof = node.keyring.sign(&[CANCEL_PURPOSE, &open.attempt.id]);
        node.url(page::Cancel(&open.attempt.id).href().with("proof", proof.expose()))
    });
    let (locale, login_hint) = (visitor.locale().tag(), destination.login_hint());
    let client_name = destination.return_to().client;
    let parameters = [
        ("challenge", Some(challenge.expose())),
        ("locale", Some(&locale)),
        ("login_hint", login_hint.as_deref()),
        ("prompt", is_switching(visitor, destination).await?.then_some("login")),
        ("client_id", attempt.map(|open| open.client.id.as_str())),
        ("client_name", client_name.as_deref()),
        ("cancel_url", cancel_url.as_deref()),
    ];
    Ok(Redirect::to(&query::with_parameters(login_page.as_str(), false, &parameters)).into_response())
}

pub async fn come_back(visitor: Visitor, PageQuery(asked): PageQuery<WithTicket>) -> PageResult {
    let (ticket, destination) = take(&visitor, &asked.ticket, Kind::HandoffReturn).await?;
    let user = users::find(visitor.node.store.read(), &ticket.user_id.unwrap_or_default()).await?;
    finish_sign_in(&visitor, &destination, Ok(user.ok_or(PageError::TICKET_ENDED)?)).await
}
