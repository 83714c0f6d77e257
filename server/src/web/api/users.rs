use app::{
    data::{IdentityInput, Listing, Paging, ResetLink, User, UserFilter, UserInput},
    routes::api,
};
use axum::{Json, http::StatusCode};

use super::{
    Answer, Created, Done, created, done,
    extract::{Filter, Id, Input},
};
use crate::{
    base::id::UserId,
    manage::{HandoffAcceptance, HandoffReturn, Manager},
};

/// List or search users
#[utoipa::path(
    get,
    path = api::Users::ROUTE.path,
    params(UserFilter, Paging),
    responses((status = 200, body = Listing<User>)),
)]
pub async fn list_users(
    manager: Manager,
    Filter(filter): Filter<UserFilter>,
    Filter(paging): Filter<Paging>,
) -> Answer<Listing<User>> {
    Ok(Json(manager.users(&filter, &paging).await?))
}

/// Create a user
#[utoipa::path(
    post,
    path = api::Users::ROUTE.path,
    request_body = UserInput,
    responses((status = 201, body = User)),
)]
pub async fn create_user(manager: Manager, Input(input): Input<UserInput>) -> Created<User> {
    created(manager.create_user(&input).await?)
}

/// Get a user
#[utoipa::path(
    get,
    path = api::User::ROUTE.path,
    params(("id" = String, Path)),
    responses((status = 200, body = User)),
)]
pub async fn get_user(manager: Manager, Id(id): Id<UserId>) -> Answer<User> {
    Ok(Json(manager.user(&id).await?))
}

/// Create or update a user under the service's own id
#[utoipa::path(
    put,
    path = api::User::ROUTE.path,
    params(("id" = String, Path)),
    request_body = UserInput,
    responses((status = 200, body = User), (status = 201, body = User)),
)]
pub async fn put_user(manager: Manager, Id(id): Id<UserId>, Input(input): Input<UserInput>) -> Created<User> {
    let (user, is_new) = manager.put_user(&id, &input).await?;
    Ok((if is_new { StatusCode::CREATED } else { StatusCode::OK }, Json(user)))
}

/// Edit, disable or promote a user
#[utoipa::path(
    patch,
    path = api::User::ROUTE.path,
    params(("id" = String, Path)),
    request_body = UserInput,
    responses((status = 200, body = User)),
)]
pub async fn edit_user(manager: Manager, Id(id): Id<UserId>, Input(input): Input<UserInput>) -> Answer<User> {
    Ok(Json(manager.edit_user(&id, &input).await?))
}

/// Delete a user with all their data, and end their links
#[utoipa::path(
    delete,
    path = api::User::ROUTE.path,
    params(("id" = String, Path)),
    responses((status = 204)),
)]
pub async fn delete_user(manager: Manager, Id(id): Id<UserId>) -> Done {
    done(manager.delete_user(&id).await?)
}

/// Sign a user out of every browser. Their links stay
#[utoipa::path(
    delete,
    path = api::Sessions::ROUTE.path,
    params(("id" = String, Path)),
    responses((status = 204)),
)]
pub async fn end_sessions(manager: Manager, Id(id): Id<UserId>) -> Done {
    done(manager.end_sessions(&id).await?)
}

/// Issue a link at which the user chooses a new password
#[utoipa::path(
    post,
    path = api::ResetLink::ROUTE.path,
    params(("id" = String, Path)),
    responses((status = 201, body = ResetLink)),
)]
pub async fn issue_reset_link(manager: Manager, Id(id): Id<UserId>) -> Created<ResetLink> {
    created(manager.issue_reset_link(&id).await?)
}

/// Remove a user's second factor
#[utoipa::path(
    delete,
    path = api::SecondFactor::ROUTE.path,
    params(("id" = String, Path)),
    responses((status = 204)),
)]
pub async fn reset_second_factor(manager: Manager, Id(id): Id<UserId>) -> Done {
    done(manager.reset_second_factor(&id).await?)
}

/// Let an identity at a provider into a user's account, in place of any other there
#[utoipa::path(
    put,
    path = api::Identity::ROUTE.path,
    params(("id" = String, Path), ("provider" = String, Path)),
    request_body = IdentityInput,
    responses((status = 204)),
)]
pub async fn join_identity(
    manager: Manager,
    Id((id, provider)): Id<(UserId, String)>,
    Input(input): Input<IdentityInput>,
) -> Done {
    done(manager.join_identity(&id, &provider, &input).await?)
}

/// Remove a user's identity at a provider, and sign them out of every browser. Their links stay
#[utoipa::path(
    delete,
    path = api::Identity::ROUTE.path,
    params(("id" = String, Path), ("provider" = String, Path)),
    responses((status = 204)),
)]
pub async fn remove_identity(manager: Manager, Id((id, provider)): Id<(UserId, String)>) -> Done {
    done(manager.remove_identity(&id, &provider).await?)
}

/// Finish a handed-off sign-in by naming its user
#[utoipa::path(
    post,
    path = api::AcceptHandoff::ROUTE.path,
    request_body = HandoffAcceptance,
    responses((status = 200, body = HandoffReturn)),
)]
pub async fn accept_handoff(
    manager: Manager,
    Input(acceptance): Input<HandoffAcceptance>,
) -> Answer<HandoffReturn> {
    Ok(Json(manager.accept_handoff(&acceptance).await?))
}
