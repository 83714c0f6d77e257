use app::{
    admin::{Confirmation, DashboardNotice, LinkPage, LinksPage, Section, count_of},
    data::{LinkFilter, LinkSelection, Listing, Paging},
    routes::{Href, admin},
};
use axum::extract::Path;
use leptos::prelude::*;
use serde::Deserialize;

use super::{activity::own_clients, dashboard::Dashboard, values::FormValues};
use crate::{
    base::{id::LinkId, validation::mistake},
    manage::ManageError,
    web::browser::{PageQuery, PageResult},
};

pub async fn list(
    dashboard: Dashboard,
    PageQuery(filter): PageQuery<LinkFilter>,
    PageQuery(paging): PageQuery<Paging>,
) -> PageResult {
    let clients = own_clients(&dashboard).await?;
    let (links, dashboard) = match dashboard.links(&filter, &paging).await {
        Ok(links) => (links, dashboard),
        Err(problem) => (Listing::whole(Vec::new()), dashboard.with_error(problem, None)?),
    };
    dashboard.show(move || view! { <LinksPage links clients /> }).await
}

pub async fn find(dashboard: Dashboard, form: FormValues) -> PageResult {
    let problem = match dashboard.link_of_token(&form.text("token")).await {
        Ok(link) => return Ok(dashboard.visitor.go(admin::Link(&link.id))),
        Err(ManageError::NotFound(_)) => {
            mistake("token", "is not an access or refresh token of any link here").into()
        }
        Err(problem) => problem,
    };
    list(dashboard.with_error(problem, None)?, PageQuery(LinkFilter::default()), PageQuery(Paging::default()))
        .await
}

pub async fn show(dashboard: Dashboard, Path(id): Path<LinkId>) -> PageResult {
    let link = dashboard.link(&id).await?;
    dashboard.show(move || view! { <LinkPage link /> }).await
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

    fn page(&self) -> Href {
        match (&self.link_id, &self.user_id, &self.client_id) {
            (Some(id), ..) => admin::Link(id).href(),
            (_, Some(id), _) => admin::User(id).href(),
            (.., Some(id)) => admin::Client(id).href(),
            _ => admin::Links.href(),
        }
    }

    fn revocation(&self) -> Href {
        let ids = [("link_id", &self.link_id), ("user_id", &self.user_id), ("client_id", &self.client_id)];
        let given = ids.into_iter().filter_map(|(name, id)| Some((name, id.as_ref()?)));
        given.fold(admin::Revoke.href(), |href, (name, id)| href.with(name, id))
    }
}

pub async fn confirm_revoke(dashboard: Dashboard, PageQuery(target): PageQuery<Target>) -> PageResult {
    let (count, whose) = match (&target.link_id, &target.user_id) {
        (Some(id), _) => (1, dashboard.link(&id.into()).await?.user_label.unwrap_or_default()),
        (None, Some(id)) => (
            dashboard.count_links(&target.selection()).await?.count,
            dashboard.user(&id.into()).await?.label().to_owned(),
        ),
        (None, None) => (
            dashboard.count_links(&target.selection()).await?.count,
            dashboard.client(&target.client_id.as_deref().unwrap_or_default().into()).await?.name,
        ),
    };
    let confirmation = Confirmation {
        section: Section::Links,
        question: format!("Revoke {} of {whose}?", count_of(count, "link")),
        consequence: "The tokens stop working at once. This cannot be undone: the user must link again."
            .to_owned(),
        button: format!("Revoke {}", count_of(count, "link")),
        action: target.revocation(),
        back: target.page(),
    };
    dashboard.confirm(confirmation).await
}

pub async fn revoke(dashboard: Dashboard, PageQuery(target): PageQuery<Target>) -> PageResult {
    match &target.link_id {
        Some(id) => dashboard.revoke_link(&id.into()).await?,
        None => dashboard.revoke_links(&target.selection()).await?,
    };
    dashboard.finish(target.page(), DashboardNotice::Revoked)
}
