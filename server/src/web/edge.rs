//! What happens to every request: its id, the path prefix, headers common to all replies, metrics and the log.

use std::{convert::Infallible, net::IpAddr, sync::Arc, time::Instant};

use axum::{
    Router,
    http::{HeaderName, HeaderValue, Method, Request, StatusCode, Uri, header},
    response::{IntoResponse, Response},
};
use hyper::body::Incoming;
use tokio_util::sync::CancellationToken;
use tower::ServiceExt;

use super::{
    address::Peer,
    metrics::{self, Metrics},
    oauth,
};
use crate::{error::Fault, node::Node};

/// Holds a 4 kB `state` with every byte percent-encoded, beside everything else.
const LONGEST_QUERY: usize = 32 * 1024;
const REQUEST_ID: HeaderName = HeaderName::from_static("x-request-id");

pub struct Edge {
    pub node: Arc<Node>,
    router: Router,
    metrics: Arc<Metrics>,
    stop: CancellationToken,
}

impl Edge {
    pub fn new(node: Arc<Node>, stop: CancellationToken) -> Self {
        let metrics = Arc::new(Metrics::new());
        Self { router: super::router(&node, metrics.clone()), node, metrics, stop }
    }

    /// A proxy may pass the public address's path on, or take it off.
    fn without_prefix(&self, uri: &Uri) -> Option<Uri> {
        let prefix = Some(self.node.settings.base_path()).filter(|prefix| !prefix.is_empty())?;
        uri.path_and_query()?.as_str().strip_prefix(prefix).filter(|rest| rest.starts_with('/'))?.parse().ok()
    }

    pub async fn respond(
        self: Arc<Self>,
        mut request: Request<Incoming>,
        peer: IpAddr,
    ) -> Result<Response, Infallible> {
        let started = Instant::now();
        if let Some(uri) = self.without_prefix(request.uri()) {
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
            request.extensions_mut().insert(Peer(peer));
            self.router.clone().oneshot(request).await?
        };
        let id = hex::encode(self.node.random.bytes::<8>());
        let (status, elapsed) = (response.status().as_u16(), started.elapsed());
        self.metrics.observe(route, status, elapsed);
        // The route and never the address, whose query may hold a secret.
        let ms = elapsed.as_micros() as f64 / 1000.0;
        match response.extensions().get::<Fault>() {
            Some(fault) => {
                tracing::error!(request_id = id, %method, route, status, ms, %fault, "request failed")
            }
            None if status == 200 && metrics::is_routine(route) => {
                tracing::debug!(request_id = id, %method, route, status, ms, "request")
            }
            None => tracing::info!(request_id = id, %method, route, status, ms, "request"),
        }
        let headers = response.headers_mut();
        headers.insert(header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
        if let Ok(id) = HeaderValue::try_from(id) {
            headers.insert(REQUEST_ID, id);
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
