use app::{
    admin::{Section, attempt_page, attempts_page, audit_page, overview_page, path_of, search_page},
    data::{AttemptFilter, Client, ClientFilter, LinkFilter, LinkState, Origin, Paging, UserFilter},
    islands::Activity,
};
use axum::extract::Path;

use super::dashboard::Dashboard;
use crate::web::browser::{PageError, PageQuery, PageResult};

pub(super) fn first(count: u32) -> Paging {
    Paging { cursor: None, limit: Some(count) }
}

pub(super) async fn own_clients(dashboard: &Dashboard) -> Result<Vec<Client>, PageError> {
    Ok(dashboard.clients(&ClientFilter { origin: Some(Origin::Operator) }, &first(200)).await?.items)
}

pub async fn overview(dashboard: Dashboard) -> PageResult {
    let overview = dashboard.overview().await?;
    let latest = dashboard.attempts(&AttemptFilter::default(), &first(Activity::SHOWN)).await?.items;
    let has_clients = !dashboard.clients(&ClientFilter::default(), &first(1)).await?.items.is_empty();
    dashboard.show(move || overview_page(overview, latest, has_clients)).await
}

pub async fn search(dashboard: Dashboard, PageQuery(filter): PageQuery<UserFilter>) -> PageResult {
    let Some(searched) = filter.q.clone() else { return Ok(dashboard.visitor.go("/admin/attempts")) };
    let users = dashboard.users(&filter, &first(10)).await?.items;
    let attempts = dashboard
        .attempts(&AttemptFilter { q: filter.q.clone(), ..Default::default() }, &first(10))
        .await?
        .items;
    if let ([only], true) = (attempts.as_slice(), users.is_empty()) {
        return Ok(dashboard.visitor.go(&path_of(Section::Attempts, &only.id)));
    }
    let links = dashboard
        .links(&LinkFilter { q: filter.q, state: Some(LinkState::All), ..Default::default() }, &first(10))
        .await?
        .items;
    dashboard.show(move || search_page(searched, users, attempts, links)).await
}

pub async fn attempts(
    dashboard: Dashboard,
    PageQuery(filter): PageQuery<AttemptFilter>,
    PageQuery(paging): PageQuery<Paging>,
) -> PageResult {
    let (attempts, clients) = (dashboard.attempts(&filter, &paging).await?, own_clients(&dashboard).await?);
    dashboard.show(move || attempts_page(attempts, clients)).await
}

pub async fn attempt(dashboard: Dashboard, Path(id): Path<String>) -> PageResult {
    let attempt = dashboard.attempt(&id).await?;
    dashboard.show(move || attempt_page(attempt)).await
}

pub async fn audit(dashboard: Dashboard, PageQuery(paging): PageQuery<Paging>) -> PageResult {
    let entries = dashboard.audit(&paging).await?;
    dashboard.show(move || audit_page(entries)).await
}
