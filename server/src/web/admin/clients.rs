use app::{
    admin::{
        Confirmation, Done, Section, choose_profile_page, client_page, clients_page, confirm_page,
        console_page, count_of, new_client_page, path_of,
    },
    data::{ClientFilter, ClientInput, ClientOptions, FieldError, Paging, Profile, SecretRotation},
};
use axum::extract::Path;
use serde::Deserialize;

use super::{desk::Desk, values::Values};
use crate::{
    error::Problem,
    fields::mistake,
    web::browser::{Asked, Halt, Page},
};

const OAUTH_PLAYGROUND: &str = "https://developers.google.com/oauthplayground";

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

pub async fn list(desk: Desk, Asked(paging): Asked<Paging>) -> Page {
    let (clients, resources) =
        (desk.clients(&ClientFilter::default(), &paging).await?, desk.resources().await?);
    desk.show(move || clients_page(clients, resources)).await
}

pub async fn choose_profile(desk: Desk) -> Page {
    desk.show(choose_profile_page).await
}

pub async fn wizard(desk: Desk, Path(profile): Path<String>) -> Page {
    let profile: Profile = profile.parse().map_err(|_| Halt::MISSING)?;
    let defaults = Values::of(&ClientOptions::default()).with("require_pkce", !profile.is_platform());
    desk.prefill(defaults).show(move || new_client_page(profile)).await
}

pub async fn create(desk: Desk, Path(profile): Path<String>, form: Values) -> Page {
    let creating = async {
        let input = input(profile.parse().map_err(|_| Problem::NotFound("profile"))?, &form)?;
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

pub async fn show(desk: Desk, Path(id): Path<String>) -> Page {
    let client = desk.client(&id).await?;
    let mut stored = client.clone();
    // It has a tick box of its own.
    let has_playground = stored
        .options
        .redirect_uris
        .extract_if(.., |uri| client.profile == Profile::Google && uri == OAUTH_PLAYGROUND)
        .count()
        > 0;
    desk.prefill(Values::of(&stored).with("oauth_playground", has_playground))
        .show(move || client_page(client))
        .await
}

pub async fn edit(desk: Desk, Path(id): Path<String>, form: Values) -> Page {
    let editing = async {
        let mut input = input(desk.client(&id).await?.profile, &form)?;
        input.jwks = input.jwks.or(form.sent("jwks").map(|_| serde_json::json!({ "keys": [] })));
        desk.edit_client(&id, &input).await
    };
    match editing.await {
        Ok(_) => desk.finish(&path_of(Section::Clients, &id), Done::Saved),
        Err(problem) => show(desk.mistaken(problem, Some(form))?, Path(id)).await,
    }
}

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Action {
    Enable,
    Disable,
    Rotate,
    Retire,
}

pub async fn act(desk: Desk, Path((id, action)): Path<(String, Action)>, form: Values) -> Page {
    let outcome = match action {
        Action::Enable => desk.set_client_disabled(&id, false).await.map(|_| Done::Saved),
        Action::Disable => desk.set_client_disabled(&id, true).await.map(|_| Done::Saved),
        Action::Retire => desk.retire_old_secret(&id).await.map(|()| Done::SecretRetired),
        Action::Rotate => {
            let overlap_hours = form.number("overlap_hours").map_err(Problem::from)?;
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
        Err(problem) => show(desk.mistaken(problem, None)?, Path(id)).await,
    }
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
