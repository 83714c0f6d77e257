use app::{
    data::{
        ApiKey, ApiKeyInput, ApiKeyWithSecret, Branding, Listing, Scope, SigningKey, Webhook, WebhookInput,
        WebhookWithSecret,
    },
    routes::api,
};
use axum::{Json, body::Body};

use super::{
    Answer, Created, Done, created, done,
    extract::{Id, Input},
};
use crate::{
    manage::{LARGEST_LOGO, Manager},
    web::body,
};

/// Get the branding
#[utoipa::path(get, path = api::Branding::ROUTE.path, responses((status = 200, body = Branding)))]
pub async fn get_branding(manager: Manager) -> Answer<Branding> {
    Ok(Json(manager.branding().await?))
}

/// Replace the branding
#[utoipa::path(
    put,
    path = api::Branding::ROUTE.path,
    request_body = Branding,
    responses((status = 200, body = Branding)),
)]
pub async fn set_branding(manager: Manager, Input(branding): Input<Branding>) -> Answer<Branding> {
    Ok(Json(manager.set_branding(&branding).await?))
}

/// Upload the logo: PNG, JPEG, WebP, GIF or SVG, of at most 1 MB
#[utoipa::path(
    put,
    path = api::Logo::ROUTE.path,
    request_body(content = String, content_type = "application/octet-stream"),
    responses((status = 204)),
)]
pub async fn set_logo(manager: Manager, image: Body) -> Done {
    done(manager.set_logo(&body::read(image, LARGEST_LOGO).await?).await?)
}

/// Remove the logo
#[utoipa::path(delete, path = api::Logo::ROUTE.path, responses((status = 204)))]
pub async fn delete_logo(manager: Manager) -> Done {
    done(manager.remove_logo().await?)
}

/// List the scopes that operators defined
#[utoipa::path(get, path = api::Scopes::ROUTE.path, responses((status = 200, body = Listing<Scope>)))]
pub async fn list_scopes(manager: Manager) -> Answer<Listing<Scope>> {
    Ok(Json(Listing::whole(manager.scopes().await?)))
}

/// Define a scope, or replace the one of that name
#[utoipa::path(
    post,
    path = api::Scopes::ROUTE.path,
    request_body = Scope,
    responses((status = 200, body = Scope)),
)]
pub async fn put_scope(manager: Manager, Input(scope): Input<Scope>) -> Answer<Scope> {
    Ok(Json(manager.put_scope(&scope).await?))
}

/// Delete a scope. Links that have it keep it
#[utoipa::path(
    delete,
    path = api::Scope::ROUTE.path,
    params(("name" = String, Path)),
    responses((status = 204)),
)]
pub async fn delete_scope(manager: Manager, Id(name): Id) -> Done {
    done(manager.remove_scope(&name).await?)
}

/// List webhooks
#[utoipa::path(get, path = api::Webhooks::ROUTE.path, responses((status = 200, body = Listing<Webhook>)))]
pub async fn list_webhooks(manager: Manager) -> Answer<Listing<Webhook>> {
    Ok(Json(Listing::whole(manager.webhooks().await?)))
}

/// Create a webhook
#[utoipa::path(
    post,
    path = api::Webhooks::ROUTE.path,
    request_body = WebhookInput,
    responses((status = 201, body = WebhookWithSecret)),
)]
pub async fn create_webhook(
    manager: Manager,
    Input(input): Input<WebhookInput>,
) -> Created<WebhookWithSecret> {
    created(manager.create_webhook(&input).await?)
}

/// Enable a webhook that was turned off when it answered 410
#[utoipa::path(
    post,
    path = api::EnableWebhook::ROUTE.path,
    params(("id" = String, Path)),
    responses((status = 204)),
)]
pub async fn enable_webhook(manager: Manager, Id(id): Id) -> Done {
    done(manager.enable_webhook(&id).await?)
}

/// Delete a webhook
#[utoipa::path(
    delete,
    path = api::Webhook::ROUTE.path,
    params(("id" = String, Path)),
    responses((status = 204)),
)]
pub async fn delete_webhook(manager: Manager, Id(id): Id) -> Done {
    done(manager.delete_webhook(&id).await?)
}

/// List API keys
#[utoipa::path(get, path = api::Keys::ROUTE.path, responses((status = 200, body = Listing<ApiKey>)))]
pub async fn list_keys(manager: Manager) -> Answer<Listing<ApiKey>> {
    Ok(Json(Listing::whole(manager.keys().await?)))
}

/// Create an API key
#[utoipa::path(
    post,
    path = api::Keys::ROUTE.path,
    request_body = ApiKeyInput,
    responses((status = 201, body = ApiKeyWithSecret)),
)]
pub async fn create_key(manager: Manager, Input(input): Input<ApiKeyInput>) -> Created<ApiKeyWithSecret> {
    created(manager.create_key(&input).await?)
}

/// Delete an API key
#[utoipa::path(delete, path = api::Key::ROUTE.path, params(("id" = String, Path)), responses((status = 204)))]
pub async fn delete_key(manager: Manager, Id(id): Id) -> Done {
    done(manager.delete_key(&id).await?)
}

/// List the published keys that sign unlink events
#[utoipa::path(
    get,
    path = api::SigningKeys::ROUTE.path,
    responses((status = 200, body = Listing<SigningKey>)),
)]
pub async fn list_signing_keys(manager: Manager) -> Answer<Listing<SigningKey>> {
    Ok(Json(Listing::whole(manager.signing_keys().await?)))
}

/// Sign with a new key from now on
#[utoipa::path(post, path = api::SigningKeys::ROUTE.path, responses((status = 201, body = SigningKey)))]
pub async fn rotate_signing_key(manager: Manager) -> Created<SigningKey> {
    created(manager.rotate_signing_key().await?)
}
