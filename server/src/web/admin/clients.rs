use app::{
    admin::{
        Confirmation, DashboardNotice, Section, choose_profile_page, client_page, clients_page, confirm_page,
        console_page, count_of, new_client_page, path_of,
    },
    data::{
        ClientFilter, ClientInput, ClientOptions, OverviewFilter, Paging, Preset, Profile, SecretRotation,
    },
};
use axum::extract::Path;
use serde::Deserialize;

use super::{
    client_form::{changes, input, listed_redirects_and_playground},
    dashboard::Dashboard,
    values::{Answer, FormValues},
};
use crate::{
    manage::ManageError,
    web::browser::{PageError, PageQuery, PageResult},
};

/// A larger client's links are read for their resources only just after those were changed.
const MOST_LINKS_READ_FOR_A_PAGE: i64 = 20_000;

pub async fn list(dashboard: Dashboard, PageQuery(paging): PageQuery<Paging>) -> PageResult {
    let (clients, resources) =
        (dashboard.clients(&ClientFilter::default(), &paging).await?, dashboard.resources().await?);
    dashboard.show(move || clients_page(clients, resources))
}

pub async fn choose_profile(dashboard: Dashboard) -> PageResult {
    dashboard.show(choose_profile_page)
}

/// What the wizard's address names: a preset, or a bare profile.
fn chosen(name: &str) -> Option<(Profile, Option<&'static Preset>)> {
    let preset = Preset::named(name);
    Some((preset.map(|preset| preset.profile).or(name.parse().ok())?, preset))
}

pub async fn wizard(dashboard: Dashboard, Path(name): Path<String>) -> PageResult {
    let (profile, preset) = chosen(&name).ok_or(PageError::MISSING)?;
    let defaults = FormValues::of(&ClientOptions::default())
        .with("require_pkce", preset.map_or(!profile.is_platform(), |preset| preset.require_pkce))
        .with("name", preset.map_or("", |preset| preset.name));
    dashboard.prefill(defaults).show(move || new_client_page(profile, preset))
}

pub async fn create(dashboard: Dashboard, Path(name): Path<String>, form: FormValues) -> PageResult {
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
            dashboard.show(move || console_page(created, preflight))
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
    Path(id): Path<String>,
    PageQuery(query): PageQuery<ClientQuery>,
) -> PageResult {
    let client = dashboard.client(&id).await?;
    let overview = dashboard.overview(&OverviewFilter { client_id: Some(id.clone()) }).await?;
    let warning = match query.resources_changed || client.live_links <= MOST_LINKS_READ_FOR_A_PAGE {
        true => dashboard.resource_warning(&id).await?,
        false => None,
    };
    let resources = dashboard.client_resources(&id).await?;
    let (redirect_uris, has_playground) = listed_redirects_and_playground(&client);
    let stored = FormValues::of(&ClientOptions { redirect_uris, ..client.options.clone() })
        .with("name", &client.name)
        .with("oauth_playground", has_playground);
    dashboard.prefill(stored.remembered()).show(move || client_page(client, overview, warning, resources))
}

async fn show_mistake(
    dashboard: Dashboard,
    id: String,
    problem: ManageError,
    typed: Option<FormValues>,
) -> PageResult {
    show(dashboard.with_error(problem, typed)?, Path(id), PageQuery(ClientQuery::default())).await
}

pub async fn edit(dashboard: Dashboard, Path(id): Path<String>, form: FormValues) -> PageResult {
    let editing = async { dashboard.edit_client(&id, &changes(&form, &dashboard.client(&id).await?)?).await };
    let path = path_of(Section::Clients, &id);
    match editing.await {
        Ok(edited) if edited.warnings.is_empty() => dashboard.finish(&path, DashboardNotice::Saved),
        Ok(_) => Ok(dashboard
            .visitor
            .go(&format!("{path}?done={}&resources_changed=true", DashboardNotice::Saved))),
        Err(problem) => show_mistake(dashboard, id, problem, Some(form)).await,
    }
}

/// Back to the client's page, with what was done or what was wrong.
async fn conclude<T>(
    dashboard: Dashboard,
    id: String,
    outcome: Result<T, ManageError>,
    done: DashboardNotice,
) -> PageResult {
    match outcome {
        Ok(_) => dashboard.finish(&path_of(Section::Clients, &id), done),
        Err(problem) => show_mistake(dashboard, id, problem, None).await,
    }
}

pub async fn enable(dashboard: Dashboard, Path(id): Path<String>) -> PageResult {
    let outcome = dashboard.set_client_disabled(&id, false).await;
    conclude(dashboard, id, outcome, DashboardNotice::Saved).await
}

pub async fn disable(dashboard: Dashboard, Path(id): Path<String>) -> PageResult {
    let outcome = dashboard.set_client_disabled(&id, true).await;
    conclude(dashboard, id, outcome, DashboardNotice::Saved).await
}

pub async fn move_links(dashboard: Dashboard, Path(id): Path<String>, form: FormValues) -> PageResult {
    let input = ClientInput { move_links_to: Some(form.text("move_links_to")), ..Default::default() };
    let outcome = dashboard.edit_client(&id, &input).await;
    conclude(dashboard, id, outcome, DashboardNotice::LinksMoved).await
}

pub async fn rotate_secret(dashboard: Dashboard, Path(id): Path<String>, form: FormValues) -> PageResult {
    let rotation = SecretRotation {
        overlap_hours: form.number("overlap_hours").map_err(ManageError::from)?,
        keep_old: form.ticked("keep_old"),
        ..Default::default()
    };
    match dashboard.rotate_secret(&id, &rotation).await {
        Ok(rotated) => dashboard.show(move || console_page(rotated, None)),
        Err(problem) => show_mistake(dashboard, id, problem, None).await,
    }
}

pub async fn retire_secret(
    dashboard: Dashboard,
    Path(id): Path<String>,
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

async fn confirm_retire(dashboard: Dashboard, id: &str, consequence: String) -> PageResult {
    let back = path_of(Section::Clients, id);
    let confirmation = Confirmation {
        section: Section::Clients,
        question: format!("Retire the old secret of {}?", dashboard.client(id).await?.name),
        consequence,
        button: "Retire the old secret".to_owned(),
        action: format!("{back}/retire?confirmed=true"),
        back,
    };
    dashboard.show(move || confirm_page(confirmation))
}

pub async fn confirm_delete(dashboard: Dashboard, Path(id): Path<String>) -> PageResult {
    let (client, back) = (dashboard.client(&id).await?, path_of(Section::Clients, &id));
    let confirmation = Confirmation {
        section: Section::Clients,
        question: format!("Delete {}?", client.name),
        consequence: format!(
            "This ends its {} for good, and each user must link again. To pause it, disable it instead.",
            count_of(client.live_links, "live link")
        ),
        button: "Delete the client".to_owned(),
        action: format!("{back}/delete"),
        back,
    };
    dashboard.show(move || confirm_page(confirmation))
}

pub async fn delete(dashboard: Dashboard, Path(id): Path<String>) -> PageResult {
    dashboard.delete_client(&id).await?;
    dashboard.finish("/admin/clients", DashboardNotice::Deleted)
}
