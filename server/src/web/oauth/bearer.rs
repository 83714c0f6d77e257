//! The two endpoints that take an access token (RFC 6750).

use std::sync::Arc;

use axum::{
    extract::{Request, State},
    http::{HeaderValue, StatusCode, header},
    response::{IntoResponse, Response},
};

use super::error;
use crate::{
    node::Node,
    oauth::{
        bearer::{self, Access},
        clients::{resources, scopes},
        endpoints::{metadata, userinfo},
        error::{ErrorCode, OAuthError},
        grants::client_credentials,
    },
    store::Detail,
    web::reply,
};

enum Challenge {
    NoToken,
    Invalid,
    OtherResource,
    TooNarrow,
}

impl Challenge {
    /// `attributes` tell an agent what to ask for.
    fn respond(self, attributes: &[(&str, String)]) -> Response {
        let (code, description) = match self {
            Self::NoToken => {
                (ErrorCode::InvalidToken, "No access token was sent in an Authorization: Bearer header")
            }
            Self::Invalid => (ErrorCode::InvalidToken, "The access token is unknown, expired or revoked"),
            Self::OtherResource => (ErrorCode::InvalidToken, "The access token is not for this resource"),
            Self::TooNarrow => (ErrorCode::InsufficientScope, "The access token lacks a required scope"),
        };
        // §3.1: a request with no token is told of no error.
        let mut challenge = match self {
            Self::NoToken => r#"Bearer realm="cufflink""#.to_owned(),
            _ => format!(r#"Bearer error="{}", error_description="{description}""#, code.as_str()),
        };
        for (attribute, value) in attributes {
            let quotable = value
                .chars()
                .filter(|character| matches!(character, ' '..='~') && !"\"\\".contains(*character));
            challenge += &format!(r#", {attribute}="{}""#, quotable.collect::<String>());
        }
        ([(header::WWW_AUTHENTICATE, challenge)], error(code, description)).into_response()
    }
}

pub async fn userinfo(State(node): State<Arc<Node>>, request: Request) -> Result<Response, OAuthError> {
    let Some(token) = reply::bearer(request.headers()) else { return Ok(Challenge::NoToken.respond(&[])) };
    Ok(match bearer::of_bearer(&node, &token, Detail::WithProfile).await? {
        Some(access) => reply::json(StatusCode::OK, &userinfo::of(&access)),
        None => Challenge::Invalid.respond(&[]),
    })
}

/// For a proxy that guards the service's API. Every `scope` and `resource` in the query must hold.
pub async fn check(State(node): State<Arc<Node>>, request: Request) -> Result<Response, OAuthError> {
    let (head, _) = request.into_parts();
    let query = form_urlencoded::parse(head.uri.query().unwrap_or_default().as_bytes());
    let required = |name: &str| {
        query.filter(|pair| pair.0 == name && !pair.1.is_empty()).map(|pair| pair.1).collect::<Vec<_>>()
    };
    let (scope, audiences) = (required("scope").join(" "), required("resource"));
    let refuse = |challenge: Challenge| {
        let document = audiences.first().and_then(|resource| metadata::resource_metadata_url(resource));
        let attributes = [
            ("resource_metadata", document),
            ("scope", Some(scope.clone()).filter(|scope| !scope.is_empty())),
        ];
        Ok(challenge.respond(
            &attributes.into_iter().filter_map(|(name, value)| Some((name, value?))).collect::<Vec<_>>(),
        ))
    };
    let Some(token) = reply::bearer(&head.headers) else { return refuse(Challenge::NoToken) };
    // Caddy passes the caller's own query on, unless its address for us has one.
    let forwarded = reply::text_header(&head.headers, "x-forwarded-uri").and_then(|uri| uri.split_once('?'));
    let is_callers_query = forwarded.is_some_and(|(_, query)| head.uri.query() == Some(query));
    let own = match !is_callers_query && required("allow").iter().any(|kind| kind == "client") {
        true => Box::pin(client_credentials::access(&node, &token)).await?,
        false => None,
    };
    let (user, client_id, granted, resource) = match own {
        Some(own) => (None, own.client_id, own.scope, own.resource),
        None => match bearer::of_bearer(&node, &token, Detail::Link).await? {
            Some(Access { link, scope, .. }) => (
                Some([("x-auth-user", String::from(link.user_id)), ("x-auth-link", link.id.into())]),
                link.client_id,
                scope,
                link.resource,
            ),
            None => return refuse(Challenge::Invalid),
        },
    };
    if !audiences.iter().all(|audience| resources::is_audience(resource.as_deref(), audience)) {
        return refuse(Challenge::OtherResource);
    }
    if !scope.split_whitespace().all(|name| scopes::has(&granted, name)) {
        return refuse(Challenge::TooNarrow);
    }
    let client = [("x-auth-client", client_id.into()), ("x-auth-scope", granted)];
    Ok((user, client, [(header::CACHE_CONTROL, HeaderValue::from_static("no-store"))], ()).into_response())
}
