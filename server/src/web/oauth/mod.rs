//! The endpoints that clients and the service's API call.

pub mod authorize_post;
pub mod bearer;
pub mod form_endpoints;
pub mod register;
pub mod well_known;

use app::{
    data::Stage,
    routes::{self, Access, Route, oauth},
};
use axum::{
    body::{Body, Bytes},
    http::{HeaderMap, HeaderValue, Method, StatusCode, header},
    response::{ErrorResponse, IntoResponse, Response},
};
use serde_json::json;

use super::{
    body::{self, BadBody},
    reply,
};
use crate::{
    node::Node,
    oauth::{
        error::{ErrorCode, OAuthError},
        wrong_shape,
    },
};

/// The method that a client should have used comes first. A POST at `/auth` is only sent on to a GET.
fn allowed_methods(route: &Route) -> Vec<&'static str> {
    let is_advertised =
        |(_, access): &&(_, Access)| route != oauth::Authorize::ROUTE || *access != Access::Public;
    let names = |(method, _): &(routes::Method, _)| match method {
        routes::Method::Get => vec!["GET", "HEAD"],
        other => vec![other.into()],
    };
    route.methods.iter().filter(is_advertised).flat_map(names).collect()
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
    let description =
        wrong_shape::refuse_method(node, stage, expected, format!("{sent} {}", route.path)).await;
    let refusal = error(ErrorCode::InvalidRequest, &description);
    (StatusCode::METHOD_NOT_ALLOWED, [(header::ALLOW, allowed.join(","))], refusal).into_response()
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

fn status_of(code: ErrorCode) -> StatusCode {
    match code {
        ErrorCode::InvalidClient
        | ErrorCode::InvalidReciprocalClient
        | ErrorCode::InvalidToken
        | ErrorCode::LinkingError => StatusCode::UNAUTHORIZED,
        ErrorCode::InsufficientScope => StatusCode::FORBIDDEN,
        ErrorCode::InternalError => StatusCode::INTERNAL_SERVER_ERROR,
        ErrorCode::TemporarilyUnavailable => StatusCode::SERVICE_UNAVAILABLE,
        _ => StatusCode::BAD_REQUEST,
    }
}

fn error(code: ErrorCode, description: &str) -> Response {
    reply::json(status_of(code), &json!({ "error": code.as_str(), "error_description": description }))
}

impl IntoResponse for OAuthError {
    fn into_response(self) -> Response {
        match self {
            Self::Error { code, description } => {
                let challenge = match code {
                    ErrorCode::InvalidToken => Some(r#"Bearer error="invalid_token""#),
                    _ => (status_of(code) == StatusCode::UNAUTHORIZED).then_some(r#"Basic realm="cufflink""#),
                };
                let header = challenge.map(|challenge| [(header::WWW_AUTHENTICATE, challenge)]);
                (header, error(code, &description)).into_response()
            }
            Self::Unavailable(fault) => {
                reply::unavailable(fault, error(ErrorCode::TemporarilyUnavailable, "Try again shortly"))
            }
        }
    }
}

fn refuse_body(problem: BadBody) -> ErrorResponse {
    (problem.status(), error(ErrorCode::InvalidRequest, &problem.to_string())).into()
}

async fn read_body(content: Body, limit: usize) -> Result<Bytes, ErrorResponse> {
    body::read(content, limit).await.map_err(refuse_body)
}

impl From<sea_orm::DbErr> for OAuthError {
    fn from(error: sea_orm::DbErr) -> Self {
        Self::Unavailable(error.into())
    }
}
