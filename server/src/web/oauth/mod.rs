//! The endpoints that clients and the service's API call.

mod authorize_post;
mod bearer;
mod endpoint;
mod form_endpoints;
mod register;
mod well_known;

pub use authorize_post::authorize_without_get;
use axum::{
    http::{HeaderMap, HeaderValue, StatusCode, header},
    response::{IntoResponse, Response},
};
pub use endpoint::Endpoint;
use serde_json::json;
pub use well_known::routes as well_known_routes;

use super::{body::BadBody, reply};
use crate::oauth::error::OAuthError;

/// An agent that runs in a browser calls these from its own origin. None of them reads a cookie.
pub const CROSS_ORIGIN_ROUTES: [&str; 6] =
    ["/token", "/device_authorization", "/userinfo", "/revoke", "/register", "/.well-known"];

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
                let scheme = if name == "invalid_token" {
                    r#"Bearer error="invalid_token""#
                } else {
                    r#"Basic realm="cufflink""#
                };
                let challenge = [(header::WWW_AUTHENTICATE, scheme)];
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
