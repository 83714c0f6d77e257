//! What happens to every request: its id, the path prefix, headers common to all replies, metrics and the log.

use std::{
    net::IpAddr,
    sync::Arc,
    time::{Duration, Instant},
};

use app::routes::{Route, Trait};
use axum::{
    body::Body,
    http::{HeaderName, HeaderValue, Method, Request, StatusCode, header},
    response::{IntoResponse, Response},
};
use hyper::body::Incoming;
use tokio_util::sync::CancellationToken;
use tracing::Level;

use super::{
    address::Peer,
    metrics::{self, Metrics},
    oauth, path,
    router::Routes,
};
use crate::{base::error::Unavailable, node::Node};

/// Holds a 4 kB `state` with every byte percent-encoded, beside everything else.
const LONGEST_QUERY: usize = 32 * 1024;
const REQUEST_ID: HeaderName = HeaderName::from_static("x-request-id");

pub struct HttpService {
    pub node: Arc<Node>,
    routes: Routes,
    metrics: Arc<Metrics>,
    stop: CancellationToken,
}

impl HttpService {
    pub fn new(node: Arc<Node>, stop: CancellationToken) -> Self {
        let metrics = Arc::new(Metrics::new());
        Self { routes: Routes::new(&node, metrics.clone()), node, metrics, stop }
    }

    async fn dispatch(&self, request: Request<Incoming>, peer: IpAddr) -> Response {
        let mut request = request.map(Body::new);
        if let Some(handler) = self.routes.shortcut(&request) {
            return handler(request).await;
        }
        request.extensions_mut().insert(Peer(peer));
        self.routes.respond(request).await
    }

    /// The route and never the address, whose query may hold a secret. The reply gets the line's id.
    fn log(&self, method: &Method, section: Option<&Route>, elapsed: Duration, response: &mut Response) {
        let route = metrics::label(section);
        let id = hex::encode(self.node.random.bytes::<8>());
        let (status, ms) = (response.status().as_u16(), elapsed.as_micros() as f64 / 1000.0);
        match response.extensions().get::<Unavailable>() {
            Some(fault) => {
                tracing::error!(request_id = id, %method, route, status, ms, %fault, "request failed")
            }
            None if status == 200 && section.is_some_and(|route| route.is(Trait::Polled)) => {
                tracing::debug!(request_id = id, %method, route, status, ms, "request")
            }
            None => tracing::info!(request_id = id, %method, route, status, ms, "request"),
        }
        response.headers_mut().extend(HeaderValue::try_from(id).map(|id| (REQUEST_ID, id)));
    }

    pub async fn respond(self: Arc<Self>, mut request: Request<Incoming>, peer: IpAddr) -> Response {
        let started = Instant::now();
        if let Some(uri) = path::normalize(request.uri(), self.node.settings.base_path()) {
            *request.uri_mut() = uri;
        }
        let method = request.method().clone();
        let section = path::section(request.uri().path());
        let is = |wanted: Trait| section.is_some_and(|route| route.is(wanted));
        let cross_origin = request.headers().contains_key(header::ORIGIN) && is(Trait::CrossOrigin);
        let mut response = if cross_origin && method == Method::OPTIONS {
            oauth::preflight()
        } else if request.uri().query().is_some_and(|query| query.len() > LONGEST_QUERY) {
            (StatusCode::URI_TOO_LONG, "The address is longer than 32 kB.\n").into_response()
        } else {
            self.dispatch(request, peer).await
        };
        let (status, elapsed) = (response.status().as_u16(), started.elapsed());
        self.metrics.observe(metrics::label(section), status, elapsed);
        let is_routine = status == 200 && is(Trait::Busy);
        if !is_routine || tracing::enabled!(Level::DEBUG) {
            self.log(&method, section, elapsed, &mut response);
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
        response
    }
}
