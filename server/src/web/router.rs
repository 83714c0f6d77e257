//! Makes axum's router from the table of routes.

use std::sync::Arc;

use app::routes::{self, API_BASE, Access, Method, Route, Trait};
use axum::{
    Extension, Router,
    extract::{DefaultBodyLimit, Request, State},
    handler::Handler,
    response::{IntoResponse, Response},
    routing::{MethodFilter, MethodRouter, any, on},
};
use futures_util::future::BoxFuture;
use tower::ServiceExt;

use super::{
    admin, api, assets,
    browser::LARGEST_UPLOAD,
    guard::{self, Guard},
    metrics::{self, Metrics},
    oauth, pages,
};
use crate::node::Node;

/// A handler of a `Busy` route. Calling it directly spares each request the router's allocations.
struct Shortcut {
    path: &'static str,
    method: Method,
    handler: Box<dyn Fn(Request) -> BoxFuture<'static, Response> + Send + Sync>,
}

impl Shortcut {
    fn serves(&self, request: &Request) -> bool {
        let takes_method = self.method == Method::Any || request.method() == <&str>::from(self.method);
        takes_method && request.uri().path() == self.path
    }
}

pub struct Routes {
    router: Router,
    shortcuts: Vec<Shortcut>,
}

impl Routes {
    pub fn new(node: &Arc<Node>, metrics: Arc<Metrics>) -> Self {
        let mut builder = Builder { node, router: Router::new(), shortcuts: Vec::new() };
        macro_rules! add_routes {
            ($(
                $(#[$doc:meta])*
                mod $module:ident {$(
                    $name:ident $(($($parameter:ident),+))? $path:literal $([$($trait:ident),+])? {
                        $($method:ident: $access:ident $(($permission:ident))? => $handler:path),+ $(,)?
                    }
                )+}
            )+) => {$($(
                let route = routes::$module::$name::ROUTE;
                let handlers = vec![$(builder.handler(route, Method::$method, $handler)),+];
                builder.add(route, handlers);
            )+)+};
        }
        app::with_route_table!(add_routes);
        let router = builder.router.fallback(missing).layer(Extension(metrics)).with_state(node.clone());
        Self { router, shortcuts: builder.shortcuts }
    }

    pub fn shortcut(
        &self,
        request: &Request,
    ) -> Option<&(impl Fn(Request) -> BoxFuture<'static, Response> + use<>)> {
        self.shortcuts.iter().find(|shortcut| shortcut.serves(request)).map(|shortcut| &shortcut.handler)
    }

    pub async fn respond(&self, request: Request) -> Response {
        self.router.clone().oneshot(request).await.into_response()
    }
}

type Handlers = MethodRouter<Arc<Node>>;

struct Builder<'a> {
    node: &'a Arc<Node>,
    router: Router<Arc<Node>>,
    shortcuts: Vec<Shortcut>,
}

impl Builder<'_> {
    fn handler<T: 'static>(
        &mut self,
        route: &'static Route,
        method: Method,
        handler: impl Handler<T, Arc<Node>>,
    ) -> Handlers {
        if route.is(Trait::Busy) && route.access(method) == Some(Access::Protocol) {
            let handler = handler.clone();
            let node = self.node.clone();
            self.shortcuts.push(Shortcut {
                path: route.path,
                method,
                handler: Box::new(move |request| Box::pin(handler.clone().call(request, node.clone()))),
            });
        }
        match method {
            Method::Get => on(MethodFilter::GET, handler),
            Method::Post => on(MethodFilter::POST, handler),
            Method::Put => on(MethodFilter::PUT, handler),
            Method::Patch => on(MethodFilter::PATCH, handler),
            Method::Delete => on(MethodFilter::DELETE, handler),
            Method::Any => any(handler),
        }
    }

    /// `handlers` are in the order of the route's methods.
    fn add(&mut self, route: &'static Route, handlers: Vec<Handlers>) {
        let mut merged = wrong_method(route);
        for (handler, (_, access)) in handlers.into_iter().zip(route.methods) {
            merged = merged.merge(guard::protect(handler, Guard::new(self.node, route, *access)));
        }
        if route.is(Trait::Upload) {
            merged = merged.layer(DefaultBodyLimit::max(LARGEST_UPLOAD));
        }
        self.router = std::mem::take(&mut self.router).route(route.path, merged);
    }
}

/// Answers the methods that a route does not have.
fn wrong_method(route: &'static Route) -> Handlers {
    let unmatched = Handlers::new();
    let is_public = route.methods.iter().all(|(_, access)| matches!(access, Access::Public | Access::Key(_)));
    if route.access(Method::Any).is_some() {
        unmatched
    } else if route.is(Trait::OAuthEndpoint) {
        unmatched.fallback(move |State(node): State<Arc<Node>>, method| async move {
            oauth::refuse_method(&node, route, &method).await
        })
    } else if is_public {
        unmatched
    } else if route.path.starts_with(API_BASE) {
        unmatched.fallback(|State(node), request| api::refuse(node, request, api::ApiError::WrongMethod))
    } else {
        unmatched.fallback(move |State(node), request| pages::refuse_method(node, route, request))
    }
}

async fn missing(State(node): State<Arc<Node>>, request: Request) -> Response {
    let below_api = request.uri().path().strip_prefix(API_BASE);
    if below_api.is_some_and(|rest| rest.is_empty() || rest.starts_with('/')) {
        return api::refuse(node, request, api::ApiError::NoRoute).await.into_response();
    }
    pages::missing(node, request).await
}
