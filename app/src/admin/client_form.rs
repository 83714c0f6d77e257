//! The wizard that makes a client, and the fields that it shares with the page that edits one.

use leptos::prelude::*;
use strum::VariantArray;

use super::{
    components::{Checkbox, InputType, Panel, Submit, TextArea, TextField},
    shell::{Section, Shell},
    state::page_state,
};
use crate::{
    data::{CLIENT_OPTIONS, FormPlace, OptionDescriptor, OptionKind, PRESETS, Preset, Profile},
    pages::{Form, site},
    routes::admin,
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

#[component]
fn ProfileCard(id: &'static str, title: &'static str, purpose: &'static str) -> AnyView {
    view! {
        <li>
            <a class="panel" href=site().href(admin::NewClient(id))>
                <strong>{title}</strong>
                <span class="muted">{purpose}</span>
            </a>
        </li>
    }
    .into_any()
}

#[component]
pub fn ChooseProfilePage() -> AnyView {
    let profiles = Profile::VARIANTS.iter().map(|profile| {
        let (title, purpose) = title_and_purpose(*profile);
        view! { <ProfileCard id=profile.into() title purpose /> }
    });
    let presets = PRESETS
        .iter()
        .map(|preset| view! { <ProfileCard id=preset.id title=preset.name purpose=preset.purpose /> });
    view! {
        <Shell
            section=Section::Clients
            title="Add a client"
            lead="Step 1 of 3: who will link to your service?"
        >
            <ul class="choices">{profiles.collect_view()}</ul>
            <h2>"Other platforms"</h2>
            <ul class="choices">{presets.collect_view()}</ul>
        </Shell>
    }
    .into_any()
}

/// The fields that the table of options has for this profile, in one place of the form.
#[component]
fn OptionFields(profile: Profile, place: FormPlace) -> AnyView {
    let control = |option: &OptionDescriptor| {
        let field = option.field(profile).filter(|field| field.place == place)?;
        let name = option.name;
        let label = field.label;
        let hint = field.hint;
        Some(match option.kind {
            OptionKind::Switch(_) => view! { <Checkbox name label hint /> }.into_any(),
            OptionKind::Number(_) => {
                view! { <TextField name label hint input_type=InputType::Number /> }.into_any()
            }
            OptionKind::Text(..) => view! { <TextField name label hint /> }.into_any(),
            OptionKind::List(..) | OptionKind::KeySet(_) => view! { <TextArea name label hint /> }.into_any(),
        })
    };
    CLIENT_OPTIONS.iter().filter_map(control).collect_view().into_any()
}

#[component]
fn NeededFields(profile: Profile, preset: Option<&'static Preset>) -> AnyView {
    if profile.is_platform() {
        let hint = "Adds its redirect, so that you can validate the link as Google's pages advise.";
        let playground = (profile == Profile::Google).then(
            || view! { <Checkbox name="oauth_playground" label="Allow Google's OAuth Playground" hint /> },
        );
        return view! {
            <OptionFields profile place=FormPlace::Needed />
            <TextField name="name" label="Name" hint="Optional. Only operators see it." />
            {playground}
        }
        .into_any();
    }
    let service_id = preset
        .and_then(|preset| preset.service_id)
        .map(|hint| view! { <TextField name="service_id" label="Your id there" hint /> });
    view! {
        {service_id}
        <TextField name="name" label="Name" hint="Users see it on the consent page." />
        {preset.is_none().then(|| view! { <OptionFields profile place=FormPlace::Needed /> })}
    }
    .into_any()
}

#[component]
fn ChosenCredentials() -> AnyView {
    view! {
        <TextField
            name="client_id"
            label="Client id"
            hint="Generated if empty. Choose it to keep what a console already holds."
        />
        <TextField
            name="client_secret"
            label="Client secret"
            hint="Generated if empty. At least 24 characters."
            input_type=InputType::Password
        />
        <Checkbox
            name="allow_short_secret"
            label="Allow a short secret"
            hint="Only to keep one that a console already holds. It is easier to guess."
        />
    }
    .into_any()
}

/// What a profile needs, and then the options that few need. Only a new client has a `preset`.
#[component]
pub(super) fn ClientFields(
    profile: Profile,
    #[prop(optional)] is_new: bool,
    #[prop(optional_no_strip)] preset: Option<&'static Preset>,
) -> AnyView {
    let hint = "It runs on users' devices and can keep no secret. Its refresh tokens rotate.";
    let may_be_public = is_new && !profile.is_platform() && preset.is_none();
    view! {
        <NeededFields profile preset />
        {may_be_public.then(|| view! { <Checkbox name="public" label="Public client" hint /> })}
        <details open=page_state().mistake.is_some()>
            <summary>"More options"</summary>
            <div class="stack">
                <OptionFields profile place=FormPlace::More />
                {is_new.then(|| view! { <ChosenCredentials /> })}
                <OptionFields profile place=FormPlace::Last />
            </div>
        </details>
    }
    .into_any()
}

#[component]
pub fn NewClientPage(profile: Profile, preset: Option<&'static Preset>) -> AnyView {
    let id = preset.map_or(profile.into(), |preset| preset.id);
    let name = preset.map_or(title_and_purpose(profile).0, |preset| preset.name);
    view! {
        <Shell
            section=Section::Clients
            title=format!("Add a client: {name}")
            lead="Step 2 of 3. The next page has the values to paste."
        >
            <Panel narrow=true>
                <Form action=admin::NewClient(id)>
                    <ClientFields profile is_new=true preset />
                    <Submit label="Create client" />
                </Form>
            </Panel>
        </Shell>
    }
    .into_any()
}
