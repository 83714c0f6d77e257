//! What happens to every request: its id, the path prefix, headers common to all replies, metrics and the log.

use std::{
    convert::Infallible,
    net::IpAddr,
    sync::Arc,
    time::{Duration, Instant},
};

use axum::{
    Router,
    body::Body,
    http::{HeaderName, HeaderValue, Method, Request, StatusCode, header},
    response::{IntoResponse, Response},
};
use hyper::body::Incoming;
use tokio_util::sync::CancellationToken;
use tower::ServiceExt;
use tracing::Level;

use super::{
    address::Peer,
    metrics::{self, MONITORING, Metrics, TOKEN_TRAFFIC},
    oauth::{self, Endpoint},
    pages::AUTHORIZATION_PATH,
    path,
};
use crate::{base::error::Unavailable, node::Node};

/// Holds a 4 kB `state` with every byte percent-encoded, beside everything else.
const LONGEST_QUERY: usize = 32 * 1024;
const REQUEST_ID: HeaderName = HeaderName::from_static("x-request-id");

pub struct HttpService {
    pub node: Arc<Node>,
    router: Router,
    metrics: Arc<Metrics>,
    stop: CancellationToken,
}

impl HttpService {
    pub fn new(node: Arc<Node>, stop: CancellationToken) -> Self {
        let metrics = Arc::new(Metrics::new());
        Self { router: super::router(&node, metrics.clone()), node, metrics, stop }
    }

    async fn dispatch(&self, request: Request<Incoming>, peer: IpAddr) -> Response {
        let mut request = request.map(Body::new);
        let endpoint = Endpoint::at(request.uri().path());
        // It costs an allocation, and no other endpoint is throttled by address.
        if endpoint
            .is_none_or(|endpoint| matches!(endpoint, Endpoint::Register | Endpoint::DeviceAuthorization))
        {
            request.extensions_mut().insert(Peer(peer));
        }
        if let Some(endpoint) = endpoint {
            return endpoint.respond(&self.node, request).await;
        }
        if request.uri().path() == AUTHORIZATION_PATH
            && ![Method::GET, Method::HEAD].contains(request.method())
        {
            return Box::pin(oauth::authorize_without_get(&self.node, request)).await;
        }
        self.router.clone().oneshot(request).await.into_response()
    }

    /// The route and never the address, whose query may hold a secret. The reply gets the line's id.
    fn log(&self, method: &Method, route: &str, elapsed: Duration, response: &mut Response) {
        let id = hex::encode(self.node.random.bytes::<8>());
        let (status, ms) = (response.status().as_u16(), elapsed.as_micros() as f64 / 1000.0);
        match response.extensions().get::<Unavailable>() {
            Some(fault) => {
                tracing::error!(request_id = id, %method, route, status, ms, %fault, "request failed")
            }
            None if status == 200 && MONITORING.contains(&route) => {
                tracing::debug!(request_id = id, %method, route, status, ms, "request")
            }
            None => tracing::info!(request_id = id, %method, route, status, ms, "request"),
        }
        response.headers_mut().extend(HeaderValue::try_from(id).map(|id| (REQUEST_ID, id)));
    }

    pub async fn respond(
        self: Arc<Self>,
        mut request: Request<Incoming>,
        peer: IpAddr,
    ) -> Result<Response, Infallible> {
        let started = Instant::now();
        if let Some(uri) = path::normalize(request.uri(), self.node.settings.base_path()) {
            *request.uri_mut() = uri;
        }
        let (method, route) = (request.method().clone(), metrics::route_of(request.uri().path()));
        let cross_origin =
            request.headers().contains_key(header::ORIGIN) && oauth::CROSS_ORIGIN_ROUTES.contains(&route);
        let mut response = if cross_origin && method == Method::OPTIONS {
            oauth::preflight()
        } else if request.uri().query().is_some_and(|query| query.len() > LONGEST_QUERY) {
            (StatusCode::URI_TOO_LONG, "The address is longer than 32 kB.\n").into_response()
        } else {
            self.dispatch(request, peer).await
        };
        let (status, elapsed) = (response.status().as_u16(), started.elapsed());
        self.metrics.observe(route, status, elapsed);
        let is_routine = status == 200 && TOKEN_TRAFFIC.contains(&route);
        if !is_routine || tracing::enabled!(Level::DEBUG) {
            self.log(&method, route, elapsed, &mut response);
        }
        let headers = response.headers_mut();
        if !is_routine {
            headers.insert(header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
        }
        if self.node.is_https() {
            headers.insert(header::STRICT_TRANSPORT_SECURITY, HeaderValue::from_static("max-age=31536000"));
        }
        if status == 503 {
            headers.insert(header::RETRY_AFTER, HeaderValue::from_static("5"));
        }
        if cross_origin {
            oauth::allow_any_origin(headers);
        }
        // Tells the client not to send another request just as the connection closes.
        if self.stop.is_cancelled() {
            headers.insert(header::CONNECTION, HeaderValue::from_static("close"));
        }
        Ok(response)
    }
}
