//! Small things that all kinds of handler need.

use axum::{
    body::Body,
    http::{HeaderMap, HeaderValue, StatusCode, header},
    response::{IntoResponse, Response},
};
use serde::Serialize;

use crate::{
    base::{error::Unavailable, secret::Secret},
    oauth::clients::authentication::after_scheme,
};

pub const NO_STORE: HeaderValue = HeaderValue::from_static("no-store");
/// Exactly as Google's reference spells it.
const JSON: HeaderValue = HeaderValue::from_static("application/json;charset=UTF-8");

pub fn json(status: StatusCode, value: &impl Serialize) -> Response {
    let mut bytes = Vec::with_capacity(384);
    if let Err(error) = serde_json::to_writer(&mut bytes, value) {
        return unavailable(Unavailable::new(error), ());
    }
    let mut response = Response::new(Body::from(bytes));
    *response.status_mut() = status;
    // Room for those that are added on the way out.
    let mut headers = HeaderMap::with_capacity(10);
    headers.insert(header::CONTENT_TYPE, JSON);
    headers.insert(header::CACHE_CONTROL, NO_STORE);
    *response.headers_mut() = headers;
    response
}

/// A 503. On the way out it gains `Retry-After`, and its fault is logged under the request's id.
pub fn unavailable(fault: Unavailable, body: impl IntoResponse) -> Response {
    let mut response = (StatusCode::SERVICE_UNAVAILABLE, body).into_response();
    response.extensions_mut().insert(fault);
    response
}

pub fn text_header(headers: &HeaderMap, name: impl header::AsHeaderName) -> Option<&str> {
    headers.get(name)?.to_str().ok()
}

pub fn authorization(headers: &HeaderMap) -> Option<&str> {
    text_header(headers, header::AUTHORIZATION)
}

pub fn bearer(headers: &HeaderMap) -> Option<Secret> {
    after_scheme(authorization(headers), "Bearer").map(Secret::from)
}
