use std::sync::Arc;

use axum::{
    Router,
    extract::{Path, State},
    http::StatusCode,
    response::{IntoResponse, Response},
    routing::get,
};
use serde_json::{Value, json};

use crate::{
    node::Node,
    oauth::{
        endpoints::metadata::{self, KEYS_PATH},
        error::OAuthError,
    },
    outbox::signing_keys,
    web::reply,
};

pub fn routes() -> Router<Arc<Node>> {
    Router::new()
        .route("/.well-known/oauth-authorization-server", get(authorization_server))
        .route("/.well-known/oauth-authorization-server/{*path}", get(authorization_server))
        .route("/.well-known/openid-configuration", get(openid_provider))
        .route("/.well-known/openid-configuration/{*path}", get(openid_provider))
        .route("/.well-known/risc-configuration", get(risc_configuration))
        .route("/.well-known/risc-configuration/{*path}", get(risc_configuration))
        .route(KEYS_PATH, get(keys))
        .route("/.well-known/apple-app-site-association", get(apple_association))
        .route("/.well-known/assetlinks.json", get(android_links))
}

fn found(document: Option<Value>) -> Response {
    document.map_or_else(
        || StatusCode::NOT_FOUND.into_response(),
        |document| reply::json(StatusCode::OK, &document),
    )
}

/// RFC 8414 §3.1 puts the issuer's path after the well-known part. Other clients put it before, as for any route.
fn names_us(node: &Node, path: Option<Path<String>>) -> bool {
    path.is_none_or(|path| node.settings.base_path().strip_prefix('/') == Some(path.trim_end_matches('/')))
}

async fn authorization_server(
    State(node): State<Arc<Node>>,
    path: Option<Path<String>>,
) -> Result<Response, OAuthError> {
    let catalog = node.store.catalog().await?;
    Ok(found(names_us(&node, path).then(|| metadata::authorization_server(&node, &catalog))))
}

async fn openid_provider(
    State(node): State<Arc<Node>>,
    path: Option<Path<String>>,
) -> Result<Response, OAuthError> {
    let catalog = node.store.catalog().await?;
    Ok(found(names_us(&node, path).then(|| metadata::openid_provider(&node, &catalog))))
}

async fn risc_configuration(State(node): State<Arc<Node>>, path: Option<Path<String>>) -> Response {
    found(names_us(&node, path).then(|| json!({ "issuer": node.issuer, "jwks_uri": node.url(KEYS_PATH) })))
}

async fn keys(State(node): State<Arc<Node>>) -> Result<Response, OAuthError> {
    Ok(found(Some(signing_keys::key_set(&node).await.map_err(OAuthError::Unavailable)?)))
}

async fn apple_association(State(node): State<Arc<Node>>) -> Response {
    let flip = &node.settings.app_flip;
    let details: Vec<_> =
        flip.apple_app_ids.iter().map(|id| json!({ "appID": id, "paths": flip.apple_paths })).collect();
    found((!details.is_empty()).then(|| json!({ "applinks": { "apps": [], "details": details } })))
}

async fn android_links(State(node): State<Arc<Node>>) -> Response {
    let flip = &node.settings.app_flip;
    let fingerprints: Vec<_> =
        flip.android_fingerprints.iter().map(|fingerprint| fingerprint.to_uppercase()).collect();
    found(flip.android_package.as_ref().map(|package| {
        json!([{
            "relation": ["delegate_permission/common.handle_all_urls"],
            "target": { "namespace": "android_app", "package_name": package, "sha256_cert_fingerprints": fingerprints },
        }])
    }))
}
