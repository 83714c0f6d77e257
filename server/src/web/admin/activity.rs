use app::{
    admin::{AttemptPage, AttemptsPage, AuditPage, GoLivePage, OverviewPage, SearchPage},
    data::{
        AttemptFilter, Client, ClientFilter, LinkFilter, LinkState, Origin, OverviewFilter, Paging,
        Permission, UserFilter,
    },
    islands::Activity,
    routes::admin,
};
use axum::extract::Path;
use leptos::prelude::*;

use super::dashboard::Dashboard;
use crate::web::browser::{PageError, PageQuery, PageResult};

pub(super) fn first(count: u32) -> Paging {
    Paging { cursor: None, limit: Some(count) }
}

pub(super) async fn own_clients(dashboard: &Dashboard) -> Result<Vec<Client>, PageError> {
    Ok(dashboard.clients(&ClientFilter { origin: Some(Origin::Operator) }, &first(200)).await?.items)
}

pub async fn overview(dashboard: Dashboard, PageQuery(filter): PageQuery<OverviewFilter>) -> PageResult {
    let overview = dashboard.overview(&filter).await?;
    let of_client = AttemptFilter { client_id: filter.client_id.clone(), ..Default::default() };
    let latest = dashboard.attempts(&of_client, &first(Activity::SHOWN)).await?.items;
    let is_empty = filter.client_id.is_none()
        && overview.days.iter().all(|day| day.live_links + day.links_made + day.errors == 0)
        && overview.funnel.attempts == 0;
    let is_setting_up = is_empty && dashboard.role.may(Permission::Administer);
    let first_steps = if is_setting_up { Some(dashboard.preflight().await?) } else { None };
    let clients = own_clients(&dashboard).await?;
    let is_narrowed = filter.client_id.is_some();
    dashboard.show(move || view! { <OverviewPage overview latest clients is_narrowed first_steps /> }).await
}

pub async fn go_live(dashboard: Dashboard) -> PageResult {
    let preflight = dashboard.preflight().await?;
    dashboard.show(move || view! { <GoLivePage preflight /> }).await
}

pub async fn search(dashboard: Dashboard, PageQuery(filter): PageQuery<UserFilter>) -> PageResult {
    let Some(searched) = filter.q.clone() else { return Ok(dashboard.visitor.go(admin::Attempts)) };
    let users = dashboard.users(&filter, &first(10)).await?.items;
    let attempts = dashboard
        .attempts(&AttemptFilter { q: filter.q.clone(), ..Default::default() }, &first(10))
        .await?
        .items;
    if let [only] = attempts.as_slice()
        && users.is_empty()
    {
        return Ok(dashboard.visitor.go(admin::Attempt(&only.id)));
    }
    let links = dashboard
        .links(&LinkFilter { q: filter.q, state: Some(LinkState::All), ..Default::default() }, &first(10))
        .await?
        .items;
    dashboard.show(move || view! { <SearchPage searched users attempts links /> }).await
}

pub async fn attempts(
    dashboard: Dashboard,
    PageQuery(filter): PageQuery<AttemptFilter>,
    PageQuery(paging): PageQuery<Paging>,
) -> PageResult {
    let attempts = dashboard.attempts(&filter, &paging).await?;
    let clients = own_clients(&dashboard).await?;
    dashboard.show(move || view! { <AttemptsPage attempts clients /> }).await
}

pub async fn attempt(dashboard: Dashboard, Path(id): Path<String>) -> PageResult {
    let attempt = dashboard.attempt(&id).await?;
    dashboard.show(move || view! { <AttemptPage attempt /> }).await
}

pub async fn audit(dashboard: Dashboard, PageQuery(paging): PageQuery<Paging>) -> PageResult {
    let entries = dashboard.audit(&paging).await?;
    dashboard.show(move || view! { <AuditPage entries /> }).await
}
