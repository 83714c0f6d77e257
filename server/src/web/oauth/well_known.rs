use std::sync::Arc;

use app::routes::well_known;
use axum::{
    extract::State,
    http::StatusCode,
    response::{IntoResponse, Response},
};
use serde_json::{Value, json};

use crate::{
    node::Node,
    oauth::{endpoints::metadata, error::OAuthError},
    outbox::signing_keys,
    web::reply,
};

fn found(document: Option<Value>) -> Response {
    document.map_or_else(
        || StatusCode::NOT_FOUND.into_response(),
        |document| reply::json(StatusCode::OK, &document),
    )
}

pub async fn authorization_server(State(node): State<Arc<Node>>) -> Result<Response, OAuthError> {
    let catalog = node.store.catalog().await?;
    Ok(reply::json(StatusCode::OK, &metadata::authorization_server(&node, &catalog)))
}

pub async fn openid_provider(State(node): State<Arc<Node>>) -> Result<Response, OAuthError> {
    let catalog = node.store.catalog().await?;
    Ok(reply::json(StatusCode::OK, &metadata::openid_provider(&node, &catalog)))
}

pub async fn risc_configuration(State(node): State<Arc<Node>>) -> Response {
    reply::json(StatusCode::OK, &json!({ "issuer": node.issuer, "jwks_uri": node.url(well_known::Keys) }))
}

pub async fn keys(State(node): State<Arc<Node>>) -> Result<Response, OAuthError> {
    Ok(found(Some(signing_keys::key_set(&node).await.map_err(OAuthError::Unavailable)?)))
}

pub async fn apple_association(State(node): State<Arc<Node>>) -> Response {
    let flip = &node.settings.app_flip;
    let details: Vec<_> =
        flip.apple_app_ids.iter().map(|id| json!({ "appID": id, "paths": flip.apple_paths })).collect();
    found((!details.is_empty()).then(|| json!({ "applinks": { "apps": [], "details": details } })))
}

pub async fn android_links(State(node): State<Arc<Node>>) -> Response {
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
