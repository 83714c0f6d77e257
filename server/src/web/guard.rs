//! Lets a request reach its handler only as its route's `Access` allows.

use std::sync::Arc;

use app::{
    data::{Permission, Role},
    routes::{Access, Href, Method, Route, admin, page},
};
use axum::{
    extract::{Request, State},
    http::header,
    middleware::{Next, from_fn_with_state},
    response::{IntoResponse, Response},
    routing::MethodRouter,
};

use super::{
    api::{self, ApiError},
    body,
    browser::{self, PageError, PageResult, Visitor},
    reply,
};
use crate::{accounts::second_factor, manage::ManageError, node::Node};

const NOT_PERMITTED: ManageError = ManageError::Forbidden("this role may not do that");

/// Tells the handler behind `Access::Key` not to wait for the database a second time.
#[derive(Clone, Copy)]
pub struct DatabaseDown;

#[derive(Clone)]
pub struct Guard {
    node: Arc<Node>,
    route: &'static Route,
    access: Access,
}

impl Guard {
    pub fn new(node: &Arc<Node>, route: &'static Route, access: Access) -> Self {
        Self { node: node.clone(), route, access }
    }
}

pub fn protect(handler: MethodRouter<Arc<Node>>, guard: Guard) -> MethodRouter<Arc<Node>> {
    match guard.access {
        Access::Public | Access::Protocol => handler,
        _ => handler.route_layer(from_fn_with_state(guard, check)),
    }
}

async fn check(State(Guard { node, route, access }): State<Guard>, request: Request, next: Next) -> Response {
    match access {
        Access::Public | Access::Protocol => next.run(request).await,
        Access::Visitor => {
            browser::serve(node, route, request, async |_, request| Ok(next.run(request).await)).await
        }
        Access::User => {
            browser::serve(node, route, request, |visitor, request| user(visitor, request, next)).await
        }
        Access::Operator(permission) => {
            let guarded = |visitor, request| operator(visitor, permission, request, next);
            browser::serve(node, route, request, guarded).await
        }
        Access::Api(permission) => api_caller(node, permission, request, next).await.into_response(),
        Access::Key(permission) => key(&node, permission, request, next).await.into_response(),
    }
}

/// The page to come back to after signing in. A form that was posted cannot be sent again.
fn way_back(request: &Request) -> Option<Href> {
    let asked = Href::parse(request.uri().path_and_query()?.as_str())?;
    asked.route().access(Method::Get).map(|_| asked)
}

async fn user(visitor: Visitor, request: Request, next: Next) -> PageResult {
    if visitor.accounts().await?.is_empty() {
        return Err(PageError::sign_in(way_back(&request).unwrap_or(page::Account.href())));
    }
    Ok(next.run(request).await)
}

async fn operator(visitor: Visitor, permission: Permission, mut request: Request, next: Next) -> PageResult {
    let Some(operator) = visitor.operator().await? else {
        if visitor.accounts().await?.is_empty() {
            return Err(PageError::sign_in(way_back(&request).unwrap_or(admin::Overview.href())));
        }
        return Err(PageError::FORBIDDEN);
    };
    if second_factor::is_owed(&visitor.node, &operator.user) {
        visitor.switch_to(&operator.user.id).await?;
        return Ok(visitor.go(page::TwoStep));
    }
    if !operator.role.may(permission) {
        return Err(PageError::FORBIDDEN);
    }
    request.extensions_mut().insert(operator);
    Ok(next.run(request).await)
}

/// Answers before the request is parsed.
async fn api_caller(
    node: Arc<Node>,
    permission: Permission,
    request: Request,
    next: Next,
) -> Result<Response, ApiError> {
    let (mut head, content) = request.into_parts();
    let manager = api::caller::identify(node, &head).await?;
    if !manager.role.may(permission) {
        return Err(NOT_PERMITTED.into());
    }
    if body::has_encoded_nul(head.uri.to_string().as_bytes()) {
        return Err(ApiError::Malformed("the address holds a NUL character".to_owned()));
    }
    head.extensions.insert(manager);
    let mut response = next.run(Request::from_parts(head, content)).await;
    response.headers_mut().insert(header::CACHE_CONTROL, reply::NO_STORE);
    Ok(response)
}

/// An outage is when the metrics are needed most, so the keys that were last known serve then.
async fn key(
    node: &Node,
    permission: Permission,
    mut request: Request,
    next: Next,
) -> Result<Response, ApiError> {
    let secret = reply::bearer(request.headers()).ok_or(ApiError::Unauthenticated)?;
    let catalog = node.store.catalog().await.unwrap_or_else(|_| {
        request.extensions_mut().insert(DatabaseDown);
        node.store.last_catalog()
    });
    let key = catalog.key(&secret).ok_or(ApiError::Unauthenticated)?;
    node.usage.used_key(key, node.now());
    if !Role::from(key.role.0).may(permission) {
        return Err(NOT_PERMITTED.into());
    }
    Ok(next.run(request).await)
}
