//! The endpoints that clients and the service's API call.

pub mod authorize_post;
pub mod bearer;
pub mod form_endpoints;
pub mod register;
pub mod well_known;

use app::{
    data::Stage,
    routes::{self, Route, oauth},
};
use axum::{
    http::{HeaderMap, HeaderValue, Method, StatusCode, header},
    response::{IntoResponse, Response},
};
use serde_json::json;

use super::{body::BadBody, reply};
use crate::{
    node::Node,
    oauth::{error::OAuthError, wrong_shape},
};

/// The method that a client should have used comes first.
fn allowed_methods(route: &Route) -> Vec<&'static str> {
    let names = |(method, _): &(routes::Method, _)| match method {
        routes::Method::Get => vec!["GET", "HEAD"],
        other => vec![other.into()],
    };
    route.methods.iter().flat_map(names).collect()
}

pub async fn refuse_method(node: &Node, route: &Route, sent: &Method) -> Response {
    let stage = if route == oauth::Authorize::ROUTE {
        Stage::Request
    } else if route == oauth::Revoke::ROUTE {
        Stage::Revoke
    } else {
        Stage::Token
    };
    let allowed = allowed_methods(route);
    let expected = format!("{} {}", allowed.first().unwrap_or(&""), route.path);
    let error = wrong_shape::refuse_method(node, stage, expected, format!("{sent} {}", route.path)).await;
    ([(header::ALLOW, allowed.join(","))], error).into_response()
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
