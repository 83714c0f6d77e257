use app::{
    admin::{
        OverviewView, Section, attempt_page, attempts_page, audit_page, go_live_page, overview_page, path_of,
        search_page,
    },
    data::{
        AttemptFilter, Client, ClientFilter, LinkFilter, LinkState, Origin, OverviewFilter, Paging,
        Permission, UserFilter,
    },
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

pub async fn overview(dashboard: Dashboard, PageQuery(filter): PageQuery<OverviewFilter>) -> PageResult {
    let overview = dashboard.overview(&filter).await?;
    let of_client = AttemptFilter { client_id: filter.client_id.clone(), ..Default::default() };
    let latest = dashboard.attempts(&of_client, &first(Activity::SHOWN)).await?.items;
    let is_empty = filter.client_id.is_none()
        && overview.days.iter().all(|day| day.live_links + day.links_made + day.errors == 0)
        && overview.funnel.attempts == 0;
    let first_steps = match is_empty && dashboard.role.may(Permission::Administer) {
        true => Some(dashboard.preflight().await?),
        false => None,
    };
    let view = OverviewView {
        overview,
        latest,
        clients: own_clients(&dashboard).await?,
        is_narrowed: filter.client_id.is_some(),
        first_steps,
    };
    dashboard.show(move || overview_page(view))
}

pub async fn go_live(dashboard: Dashboard) -> PageResult {
    let preflight = dashboard.preflight().await?;
    dashboard.show(move || go_live_page(preflight))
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
    dashboard.show(move || search_page(searched, users, attempts, links))
}

pub async fn attempts(
    dashboard: Dashboard,
    PageQuery(filter): PageQuery<AttemptFilter>,
    PageQuery(paging): PageQuery<Paging>,
) -> PageResult {
    let (attempts, clients) = (dashboard.attempts(&filter, &paging).await?, own_clients(&dashboard).await?);
    dashboard.show(move || attempts_page(attempts, clients))
}

pub async fn attempt(dashboard: Dashboard, Path(id): Path<String>) -> PageResult {
    let attempt = dashboard.attempt(&id).await?;
    dashboard.show(move || attempt_page(attempt))
}

pub async fn audit(dashboard: Dashboard, PageQuery(paging): PageQuery<Paging>) -> PageResult {
    let entries = dashboard.audit(&paging).await?;
    dashboard.show(move || audit_page(entries))
}
