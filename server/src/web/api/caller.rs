//! Who is calling the admin API: a key, or an operator's browser.

use std::sync::Arc;

use app::data::Channel;
use axum::http::request::Parts;

use super::ApiError;
use crate::{
    accounts::second_factor,
    manage::{ManageError, Manager},
    node::Node,
    web::{browser::Visitor, reply},
};

pub async fn identify(node: Arc<Node>, head: &Parts) -> Result<Manager, ApiError> {
    let catalog = node.store.catalog().await?;
    if let Some(secret) = reply::bearer(&head.headers) {
        let key = catalog.key(&secret).ok_or(ApiError::Unauthenticated)?;
        node.usage.used_key(key, node.now());
        let actor = format!("{} ({:.8})", key.name, key.id);
        return Ok(Manager { node, actor, channel: Channel::Api, role: key.role.0.into() });
    }
    let visitor = Visitor::new(node.clone(), catalog, head);
    if visitor.accounts().await?.is_empty() {
        return Err(ApiError::Unauthenticated);
    }
    let has_token = reply::text_header(&head.headers, "x-csrf-token")
        .is_some_and(|token| visitor.accepts_csrf(&token.into()));
    match visitor.operator().await? {
        Some(operator) if has_token && !second_factor::is_owed(&node, &operator.user) => {
            Ok(operator.manager(node))
        }
        _ => {
            Err(ManageError::Forbidden("a session must be an operator's, and come with X-CSRF-Token").into())
        }
    }
}
