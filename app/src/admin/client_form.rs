//! The wizard that makes a client, and the fields that it shares with the page that edits one.

use leptos::prelude::*;

use super::{
    form::{checkbox, input, lines, submit, typed_input},
    shell::{Section, Shell, page_state},
};
use crate::{
    data::{CLIENT_OPTIONS, FormPlace, OptionKind, PRESETS, Preset, Profile},
    pages::{Form, site},
};

fn title_and_purpose(profile: Profile) -> (&'static str, &'static str) {
    match profile {
        Profile::Google => {
            ("Google", "Google Home and Google's other account linking. You need only the project id.")
        }
        Profile::Alexa => ("Amazon Alexa", "A skill's account linking. You need only the vendor id."),
        Profile::Agent => ("AI agent", "An MCP client or a commerce agent, held to OAuth 2.1."),
        Profile::Generic => ("Other OAuth client", "Any other app that uses the authorization code flow."),
    }
}

pub fn choose_profile_page() -> AnyView {
    let choice = |id: &str, (title, purpose): (&'static str, &'static str)| {
        view! { <li><a class="panel" href=site().href(&format!("/admin/new-client/{id}"))><strong>{title}</strong> <span class="muted">{purpose}</span></a></li> }.into_any()
    };
    let profiles = <Profile as strum::VariantArray>::VARIANTS
        .iter()
        .map(|profile| choice(&profile.to_string(), title_and_purpose(*profile)))
        .collect_view();
    let presets =
        PRESETS.iter().map(|preset| choice(preset.id, (preset.name, preset.purpose))).collect_view();
    view! {
        <Shell section=Some(Section::Clients) title="Add a client" lead="Step 1 of 3: who will link to your service?">
            <ul class="choices">{profiles}</ul>
            <h2>"Other platforms"</h2>
            <ul class="choices">{presets}</ul>
        </Shell>
    }
    .into_any()
}

/// The fields that the table of options has for this profile, in one place of the form.
fn option_fields(profile: Profile, place: FormPlace) -> impl Iterator<Item = AnyView> {
    CLIENT_OPTIONS.iter().filter_map(move |option| {
        let field = option.field(profile).filter(|field| field.place == place)?;
        Some(match option.kind {
            OptionKind::Switch(_) => checkbox(option.name, field.label, field.hint),
            OptionKind::Number(_) => typed_input("number", option.name, field.label, field.hint),
            OptionKind::Text(..) => input(option.name, field.label, field.hint),
            OptionKind::List(..) | OptionKind::KeySet(_) => lines(option.name, field.label, field.hint),
        })
    })
}

/// What a profile needs, and then the options that few need. Only a new client has a `preset`.
pub(super) fn fields(profile: Profile, is_new: bool, preset: Option<&Preset>) -> AnyView {
    let name = input(
        "name",
        "Name",
        if profile.is_platform() {
            "Optional. Only operators see it."
        } else {
            "Users see it on the consent page."
        },
    );
    let mut needed = Vec::new();
    if profile.is_platform() {
        needed.extend(option_fields(profile, FormPlace::Needed));
        needed.push(name);
    } else if let Some(preset) = preset {
        needed.extend(preset.service_id.map(|hint| input("service_id", "Your id there", hint)));
        needed.push(name);
    } else {
        needed.push(name);
        needed.extend(option_fields(profile, FormPlace::Needed));
    }
    if profile == Profile::Google {
        needed.push(checkbox(
            "oauth_playground",
            "Allow Google's OAuth Playground",
            "Adds its redirect, so that you can validate the link as Google's pages advise.",
        ));
    }
    if is_new && !profile.is_platform() && preset.is_none() {
        needed.push(checkbox(
            "public",
            "Public client",
            "It runs on users' devices and can keep no secret. Its refresh tokens rotate.",
        ));
    }
    let mut more: Vec<_> = option_fields(profile, FormPlace::More).collect();
    if is_new {
        more.push(input(
            "client_id",
            "Client id",
            "Generated if empty. Choose it to keep what a console already holds.",
        ));
        more.push(typed_input(
            "password",
            "client_secret",
            "Client secret",
            "Generated if empty. At least 24 characters.",
        ));
        more.push(checkbox(
            "allow_short_secret",
            "Allow a short secret",
            "Only to keep one that a console already holds. It is easier to guess.",
        ));
    }
    more.extend(option_fields(profile, FormPlace::Last));
    view! {
        {needed}
        <details open=page_state().mistake.is_some()><summary>"More options"</summary> <div class="stack">{more}</div></details>
    }
    .into_any()
}

pub fn new_client_page(profile: Profile, preset: Option<&'static Preset>) -> AnyView {
    let (id, title) =
        preset.map_or((profile.into(), title_and_purpose(profile).0), |preset| (preset.id, preset.name));
    view! {
        <Shell section=Some(Section::Clients) title=format!("Add a client: {title}") lead="Step 2 of 3. The next page has the values to paste.">
            <section class="panel narrow">
                <Form action=format!("/admin/new-client/{id}")>{fields(profile, true, preset)} {submit("Create client")}</Form>
            </section>
        </Shell>
    }
    .into_any()
}
