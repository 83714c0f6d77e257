//! The one guard in front of every operation. It answers before the request is parsed.

use std::sync::Arc;

use app::data::{Channel, KeyRole, Role};
use axum::{
    extract::{Request, State},
    http::request::Parts,
    middleware::Next,
    response::Response,
};

use super::ApiError;
use crate::{
    accounts::second_factor,
    manage::{ManageError, Manager},
    node::Node,
    web::{body, browser::Visitor, reply},
};

/// Anything that is not listed needs `admin`, so a new operation is closed until someone opens it.
const OPEN_TO_BACKEND: [&str; 5] = ["users", "links", "handoffs", "app-flip", "linked-sign-in"];

pub async fn guard(
    State(node): State<Arc<Node>>,
    request: Request,
    next: Next,
) -> Result<Response, ApiError> {
    let (mut head, content) = request.into_parts();
    let (role, manager) = identify(node, &head).await?;
    let area = head.uri.path().split('/').nth(1).unwrap_or_default();
    if role < if OPEN_TO_BACKEND.contains(&area) { KeyRole::Backend } else { KeyRole::Admin } {
        return Err(ManageError::Forbidden("this key's role may not do that").into());
    }
    if body::has_encoded_nul(head.uri.to_string().as_bytes()) {
        return Err(ApiError::Malformed("the address holds a NUL character".to_owned()));
    }
    head.extensions.insert(manager);
    let mut response = next.run(Request::from_parts(head, content)).await;
    response.headers_mut().insert(axum::http::header::CACHE_CONTROL, reply::NO_STORE);
    Ok(response)
}

/// What the dashboard's search and its list of attempts ask for.
fn is_open_to_support(head: &Parts) -> bool {
    head.method.is_safe() && ["/users", "/links", "/attempts"].contains(&head.uri.path())
}

async fn identify(node: Arc<Node>, head: &Parts) -> Result<(KeyRole, Manager), ApiError> {
    let catalog = node.store.catalog().await?;
    if let Some(secret) = reply::bearer(&head.headers) {
        let key = catalog.key(&secret).ok_or(ApiError::Unauthenticated)?;
        node.usage.used_key(key, node.now());
        let actor = format!("{} ({:.8})", key.name, key.id);
        return Ok((key.role.0, Manager { node, actor, channel: Channel::Api, role: key.role.0.into() }));
    }
    let visitor = Visitor::new(node.clone(), catalog, head);
    if visitor.accounts().await?.is_empty() {
        return Err(ApiError::Unauthenticated);
    }
    let has_token = reply::text_header(&head.headers, "x-csrf-token")
        .is_some_and(|token| visitor.accepts_csrf(&token.into()));
    match visitor.operator().await? {
        Some(operator) if operator.role == Role::Support && !is_open_to_support(head) => {
            Err(ManageError::Forbidden("support may only read users, links and attempts").into())
        }
        Some(operator) if has_token && !second_factor::is_owed(&node, &operator.user) => Ok((
            KeyRole::Admin,
            Manager {
                node,
                actor: operator.user.label().to_owned(),
                channel: Channel::Dashboard,
                role: operator.role,
            },
        )),
        _ => {
            Err(ManageError::Forbidden("a session must be an operator's, and come with X-CSRF-Token").into())
        }
    }
}
