//! The admin API. Its OpenAPI document is generated from the handlers that are routed here.

mod activity;
mod clients;
mod configuration;
mod error;
mod extract;
mod guard;
mod links;
mod users;

use std::sync::{Arc, LazyLock};

use axum::{Json, Router, extract::State, middleware::from_fn_with_state, routing::get};
pub use error::ApiError;
use utoipa::openapi::{
    self, Content, InfoBuilder, Ref, ResponseBuilder, Server,
    security::{Http, HttpAuthScheme, SecurityRequirement, SecurityScheme},
};
use utoipa_axum::{router::OpenApiRouter, routes};

use crate::node::Node;

const BASE: &str = "/api/v1";

type Answer<T> = Result<Json<T>, ApiError>;
type Created<T> = Result<(axum::http::StatusCode, Json<T>), ApiError>;
type Done = Result<axum::response::NoContent, ApiError>;

fn created<T>(value: T) -> Created<T> {
    Ok((axum::http::StatusCode::CREATED, Json(value)))
}

fn done<T>(_: T) -> Done {
    Ok(axum::response::NoContent)
}

fn operations() -> OpenApiRouter<Arc<Node>> {
    OpenApiRouter::new()
        .routes(routes!(clients::list_clients, clients::create_client))
        .routes(routes!(clients::get_client, clients::edit_client, clients::delete_client))
        .routes(routes!(clients::rotate_secret))
        .routes(routes!(clients::retire_old_secret))
        .routes(routes!(clients::list_resources))
        .routes(routes!(users::list_users, users::create_user))
        .routes(routes!(users::get_user, users::put_user, users::edit_user, users::delete_user))
        .routes(routes!(users::end_sessions))
        .routes(routes!(users::issue_reset_link))
        .routes(routes!(users::reset_second_factor))
        .routes(routes!(users::remove_identity))
        .routes(routes!(users::accept_handoff))
        .routes(routes!(links::list_links))
        .routes(routes!(links::get_link, links::revoke_link))
        .routes(routes!(links::find_link))
        .routes(routes!(links::note_unlinked))
        .routes(routes!(links::linked_sign_in))
        .routes(routes!(links::count_links))
        .routes(routes!(links::revoke_links))
        .routes(routes!(links::issue_app_flip_code))
        .routes(routes!(activity::get_overview))
        .routes(routes!(activity::get_preflight))
        .routes(routes!(activity::list_attempts))
        .routes(routes!(activity::get_attempt))
        .routes(routes!(activity::list_deliveries))
        .routes(routes!(activity::retry_delivery))
        .routes(routes!(activity::list_audit))
        .routes(routes!(configuration::get_branding, configuration::set_branding))
        .routes(routes!(configuration::set_logo, configuration::delete_logo))
        .routes(routes!(configuration::list_scopes, configuration::put_scope))
        .routes(routes!(configuration::delete_scope))
        .routes(routes!(configuration::list_webhooks, configuration::create_webhook))
        .routes(routes!(configuration::enable_webhook))
        .routes(routes!(configuration::delete_webhook))
        .routes(routes!(configuration::list_keys, configuration::create_key))
        .routes(routes!(configuration::delete_key))
        .routes(routes!(configuration::list_signing_keys, configuration::rotate_signing_key))
}

pub fn routes(node: &Arc<Node>) -> Router<Arc<Node>> {
    let guarded = Router::from(operations())
        .fallback(async || ApiError::NoRoute)
        .method_not_allowed_fallback(async || ApiError::WrongMethod)
        .layer(from_fn_with_state(node.clone(), guard::guard));
    Router::new().nest(BASE, guarded).route("/api/v1/openapi.json", get(document))
}

#[derive(utoipa::OpenApi)]
#[openapi(components(schemas(error::ProblemDetails, app::data::LinkState)))]
struct Shared;

static DOCUMENT: LazyLock<openapi::OpenApi> = LazyLock::new(|| {
    let mut document = <Shared as utoipa::OpenApi>::openapi().nest(BASE, operations().into_openapi());
    document.info = InfoBuilder::new().title("Cufflink admin API").version(env!("CARGO_PKG_VERSION")).build();
    document
        .components
        .get_or_insert_default()
        .add_security_scheme("key", SecurityScheme::Http(Http::new(HttpAuthScheme::Bearer)));
    document.security = Some(vec![SecurityRequirement::new("key", Vec::<String>::new())]);
    let content = Content::new(Some(Ref::from_schema_name("ProblemDetails")));
    let problem = ResponseBuilder::new()
        .description("A problem, as in RFC 9457")
        .content(error::CONTENT_TYPE, content)
        .build();
    for path in document.paths.paths.values_mut() {
        for operation in [&mut path.get, &mut path.post, &mut path.put, &mut path.patch, &mut path.delete]
            .into_iter()
            .flatten()
        {
            operation.responses.responses.insert("default".to_owned(), problem.clone().into());
        }
    }
    document
});

async fn document(State(node): State<Arc<Node>>) -> Json<openapi::OpenApi> {
    let mut document = DOCUMENT.clone();
    document.servers = Some(vec![Server::new(&node.issuer)]);
    Json(document)
}
