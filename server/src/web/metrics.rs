//! What monitoring asks for.

use std::{sync::Arc, time::Duration};

use app::routes::{self, Trait};
use axum::{
    Extension,
    extract::State,
    http::{StatusCode, header},
    response::{IntoResponse, Response},
};
use prometheus_client::{
    encoding::EncodeLabelSet,
    metrics::{counter::Counter, family::Family, gauge::Gauge, histogram::Histogram},
    registry::Registry,
};
use sea_orm::DbErr;

use super::{api::ApiError, guard::DatabaseDown, reply};
use crate::{
    base::{clock::days, error::Unavailable},
    node::Node,
    store,
};

const UNKNOWN_ROUTE: &str = "other";
const SECONDS: [f64; 10] = [0.0005, 0.001, 0.0025, 0.01, 0.025, 0.1, 0.25, 1.0, 2.5, 4.5];

/// A route's label is its section: one of a fixed few names, so that no request can add a series or put its own text
/// in the log.
pub fn label(route: Option<&routes::Route>) -> &'static str {
    route.map_or(UNKNOWN_ROUTE, routes::Route::section)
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
        for endpoint in routes::ALL.iter().filter(|route| route.is(Trait::OAuthEndpoint)) {
            for status in [200, 400, 401, 503] {
                metrics.requests.get_or_create(&Outcome { route: label(Some(endpoint)), status }).inc_by(0);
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

const DISK_FAILS: &str = "the disk fails to sync, so nothing can be written\n";

/// A disk that cannot sync is this machine's fault, unlike a database that is away.
pub async fn health(State(node): State<Arc<Node>>) -> Response {
    match node.store.check_disk() {
        Ok(()) => "ok\n".into_response(),
        Err(error) => reply::unavailable(error.into(), DISK_FAILS),
    }
}

pub async fn readiness(State(node): State<Arc<Node>>) -> Response {
    match (node.store.catalog().await, node.store.check_disk()) {
        (Ok(_), Ok(())) => "ready\n".into_response(),
        (_, Err(error)) => reply::unavailable(error.into(), DISK_FAILS),
        (Err(error), _) => reply::unavailable(error.into(), "the database cannot answer\n"),
    }
}

/// While the database is down, the figures that were last known serve.
pub async fn export(
    Extension(metrics): Extension<Arc<Metrics>>,
    State(node): State<Arc<Node>>,
    outage: Option<Extension<DatabaseDown>>,
) -> Result<Response, ApiError> {
    let is_up = outage.is_none() && metrics.read_gauges(&node).await.is_ok();
    metrics.database_up.set(is_up.into());
    let mut text = String::new();
    prometheus_client::encoding::text::encode(&mut text, &metrics.registry).map_err(Unavailable::new)?;
    let content_type = "application/openmetrics-text; version=1.0.0; charset=utf-8";
    Ok((StatusCode::OK, [(header::CONTENT_TYPE, content_type)], text).into_response())
}
