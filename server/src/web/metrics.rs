//! What monitoring asks for.

use std::{sync::Arc, time::Duration};

use axum::{
    extract::State,
    http::{HeaderMap, StatusCode, header},
    response::{IntoResponse, Response},
};
use prometheus_client::{
    encoding::EncodeLabelSet,
    metrics::{counter::Counter, family::Family, gauge::Gauge, histogram::Histogram},
    registry::Registry,
};
use sea_orm::DbErr;

use super::{api::ApiError, reply};
use crate::{
    base::{clock::days, error::Unavailable},
    node::Node,
    store,
};

/// These two are called so often that their successes are logged only at debug level.
pub const TOKEN_TRAFFIC: [&str; 4] = ["/token", "/userinfo", "/introspect", "/check"];
pub const MONITORING: [&str; 3] = ["/healthz", "/readyz", "/metrics"];
const OTHERS: [&str; 19] = [
    "/assets",
    "/auth",
    "/revoke",
    "/register",
    "/.well-known",
    "/link",
    "/device",
    "/device_authorization",
    "/sign-in",
    "/sign-up",
    "/sign-out",
    "/accounts",
    "/account",
    "/forgot",
    "/reset",
    "/verify",
    "/setup",
    "/admin",
    "/api",
];
pub const UNKNOWN_ROUTE: &str = "other";
const SECONDS: [f64; 10] = [0.0005, 0.001, 0.0025, 0.01, 0.025, 0.1, 0.25, 1.0, 2.5, 4.5];

/// One of a fixed few names, so that no request can add a series or put its own text in the log.
pub fn route_of(path: &str) -> &'static str {
    let is_start =
        |route: &&str| path.strip_prefix(route).is_some_and(|rest| rest.is_empty() || rest.starts_with('/'));
    TOKEN_TRAFFIC.into_iter().chain(MONITORING).chain(OTHERS).find(is_start).unwrap_or(UNKNOWN_ROUTE)
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, EncodeLabelSet)]
struct Route {
    route: &'static str,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, EncodeLabelSet)]
struct Outcome {
    route: &'static str,
    status: u16,
}

pub struct Metrics {
    registry: Registry,
    requests: Family<Outcome, Counter>,
    durations: Family<Route, Histogram, fn() -> Histogram>,
    live_links: Gauge,
    failing_deliveries: Gauge,
    database_up: Gauge,
}

impl Metrics {
    pub fn new() -> Self {
        let mut metrics = Self {
            registry: Registry::with_prefix("cufflink"),
            requests: Family::default(),
            durations: Family::new_with_constructor(|| Histogram::new(SECONDS)),
            live_links: Gauge::default(),
            failing_deliveries: Gauge::default(),
            database_up: Gauge::default(),
        };
        let registry = &mut metrics.registry;
        registry.register("requests", "Requests that this node answered", metrics.requests.clone());
        registry.register("request_duration_seconds", "Time to answer", metrics.durations.clone());
        registry.register("live_links", "Live links of the whole installation", metrics.live_links.clone());
        registry.register(
            "failing_deliveries",
            "Recent deliveries that have not got through",
            metrics.failing_deliveries.clone(),
        );
        registry.register(
            "database_up",
            "Whether the database answered for this scrape",
            metrics.database_up.clone(),
        );
        // A series that first appears at 1 has no increase, so its first failure would raise no alert.
        for route in TOKEN_TRAFFIC.into_iter().chain(["/auth", "/revoke"]) {
            for status in [200, 400, 401, 503] {
                metrics.requests.get_or_create(&Outcome { route, status }).inc_by(0);
            }
        }
        metrics
    }

    async fn read_gauges(&self, node: &Node) -> Result<(), DbErr> {
        let db = node.store.read();
        self.live_links.set(store::clients::live_links(db).await?);
        self.failing_deliveries.set(store::deliveries::count_failing(db, node.now() - days(2), 1000).await?);
        Ok(())
    }

    pub fn observe(&self, route: &'static str, status: u16, elapsed: Duration) {
        self.requests.get_or_create(&Outcome { route, status }).inc();
        self.durations.get_or_create(&Route { route }).observe(elapsed.as_secs_f64());
    }
}

pub async fn health() -> &'static str {
    "ok\n"
}

pub async fn readiness(State(node): State<Arc<Node>>) -> Response {
    match node.store.catalog().await {
        Ok(_) => "ready\n".into_response(),
        Err(error) => reply::unavailable(error.into(), "the database cannot answer\n"),
    }
}

pub async fn export(
    metrics: Arc<Metrics>,
    State(node): State<Arc<Node>>,
    headers: HeaderMap,
) -> Result<Response, ApiError> {
    let key = reply::bearer(&headers).ok_or(ApiError::Unauthenticated)?;
    // An outage is when the metrics are needed most, so the keys and figures that were last known serve then.
    let current = node.store.catalog().await.ok();
    let catalog = current.clone().unwrap_or_else(|| node.store.last_catalog());
    node.usage.used_key(catalog.key(&key).ok_or(ApiError::Unauthenticated)?, node.now());
    let is_up = current.is_some() && metrics.read_gauges(&node).await.is_ok();
    metrics.database_up.set(is_up.into());
    let mut text = String::new();
    prometheus_client::encoding::text::encode(&mut text, &metrics.registry).map_err(Unavailable::new)?;
    let content_type = "application/openmetrics-text; version=1.0.0; charset=utf-8";
    Ok((StatusCode::OK, [(header::CONTENT_TYPE, content_type)], text).into_response())
}
