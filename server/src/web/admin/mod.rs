//! The dashboard. One guard stands in front of every route here.

mod activity;
mod branding;
mod client_form;
mod clients;
mod dashboard;
mod integration;
mod links;
mod playground;
mod users;
mod values;

use std::sync::Arc;

use axum::{
    Router,
    extract::DefaultBodyLimit,
    middleware::from_fn,
    routing::{get, post},
};

use super::browser::{LARGEST_UPLOAD, UPLOAD_PATH};
use crate::{manage::playground::CALLBACK_PATH, node::Node};

pub fn routes() -> Router<Arc<Node>> {
    Router::new()
        .route("/admin", get(activity::overview))
        .route("/admin/", get(activity::overview))
        .route("/admin/go-live", get(activity::go_live))
        .route("/admin/search", get(activity::search))
        .route("/admin/attempts", get(activity::attempts))
        .route("/admin/attempts/{id}", get(activity::attempt))
        .route("/admin/audit", get(activity::audit))
        .route("/admin/playground", get(playground::page).post(playground::start))
        .route(CALLBACK_PATH, get(playground::callback).post(playground::pasted_callback))
        .route("/admin/playground/revoke", post(playground::revoke))
        .route("/admin/clients", get(clients::list))
        .route("/admin/new-client", get(clients::choose_profile))
        .route("/admin/new-client/{profile}", get(clients::wizard).post(clients::create))
        .route("/admin/clients/{id}", get(clients::show).post(clients::edit))
        .route("/admin/clients/{id}/delete", get(clients::confirm_delete).post(clients::delete))
        .route("/admin/clients/{id}/{action}", post(clients::act))
        .route("/admin/links", get(links::list))
        .route("/admin/links/find", post(links::find))
        .route("/admin/links/{id}", get(links::show))
        .route("/admin/revoke", get(links::confirm_revoke).post(links::revoke))
        .route("/admin/users", get(users::list))
        .route("/admin/new-user", get(users::new).post(users::create))
        .route("/admin/users/{id}", get(users::show).post(users::edit))
        .route("/admin/users/{id}/delete", get(users::confirm_delete).post(users::delete))
        .route("/admin/users/{id}/{action}", post(users::act))
        .route("/admin/branding", get(branding::page).post(branding::save))
        .route(UPLOAD_PATH, post(branding::upload_logo).layer(DefaultBodyLimit::max(LARGEST_UPLOAD)))
        .route("/admin/branding/logo/delete", post(branding::delete_logo))
        .route("/admin/preview", get(branding::preview).post(branding::preview))
        .route("/admin/scopes", get(branding::scopes).post(branding::save_scope))
        .route("/admin/scopes/{id}/delete", post(branding::delete_scope))
        .route("/admin/webhooks", get(integration::webhooks).post(integration::create_webhook))
        .route(
            "/admin/webhooks/{id}/delete",
            get(integration::confirm_delete_webhook).post(integration::delete_webhook),
        )
        .route("/admin/webhooks/{id}/enable", post(integration::enable_webhook))
        .route("/admin/deliveries", get(integration::deliveries))
        .route("/admin/deliveries/{id}/retry", post(integration::retry))
        .route("/admin/keys", get(integration::keys).post(integration::create_key))
        .route("/admin/keys/{id}/delete", get(integration::confirm_delete_key).post(integration::delete_key))
        .route("/admin/signing-keys", post(integration::rotate_signing_key))
        .route_layer(from_fn(dashboard::guard))
}
