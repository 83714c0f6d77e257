use app::{
    admin::{
        ChooseProfilePage, ClientPage, ClientsPage, Confirmation, ConsolePage, DashboardNotice,
        NewClientPage, Section, count_of,
    },
    data::{
        ClientFilter, ClientInput, ClientOptions, OverviewFilter, Paging, Preset, Profile, SecretRotation,
    },
    routes::admin,
};
use axum::extract::Path;
use leptos::prelude::*;
use serde::Deserialize;

use super::{
    client_form::{changes, input, listed_redirects_and_playground},
    dashboard::Dashboard,
    values::{Answer, FormValues},
};
use crate::{
    base::id::ClientId,
    manage::ManageError,
    web::browser::{PageError, PageQuery, PageResult},
};

/// A larger client's links are read for their resources only just after those were changed.
const MOST_LINKS_READ_FOR_A_PAGE: i64 = 20_000;

pub async fn list(dashboard: Dashboard, PageQuery(paging): PageQuery<Paging>) -> PageResult {
    let clients = dashboard.clients(&ClientFilter::default(), &paging).await?;
    let resources = dashboard.resources().await?;
    dashboard.show(move || view! { <ClientsPage clients resources /> }).await
}

pub async fn choose_profile(dashboard: Dashboard) -> PageResult {
    dashboard.show(|| view! { <ChooseProfilePage /> }).await
}

/// What the wizard's address names: a preset, or a bare profile.
fn chosen(name: &str) -> Option<(Profile, Option<&'static Preset>)> {
    let preset = Preset::named(name);
    Some((preset.map(|preset| preset.profile).or(name.parse().ok())?, preset))
}

pub async fn wizard(dashboard: Dashboard, Path(name): Path<ClientId>) -> PageResult {
    let (profile, preset) = chosen(&name).ok_or(PageError::MISSING)?;
    let defaults = FormValues::of(&ClientOptions::default())
        .with("require_pkce", preset.map_or(!profile.is_platform(), |preset| preset.require_pkce))
        .with("name", preset.map_or("", |preset| preset.name));
    dashboard.prefill(defaults).show(move || view! { <NewClientPage profile preset /> }).await
}

pub async fn create(dashboard: Dashboard, Path(name): Path<ClientId>, form: FormValues) -> PageResult {
    let (profile, preset) = chosen(&name).ok_or(PageError::MISSING)?;
    let creating = async {
        let input = input(profile, &form)?;
        let (client_id, client_secret) = (form.filled("client_id"), form.filled("client_secret"));
        dashboard
            .create_client(&ClientInput {
                client_id,
                client_secret,
                preset: preset.map(|preset| preset.id.to_owned()),
                service_id: form.filled("service_id"),
                public: Some(form.ticked("public")),
                ..input
            })
            .await
    };
    match creating.await {
        Ok(created) => {
            // The secret must be shown, whatever else fails.
            let preflight = dashboard.preflight().await.ok();
            dashboard.show(move || view! { <ConsolePage created preflight /> }).await
        }
        Err(problem) => wizard(dashboard.with_error(problem, Some(form))?, Path(name)).await,
    }
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct ClientQuery {
    resources_changed: bool,
}

pub async fn show(
    dashboard: Dashboard,
    Path(id): Path<ClientId>,
    PageQuery(query): PageQuery<ClientQuery>,
) -> PageResult {
    let client = dashboard.client(&id).await?;
    let overview = dashboard.overview(&OverviewFilter { client_id: Some(id.to_string()) }).await?;
    let is_worth_reading = query.resources_changed || client.live_links <= MOST_LINKS_READ_FOR_A_PAGE;
    let warning = if is_worth_reading { dashboard.resource_warning(&id).await? } else { None };
    let resources = dashboard.client_resources(&id).await?;
    let (redirect_uris, has_playground) = listed_redirects_and_playground(&client);
    let stored = FormValues::of(&ClientOptions { redirect_uris, ..client.options.clone() })
        .with("name", &client.name)
        .with("profile", client.profile)
        .with("oauth_playground", has_playground);
    dashboard
        .prefill(stored.remembered())
        .show(move || view! { <ClientPage client overview warning resources /> })
        .await
}

async fn show_mistake(
    dashboard: Dashboard,
    id: ClientId,
    problem: ManageError,
    typed: Option<FormValues>,
) -> PageResult {
    show(dashboard.with_error(problem, typed)?, Path(id), PageQuery(ClientQuery::default())).await
}

pub async fn edit(dashboard: Dashboard, Path(id): Path<ClientId>, form: FormValues) -> PageResult {
    let editing = async { dashboard.edit_client(&id, &changes(&form, &dashboard.client(&id).await?)?).await };
    let page = admin::Client(&id).href();
    match editing.await {
        Ok(edited) if edited.warnings.is_empty() => dashboard.finish(page, DashboardNotice::Saved),
        Ok(_) => dashboard.finish(page.with("resources_changed", true), DashboardNotice::Saved),
        Err(problem) => show_mistake(dashboard, id, problem, Some(form)).await,
    }
}

/// Back to the client's page, with what was done or what was wrong.
async fn conclude<T>(
    dashboard: Dashboard,
    id: ClientId,
    outcome: Result<T, ManageError>,
    done: DashboardNotice,
) -> PageResult {
    match outcome {
        Ok(_) => dashboard.finish(admin::Client(&id), done),
        Err(problem) => show_mistake(dashboard, id, problem, None).await,
    }
}

pub async fn enable(dashboard: Dashboard, Path(id): Path<ClientId>) -> PageResult {
    let outcome = dashboard.set_client_disabled(&id, false).await;
    conclude(dashboard, id, outcome, DashboardNotice::Saved).await
}

pub async fn disable(dashboard: Dashboard, Path(id): Path<ClientId>) -> PageResult {
    let outcome = dashboard.set_client_disabled(&id, true).await;
    conclude(dashboard, id, outcome, DashboardNotice::Saved).await
}

pub async fn move_links(dashboard: Dashboard, Path(id): Path<ClientId>, form: FormValues) -> PageResult {
    let input = ClientInput { move_links_to: Some(form.text("move_links_to")), ..Default::default() };
    let outcome = dashboard.edit_client(&id, &input).await;
    conclude(dashboard, id, outcome, DashboardNotice::LinksMoved).await
}

pub async fn change_profile(dashboard: Dashboard, Path(id): Path<ClientId>, form: FormValues) -> PageResult {
    let profile = form.text("profile").parse().map_err(|_| PageError::BAD_FORM)?;
    let outcome =
        dashboard.edit_client(&id, &ClientInput { profile: Some(profile), ..Default::default() }).await;
    conclude(dashboard, id, outcome, DashboardNotice::Saved).await
}

pub async fn rotate_secret(dashboard: Dashboard, Path(id): Path<ClientId>, form: FormValues) -> PageResult {
    let rotation = SecretRotation {
        overlap_hours: form.number("overlap_hours").map_err(ManageError::from)?,
        keep_old: form.ticked("keep_old"),
        ..Default::default()
    };
    match dashboard.rotate_secret(&id, &rotation).await {
        Ok(rotated) => dashboard.show(move || view! { <ConsolePage created=rotated preflight=None /> }).await,
        Err(problem) => show_mistake(dashboard, id, problem, None).await,
    }
}

pub async fn retire_secret(
    dashboard: Dashboard,
    Path(id): Path<ClientId>,
    PageQuery(answer): PageQuery<Answer>,
) -> PageResult {
    if !answer.confirmed
        && let Some(consequence) = dashboard.cost_of_retiring(&id).await?
    {
        return confirm_retire(dashboard, &id, consequence).await;
    }
    let outcome = dashboard.retire_old_secret(&id).await;
    conclude(dashboard, id, outcome, DashboardNotice::SecretRetired).await
}

async fn confirm_retire(dashboard: Dashboard, id: &ClientId, consequence: String) -> PageResult {
    let confirmation = Confirmation {
        section: Section::Clients,
        question: format!("Retire the old secret of {}?", dashboard.client(id).await?.name),
        consequence,
        button: "Retire the old secret".to_owned(),
        action: admin::RetireSecret(id).href().with("confirmed", true),
        back: admin::Client(id).href(),
    };
    dashboard.confirm(confirmation).await
}

pub async fn confirm_delete(dashboard: Dashboard, Path(id): Path<ClientId>) -> PageResult {
    let client = dashboard.client(&id).await?;
    let confirmation = Confirmation {
        section: Section::Clients,
        question: format!("Delete {}?", client.name),
        consequence: format!(
            "This ends its {} for good, and each user must link again. To pause it, disable it instead.",
            count_of(client.live_links, "live link")
        ),
        button: "Delete the client".to_owned(),
        action: admin::DeleteClient(&id).href(),
        back: admin::Client(&id).href(),
    };
    dashboard.confirm(confirmation).await
}

pub async fn delete(dashboard: Dashboard, Path(id): Path<ClientId>) -> PageResult {
    dashboard.delete_client(&id).await?;
    dashboard.finish(admin::Clients, DashboardNotice::Deleted)
}
