use app::{
    admin::{Confirmation, Done, Section, confirm_page, count_of, link_page, links_page, path_of},
    data::{LinkFilter, LinkSelection, Listing, Paging},
};
use axum::extract::{Path, RawQuery};
use serde::Deserialize;

use super::{activity::own_clients, dashboard::Desk, values::Values};
use crate::{
    base::validation::mistake,
    manage::ManageError,
    web::browser::{Asked, Page},
};

pub async fn list(desk: Desk, Asked(filter): Asked<LinkFilter>, Asked(paging): Asked<Paging>) -> Page {
    let clients = own_clients(&desk).await?;
    let (links, desk) = match desk.links(&filter, &paging).await {
        Ok(links) => (links, desk),
        Err(problem) => (Listing::whole(Vec::new()), desk.mistaken(problem, None)?),
    };
    desk.show(move || links_page(links, clients)).await
}

pub async fn find(desk: Desk, form: Values) -> Page {
    let problem = match desk.link_of_token(&form.text("token")).await {
        Ok(link) => return Ok(desk.visitor.go(&path_of(Section::Links, &link.id))),
        Err(ManageError::NotFound(_)) => {
            mistake("token", "is not an access or refresh token of any link here").into()
        }
        Err(problem) => problem,
    };
    list(desk.mistaken(problem, None)?, Asked(LinkFilter::default()), Asked(Paging::default())).await
}

pub async fn show(desk: Desk, Path(id): Path<String>) -> Page {
    let link = desk.link(&id).await?;
    desk.show(move || link_page(link)).await
}

#[derive(Deserialize)]
pub struct Target {
    link_id: Option<String>,
    user_id: Option<String>,
    client_id: Option<String>,
}

impl Target {
    fn selection(&self) -> LinkSelection {
        LinkSelection { user_id: self.user_id.clone(), client_id: self.client_id.clone() }
    }

    fn page(&self) -> String {
        let ids = [
            (Section::Links, &self.link_id),
            (Section::Users, &self.user_id),
            (Section::Clients, &self.client_id),
        ];
        ids.into_iter().find_map(|(section, id)| Some(path_of(section, id.as_ref()?))).unwrap_or_default()
    }
}

pub async fn confirm_revoke(desk: Desk, Asked(target): Asked<Target>, RawQuery(query): RawQuery) -> Page {
    let (count, whose) = match (&target.link_id, &target.user_id) {
        (Some(id), _) => (1, desk.link(id).await?.user_email.unwrap_or_default()),
        (None, Some(id)) => (desk.count_links(&target.selection()).await?.count, desk.user(id).await?.email),
        (None, None) => (
            desk.count_links(&target.selection()).await?.count,
            desk.client(target.client_id.as_deref().unwrap_or_default()).await?.name,
        ),
    };
    let confirmation = Confirmation {
        section: Section::Links,
        question: format!("Revoke {} of {whose}?", count_of(count, "link")),
        consequence: "The tokens stop working at once. This cannot be undone: the user must link again."
            .to_owned(),
        button: format!("Revoke {}", count_of(count, "link")),
        action: format!("/admin/revoke?{}", query.unwrap_or_default()),
        back: target.page(),
    };
    desk.show(move || confirm_page(confirmation)).await
}

pub async fn revoke(desk: Desk, Asked(target): Asked<Target>) -> Page {
    match &target.link_id {
        Some(id) => desk.revoke_link(id).await?,
        None => desk.revoke_links(&target.selection()).await?,
    };
    desk.finish(&target.page(), Done::Revoked)
}
