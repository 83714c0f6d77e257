use app::{
    admin::{
        Confirmation, Done, Section, choose_profile_page, client_page, clients_page, confirm_page,
        console_page, count_of, new_client_page, path_of,
    },
    data::{Client, ClientFilter, ClientInput, ClientOptions, FieldError, Paging, Profile, SecretRotation},
};
use axum::extract::Path;
use serde::Deserialize;

use super::{
    dashboard::Desk,
    values::{Answer, Values},
};
use crate::{
    base::validation::mistake,
    manage::ManageError,
    web::browser::{Asked, Page, PageError},
};

const OAUTH_PLAYGROUND: &str = "https://developers.google.com/oauthplayground";
/// A larger client's links are read for their resources only just after those were changed.
const MOST_LINKS_READ_FOR_A_PAGE: i64 = 20_000;

fn input(profile: Profile, form: &Values) -> Result<ClientInput, FieldError> {
    let mut redirect_uris = form.list("redirect_uris");
    redirect_uris.extend(form.ticked("oauth_playground").then(|| OAUTH_PLAYGROUND.to_owned()));
    let keys = form
        .filled("jwks")
        .map(|json| serde_json::from_str(&json).map_err(|_| mistake("jwks", "must be JSON")));
    Ok(ClientInput {
        profile: Some(profile),
        name: form.sent("name"),
        project_id: form.sent("project_id"),
        vendor_id: form.sent("vendor_id"),
        redirect_uris: Some(redirect_uris),
        scopes: Some(form.list("scopes")),
        resources: Some(form.list("resources")),
        require_pkce: Some(profile == Profile::Agent || form.ticked("require_pkce")),
        implicit: Some(form.ticked("implicit")),
        google_audience: form.sent("google_audience"),
        streamlined_create: (profile == Profile::Google).then(|| form.ticked("streamlined_create")),
        risc: Some(form.ticked("risc")),
        app_flip: Some(form.ticked("app_flip")),
        access_token_ttl: form.number("access_token_ttl")?,
        jwks: keys.transpose()?,
        privacy_url: form.sent("privacy_url"),
        ..Default::default()
    })
}

/// The playground's redirect has a tick box of its own.
fn listed_redirects_and_playground(client: &Client) -> (Vec<String>, bool) {
    let mut listed = client.options.redirect_uris.clone();
    listed.retain(|uri| client.profile != Profile::Google || uri != OAUTH_PLAYGROUND);
    let has_playground = listed.len() < client.options.redirect_uris.len();
    (listed, has_playground)
}

/// Only what the operator edited.
fn changes(form: &Values, client: &Client) -> Result<ClientInput, FieldError> {
    let (mut redirect_uris, mut playground) = listed_redirects_and_playground(client);
    if form.changed("redirect_uris") {
        redirect_uris = form.list("redirect_uris");
    }
    if form.changed("oauth_playground") {
        playground = form.ticked("oauth_playground");
    }
    redirect_uris.extend(playground.then(|| OAUTH_PLAYGROUND.to_owned()));
    let mut input = input(client.profile, form)?;
    input.redirect_uris =
        (form.changed("redirect_uris") || form.changed("oauth_playground")).then_some(redirect_uris);
    input.jwks = input.jwks.or(form.sent("jwks").map(|_| serde_json::json!({ "keys": [] })));
    macro_rules! drop_unchanged {
        ($($field:ident),*) => { $(input.$field.take_if(|_| !form.changed(stringify!($field)));)* };
    }
    drop_unchanged!(name, project_id, vendor_id, scopes, resources, require_pkce, implicit, google_audience);
    drop_unchanged!(streamlined_create, risc, app_flip, access_token_ttl, jwks, privacy_url);
    Ok(input)
}

pub async fn list(desk: Desk, Asked(paging): Asked<Paging>) -> Page {
    let (clients, resources) =
        (desk.clients(&ClientFilter::default(), &paging).await?, desk.resources().await?);
    desk.show(move || clients_page(clients, resources)).await
}

pub async fn choose_profile(desk: Desk) -> Page {
    desk.show(choose_profile_page).await
}

pub async fn wizard(desk: Desk, Path(profile): Path<String>) -> Page {
    let profile: Profile = profile.parse().map_err(|_| PageError::MISSING)?;
    let defaults = Values::of(&ClientOptions::default()).with("require_pkce", !profile.is_platform());
    desk.prefill(defaults).show(move || new_client_page(profile)).await
}

pub async fn create(desk: Desk, Path(profile): Path<String>, form: Values) -> Page {
    let creating = async {
        let input = input(profile.parse().map_err(|_| ManageError::NotFound("profile"))?, &form)?;
        let (client_id, client_secret) = (form.filled("client_id"), form.filled("client_secret"));
        desk.create_client(&ClientInput {
            client_id,
            client_secret,
            public: Some(form.ticked("public")),
            ..input
        })
        .await
    };
    match creating.await {
        Ok(created) => desk.show(move || console_page(created)).await,
        Err(problem) => wizard(desk.mistaken(problem, Some(form))?, Path(profile)).await,
    }
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Arrival {
    resources_changed: bool,
}

pub async fn show(desk: Desk, Path(id): Path<String>, Asked(arrival): Asked<Arrival>) -> Page {
    let client = desk.client(&id).await?;
    let mut holds = desk.holds().await?;
    holds.retain(|hold| hold.client_id.as_ref() == Some(&id));
    let warning = match arrival.resources_changed || client.live_links <= MOST_LINKS_READ_FOR_A_PAGE {
        true => desk.resource_warning(&id).await?,
        false => None,
    };
    let resources = desk.client_resources(&id).await?;
    let (redirect_uris, has_playground) = listed_redirects_and_playground(&client);
    let stored = Values::of(&ClientOptions { redirect_uris, ..client.options.clone() })
        .with("name", &client.name)
        .with("oauth_playground", has_playground);
    desk.prefill(stored.remembered()).show(move || client_page(client, holds, warning, resources)).await
}

async fn show_mistake(desk: Desk, id: String, problem: ManageError, typed: Option<Values>) -> Page {
    show(desk.mistaken(problem, typed)?, Path(id), Asked(Arrival::default())).await
}

pub async fn edit(desk: Desk, Path(id): Path<String>, form: Values) -> Page {
    let editing = async { desk.edit_client(&id, &changes(&form, &desk.client(&id).await?)?).await };
    let path = path_of(Section::Clients, &id);
    match editing.await {
        Ok(edited) if edited.warnings.is_empty() => desk.finish(&path, Done::Saved),
        Ok(_) => Ok(desk.visitor.go(&format!("{path}?done={}&resources_changed=true", Done::Saved))),
        Err(problem) => show_mistake(desk, id, problem, Some(form)).await,
    }
}

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Action {
    Enable,
    Disable,
    Rotate,
    Retire,
    MoveLinks,
}

pub async fn act(
    desk: Desk,
    Path((id, action)): Path<(String, Action)>,
    Asked(answer): Asked<Answer>,
    form: Values,
) -> Page {
    if matches!(action, Action::Retire)
        && !answer.confirmed
        && let Some(consequence) = desk.cost_of_retiring(&id).await?
    {
        return confirm_retire(desk, &id, consequence).await;
    }
    let outcome = match action {
        Action::Enable => desk.set_client_disabled(&id, false).await.map(|_| Done::Saved),
        Action::Disable => desk.set_client_disabled(&id, true).await.map(|_| Done::Saved),
        Action::Retire => desk.retire_old_secret(&id).await.map(|()| Done::SecretRetired),
        Action::MoveLinks => {
            let input = ClientInput { move_links_to: Some(form.text("move_links_to")), ..Default::default() };
            desk.edit_client(&id, &input).await.map(|_| Done::LinksMoved)
        }
        Action::Rotate => {
            let overlap_hours = form.number("overlap_hours").map_err(ManageError::from)?;
            match desk
                .rotate_secret(
                    &id,
                    &SecretRotation { client_secret: None, overlap_hours, keep_old: form.ticked("keep_old") },
                )
                .await
            {
                Ok(rotated) => return desk.show(move || console_page(rotated)).await,
                Err(problem) => Err(problem),
            }
        }
    };
    match outcome {
        Ok(done) => desk.finish(&path_of(Section::Clients, &id), done),
        Err(problem) => show_mistake(desk, id, problem, None).await,
    }
}

async fn confirm_retire(desk: Desk, id: &str, consequence: String) -> Page {
    let back = path_of(Section::Clients, id);
    let confirmation = Confirmation {
        section: Section::Clients,
        question: format!("Retire the old secret of {}?", desk.client(id).await?.name),
        consequence,
        button: "Retire the old secret".to_owned(),
        action: format!("{back}/retire?confirmed=true"),
        back,
    };
    desk.show(move || confirm_page(confirmation)).await
}

pub async fn confirm_delete(desk: Desk, Path(id): Path<String>) -> Page {
    let (client, back) = (desk.client(&id).await?, path_of(Section::Clients, &id));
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
    desk.show(move || confirm_page(confirmation)).await
}

pub async fn delete(desk: Desk, Path(id): Path<String>) -> Page {
    desk.delete_client(&id).await?;
    desk.finish("/admin/clients", Done::Deleted)
}
