//! The routes of the OAuth endpoints. They are matched ahead of axum's router, which spares the busiest
//! requests its allocations.

use std::sync::Arc;

use app::data::Stage;
use axum::{
    extract::{Request, State},
    http::{Method, header},
    response::{IntoResponse, Response},
};

use super::{bearer, form_endpoints, register};
use crate::{
    node::Node,
    oauth::{grants::device_code, wrong_shape},
};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Endpoint {
    Token,
    Userinfo,
    Introspect,
    Check,
    Revoke,
    Register,
    DeviceAuthorization,
}

impl Endpoint {
    pub fn at(path: &str) -> Option<Self> {
        Some(match path {
            "/token" => Self::Token,
            "/userinfo" => Self::Userinfo,
            "/introspect" => Self::Introspect,
            "/check" => Self::Check,
            "/revoke" => Self::Revoke,
            "/register" => Self::Register,
            device_code::PATH => Self::DeviceAuthorization,
            _ => return None,
        })
    }

    pub async fn respond(self, node: &Arc<Node>, request: Request) -> Response {
        let (stage, allowed): (_, &[Method]) = match self {
            Self::Check => (Stage::Token, std::slice::from_ref(request.method())),
            Self::Userinfo => (Stage::Token, &[Method::GET, Method::HEAD, Method::POST]),
            Self::Revoke => (Stage::Revoke, &[Method::POST]),
            Self::Token | Self::Introspect | Self::Register | Self::DeviceAuthorization => {
                (Stage::Token, &[Method::POST])
            }
        };
        if !allowed.contains(request.method()) {
            let (method, path) = (request.method(), request.uri().path());
            return Box::pin(refuse_method(node, stage, allowed, method, path)).await;
        }
        let node = State(node.clone());
        let reply = match self {
            Self::Token => form_endpoints::token(node, request).await,
            Self::Userinfo => bearer::userinfo(node, request).await,
            Self::Introspect => form_endpoints::introspect(node, request).await,
            Self::Check => bearer::check(node, request).await,
            // Boxed, so that the others do not carry their larger state around.
            Self::Revoke => Box::pin(form_endpoints::revoke(node, request)).await,
            Self::Register => Box::pin(register::register(node, request)).await,
            Self::DeviceAuthorization => Box::pin(form_endpoints::authorize_device(node, request)).await,
        };
        reply.into_response()
    }
}

pub async fn refuse_method(
    node: &Node,
    stage: Stage,
    allowed: &[Method],
    sent: &Method,
    path: &str,
) -> Response {
    let allowed: Vec<_> = allowed.iter().map(Method::as_str).collect();
    let [expected, received] = [allowed[0], sent.as_str()].map(|method| format!("{method} {path}"));
    let error = wrong_shape::refuse_method(node, stage, expected, received).await;
    ([(header::ALLOW, allowed.join(","))], error).into_response()
}
