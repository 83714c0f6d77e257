//! Leaving for the service's own login page, and coming back.

use axum::response::{IntoResponse, Redirect};
use url::Url;

use super::{
    destination::Destination,
    external_sign_in::{WithTicket, finish_sign_in, is_switching, take},
};
use crate::{
    accounts::handoff,
    store::{tickets::Kind, users},
    web::browser::{PageError, PageQuery, PageResult, Visitor},
};

pub(super) async fn leave(visitor: &Visitor, destination: &Destination, login_page: &Url) -> PageResult {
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

pub async fn come_back(visitor: Visitor, PageQuery(asked): PageQuery<WithTicket>) -> PageResult {
    let (ticket, destination) = take(&visitor, &asked.ticket, Kind::HandoffReturn).await?;
    let user = users::find(visitor.node.store.read(), &ticket.user_id.unwrap_or_default()).await?;
    finish_sign_in(&visitor, &destination, Ok(user.ok_or(PageError::TICKET_ENDED)?)).await
}
