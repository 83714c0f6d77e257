use app::{
    admin::{Section, attempt_page, attempts_page, audit_page, overview_page, path_of, search_page},
    data::{AttemptFilter, Client, ClientFilter, LinkFilter, LinkState, Origin, Paging, UserFilter},
    islands::Activity,
};
use axum::extract::Path;

use super::dashboard::Desk;
use crate::web::browser::{Asked, Page, PageError};

pub(super) fn first(count: u32) -> Paging {
    Paging { cursor: None, limit: Some(count) }
}

pub(super) async fn own_clients(desk: &Desk) -> Result<Vec<Client>, PageError> {
    Ok(desk.clients(&ClientFilter { origin: Some(Origin::Operator) }, &first(200)).await?.items)
}

pub async fn overview(desk: Desk) -> Page {
    let overview = desk.overview().await?;
    let latest = desk.attempts(&AttemptFilter::default(), &first(Activity::SHOWN)).await?.items;
    let has_clients = !desk.clients(&ClientFilter::default(), &first(1)).await?.items.is_empty();
    desk.show(move || overview_page(overview, latest, has_clients)).await
}

pub async fn search(desk: Desk, Asked(filter): Asked<UserFilter>) -> Page {
    let Some(searched) = filter.q.clone() else { return Ok(desk.visitor.go("/admin/attempts")) };
    let users = desk.users(&filter, &first(10)).await?.items;
    let attempts =
        desk.attempts(&AttemptFilter { q: filter.q.clone(), ..Default::default() }, &first(10)).await?.items;
    if let ([only], true) = (attempts.as_slice(), users.is_empty()) {
        return Ok(desk.visitor.go(&path_of(Section::Attempts, &only.id)));
    }
    let links = desk
        .links(&LinkFilter { q: filter.q, state: Some(LinkState::All), ..Default::default() }, &first(10))
        .await?
        .items;
    desk.show(move || search_page(searched, users, attempts, links)).await
}

pub async fn attempts(desk: Desk, Asked(filter): Asked<AttemptFilter>, Asked(paging): Asked<Paging>) -> Page {
    let (attempts, clients) = (desk.attempts(&filter, &paging).await?, own_clients(&desk).await?);
    desk.show(move || attempts_page(attempts, clients)).await
}

pub async fn attempt(desk: Desk, Path(id): Path<String>) -> Page {
    let attempt = desk.attempt(&id).await?;
    desk.show(move || attempt_page(attempt)).await
}

pub async fn audit(desk: Desk, Asked(paging): Asked<Paging>) -> Page {
    let entries = desk.audit(&paging).await?;
    desk.show(move || audit_page(entries)).await
}
