use app::{
    data::{
        Attempt, AttemptFilter, AuditEntry, Count, Delivery, DeliveryFilter, HoldSelection, Listing,
        Overview, OverviewFilter, Paging, Preflight,
    },
    routes::api,
};
use axum::Json;

use super::{
    Answer,
    extract::{Filter, Id, Input},
};
use crate::manage::Manager;

/// Get the figures of the last 30 days, and what needs attention
#[utoipa::path(
    get,
    path = api::Overview::ROUTE.path,
    params(OverviewFilter),
    responses((status = 200, body = Overview)),
)]
pub async fn get_overview(manager: Manager, Filter(filter): Filter<OverviewFilter>) -> Answer<Overview> {
    Ok(Json(manager.overview(&filter).await?))
}

/// Refuse the refreshes that are held for a cause, and for 24 hours any others with that cause
#[utoipa::path(
    post,
    path = api::RefuseHeld::ROUTE.path,
    request_body = HoldSelection,
    responses((status = 200, body = Count)),
)]
pub async fn refuse_held(manager: Manager, Input(hold): Input<HoldSelection>) -> Answer<Count> {
    Ok(Json(manager.refuse_held(&hold).await?))
}

/// Check what stands between this installation and real users
#[utoipa::path(get, path = api::Preflight::ROUTE.path, responses((status = 200, body = Preflight)))]
pub async fn get_preflight(manager: Manager) -> Answer<Preflight> {
    Ok(Json(manager.preflight().await?))
}

/// List or search attempts, each with its cause
#[utoipa::path(
    get,
    path = api::Attempts::ROUTE.path,
    params(AttemptFilter, Paging),
    responses((status = 200, body = Listing<Attempt>)),
)]
pub async fn list_attempts(
    manager: Manager,
    Filter(filter): Filter<AttemptFilter>,
    Filter(paging): Filter<Paging>,
) -> Answer<Listing<Attempt>> {
    Ok(Json(manager.attempts(&filter, &paging).await?))
}

/// Get an attempt by its reference
#[utoipa::path(
    get,
    path = api::Attempt::ROUTE.path,
    params(("id" = String, Path)),
    responses((status = 200, body = Attempt)),
)]
pub async fn get_attempt(manager: Manager, Id(id): Id) -> Answer<Attempt> {
    Ok(Json(manager.attempt(&id).await?))
}

/// List unlink events, webhook calls and mail
#[utoipa::path(
    get,
    path = api::Deliveries::ROUTE.path,
    params(DeliveryFilter, Paging),
    responses((status = 200, body = Listing<Delivery>)),
)]
pub async fn list_deliveries(
    manager: Manager,
    Filter(filter): Filter<DeliveryFilter>,
    Filter(paging): Filter<Paging>,
) -> Answer<Listing<Delivery>> {
    Ok(Json(manager.deliveries(&filter, &paging).await?))
}

/// Try a delivery again now
#[utoipa::path(
    post,
    path = api::RetryDelivery::ROUTE.path,
    params(("id" = String, Path)),
    responses((status = 200, body = Delivery)),
)]
pub async fn retry_delivery(manager: Manager, Id(id): Id) -> Answer<Delivery> {
    Ok(Json(manager.retry_delivery(&id).await?))
}

/// List who changed what
#[utoipa::path(
    get,
    path = api::Audit::ROUTE.path,
    params(Paging),
    responses((status = 200, body = Listing<AuditEntry>)),
)]
pub async fn list_audit(manager: Manager, Filter(paging): Filter<Paging>) -> Answer<Listing<AuditEntry>> {
    Ok(Json(manager.audit(&paging).await?))
}
