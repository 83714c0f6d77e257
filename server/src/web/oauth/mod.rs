//! The endpoints that clients and the service's API call.

mod bearer;
mod form_endpoints;
mod register;
mod well_known;

use std::sync::Arc;

use app::data::Stage;
use axum::{
    Router,
    http::{HeaderMap, HeaderValue, Method, StatusCode, header},
    response::{IntoResponse, Response},
    routing::{get, post},
};
pub use bearer::{check, userinfo};
pub use form_endpoints::{introspect, token};
use serde_json::json;
pub use well_known::routes as well_known_routes;

use super::{body::BadBody, reply};
use crate::{
    node::Node,
    oauth::{error::OAuthError, wrong_shape},
};

/// An agent that runs in a browser calls these from its own origin. None of them reads a cookie.
pub const CROSS_ORIGIN_ROUTES: [&str; 5] = ["/token", "/userinfo", "/revoke", "/register", "/.well-known"];

pub fn client_routes() -> Router<Arc<Node>> {
    Router::new()
        .route("/token", post(tokens::token))
        .route("/userinfo", get(bearer::userinfo).post(bearer::userinfo))
        .route("/revoke", post(tokens::revoke))
        .route("/register", post(register::register))
}

/// The refusal of a method that the endpoint at this path does not take.
pub async fn wrong_method(node: &Node, method: &Method, path: &str) -> Option<Response> {
    let (stage, allowed): (_, &[&str]) = match path {
        "/auth" => (Stage::Request, &["GET", "HEAD"]),
        "/token" | "/introspect" | "/register" => (Stage::Token, &["POST"]),
        "/revoke" => (Stage::Revoke, &["POST"]),
        "/userinfo" => (Stage::Token, &["GET", "HEAD", "POST"]),
        _ => return None,
    };
    if allowed.contains(&method.as_str()) {
        return None;
    }
    let [expected, received] = [allowed[0], method.as_str()].map(|method| format!("{method} {path}"));
    let error = Box::pin(wrong_shape::refuse_method(node, stage, expected, received)).await;
    Some(([(header::ALLOW, allowed.join(","))], error).into_response())
}

pub fn preflight() -> Response {
    let headers = [
        (header::ACCESS_CONTROL_ALLOW_METHODS, "GET, POST"),
        (header::ACCESS_CONTROL_ALLOW_HEADERS, "Authorization, Content-Type, MCP-Protocol-Version"),
        (header::ACCESS_CONTROL_MAX_AGE, "7200"),
    ];
    (StatusCode::NO_CONTENT, headers).into_response()
}

pub fn allow_any_origin(headers: &mut HeaderMap) {
    headers.insert(header::ACCESS_CONTROL_ALLOW_ORIGIN, HeaderValue::from_static("*"));
    headers.insert(
        header::ACCESS_CONTROL_EXPOSE_HEADERS,
        HeaderValue::from_static("WWW-Authenticate, Retry-After"),
    );
}

fn error(status: StatusCode, error: &str, description: &str) -> Response {
    reply::json(status, &json!({ "error": error, "error_description": description }))
}

impl IntoResponse for OAuthError {
    fn into_response(self) -> Response {
        match self {
            Self::Error { status: 401, error: name, description } => {
                let challenge = [(header::WWW_AUTHENTICATE, r#"Basic realm="cufflink""#)];
                (challenge, error(StatusCode::UNAUTHORIZED, name, &description)).into_response()
            }
            Self::Error { status, error: name, description } => {
                error(StatusCode::from_u16(status).unwrap_or(StatusCode::BAD_REQUEST), name, &description)
            }
            Self::Unavailable(fault) => reply::unavailable(
                fault,
                error(StatusCode::SERVICE_UNAVAILABLE, "temporarily_unavailable", "Try again shortly"),
            ),
        }
    }
}

impl From<BadBody> for OAuthError {
    fn from(problem: BadBody) -> Self {
        Self::Error {
            status: problem.status().as_u16(),
            error: "invalid_request",
            description: problem.to_string(),
        }
    }
}

impl From<sea_orm::DbErr> for OAuthError {
    fn from(error: sea_orm::DbErr) -> Self {
        Self::Unavailable(error.into())
    }
}
