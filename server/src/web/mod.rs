//! HTTP. Handlers parse, call, and render; the rules are in the layers below.

mod address;
mod admin;
mod api;
mod assets;
mod body;
mod browser;
mod form_post;
mod listener;
mod metrics;
mod oauth;
mod pages;
mod path;
mod reply;
mod service;
mod tls;

use std::sync::Arc;

use axum::{
    Router,
    middleware::from_fn_with_state,
    routing::{get, post},
};
pub use listener::{bind, serve};

use crate::{accounts::oidc, node::Node};

/// Every route but the OAuth endpoints, which `oauth::Endpoint` lists.
fn router(node: &Arc<Node>, metrics: Arc<metrics::Metrics>) -> Router {
    let in_browser = pages::routes()
        .merge(admin::routes())
        .fallback(pages::missing)
        .layer(from_fn_with_state(node.clone(), browser::serve));
    oauth::well_known_routes()
        .merge(api::routes(node))
        .route("/assets/{name}", get(assets::file))
        .route("/logo/{fingerprint}", get(assets::logo))
        .route("/healthz", get(metrics::health))
        .route("/readyz", get(metrics::readiness))
        .route("/metrics", get(move |node, headers| metrics::export(metrics, node, headers)))
        .route(oidc::CALLBACK_PATH, post(form_post::redirect))
        .merge(in_browser)
        .with_state(node.clone())
}
