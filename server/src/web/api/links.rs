use app::{
    data::{Count, Link, LinkFilter, LinkSelection, Listing, Paging},
    routes::api,
};
use axum::Json;
use serde::Deserialize;
use utoipa::ToSchema;

use super::{
    Answer, Done, done,
    extract::{Filter, Id, Input},
};
use crate::{
    base::id::LinkId,
    manage::{GoogleIdToken, Manager, SignedInUser},
    oauth::grants::app_flip::{AppFlipCode, AppFlipRequest},
};

/// List or search links
#[utoipa::path(
    get,
    path = api::Links::ROUTE.path,
    params(LinkFilter, Paging),
    responses((status = 200, body = Listing<Link>)),
)]
pub async fn list_links(
    manager: Manager,
    Filter(filter): Filter<LinkFilter>,
    Filter(paging): Filter<Paging>,
) -> Answer<Listing<Link>> {
    Ok(Json(manager.links(&filter, &paging).await?))
}

/// Get a link, live or ended
#[utoipa::path(
    get,
    path = api::Link::ROUTE.path,
    params(("id" = String, Path)),
    responses((status = 200, body = Link)),
)]
pub async fn get_link(manager: Manager, Id(id): Id<LinkId>) -> Answer<Link> {
    Ok(Json(manager.link(&id).await?))
}

/// Revoke a link
#[utoipa::path(
    delete,
    path = api::Link::ROUTE.path,
    params(("id" = String, Path)),
    responses((status = 204)),
)]
pub async fn revoke_link(manager: Manager, Id(id): Id<LinkId>) -> Done {
    done(manager.revoke_link(&id).await?)
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct PastedToken {
    token: String,
}

/// Find the link of an access or refresh token
#[utoipa::path(
    post,
    path = api::FindLink::ROUTE.path,
    request_body = PastedToken,
    responses((status = 200, body = Link)),
)]
pub async fn find_link(manager: Manager, Input(pasted): Input<PastedToken>) -> Answer<Link> {
    Ok(Json(manager.link_of_token(&pasted.token).await?))
}

/// End the link of a token, which may have expired, because its client has said that the user unlinked
#[utoipa::path(post, path = api::Unlinked::ROUTE.path, request_body = PastedToken, responses((status = 204)))]
pub async fn note_unlinked(manager: Manager, Input(pasted): Input<PastedToken>) -> Done {
    done(manager.note_unlinked(&pasted.token).await?)
}

/// Learn whose live link a Google ID token belongs to
#[utoipa::path(
    post,
    path = api::LinkedSignIn::ROUTE.path,
    request_body = GoogleIdToken,
    responses((status = 200, body = SignedInUser)),
)]
pub async fn linked_sign_in(manager: Manager, Input(sent): Input<GoogleIdToken>) -> Answer<SignedInUser> {
    Ok(Json(manager.linked_sign_in(&sent).await?))
}

/// Count the live links of a user or a client
#[utoipa::path(
    get,
    path = api::CountLinks::ROUTE.path,
    params(LinkSelection),
    responses((status = 200, body = Count)),
)]
pub async fn count_links(manager: Manager, Filter(selection): Filter<LinkSelection>) -> Answer<Count> {
    Ok(Json(manager.count_links(&selection).await?))
}

/// Revoke all links of a user or a client
#[utoipa::path(
    post,
    path = api::RevokeLinks::ROUTE.path,
    request_body = LinkSelection,
    responses((status = 200, body = Count)),
)]
pub async fn revoke_links(manager: Manager, Input(selection): Input<LinkSelection>) -> Answer<Count> {
    Ok(Json(manager.revoke_links(&selection).await?))
}

/// Get an authorization code for the service's app to hand to Google or Alexa
#[utoipa::path(
    post,
    path = api::AppFlipCodes::ROUTE.path,
    request_body = AppFlipRequest,
    responses((status = 200, body = AppFlipCode)),
)]
pub async fn issue_app_flip_code(
    manager: Manager,
    Input(request): Input<AppFlipRequest>,
) -> Answer<AppFlipCode> {
    Ok(Json(manager.issue_app_flip_code(&request).await?))
}
