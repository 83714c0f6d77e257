//! The wizard that makes a client, and the fields that it shares with the page that edits one.

use leptos::prelude::*;

use super::{
    form::{checkbox, input, lines, submit, typed_input},
    shell::{Section, Shell, page_state},
};
use crate::{
    data::{PRESETS, Preset, Profile},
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

/// What a profile needs, and then the options that few need. Only a new client has a `preset`.
pub(super) fn fields(profile: Profile, is_new: bool, preset: Option<&Preset>) -> AnyView {
    let redirects = |label| {
        lines(
            "redirect_uris",
            label,
            "One on each line. They must match exactly, but a loopback address may vary its port.",
        )
    };
    let name = input(
        "name",
        "Name",
        if profile.is_platform() {
            "Optional. Only operators see it."
        } else {
            "Users see it on the consent page."
        },
    );
    let mut needed = match profile {
        Profile::Google => vec![
            input(
                "project_id",
                "Project id",
                "From Google's console: the id, like my-project-1234, and not the name or the number.",
            ),
            name,
            checkbox(
                "oauth_playground",
                "Allow Google's OAuth Playground",
                "Adds its redirect, so that you can validate the link as Google's pages advise.",
            ),
        ],
        Profile::Alexa => vec![
            input(
                "vendor_id",
                "Vendor id",
                "The end of any Alexa Redirect URL on the skill's Account Linking page. You can paste the whole URL.",
            ),
            name,
        ],
        Profile::Agent | Profile::Generic => match preset {
            Some(preset) => preset
                .service_id
                .map(|hint| input("service_id", "Your id there", hint))
                .into_iter()
                .chain([name])
                .collect(),
            None => vec![name, redirects("Redirect addresses")],
        },
    };
    if is_new && !profile.is_platform() && preset.is_none() {
        needed.push(checkbox(
            "public",
            "Public client",
            "It runs on users' devices and can keep no secret. Its refresh tokens rotate.",
        ));
    }
    let mut more = Vec::new();
    if profile == Profile::Google {
        more.extend([
            input("google_audience", "Google audience", "Turns on Streamlined Linking. It is the client id that Google gave you, ending in .apps.googleusercontent.com."),
            checkbox("streamlined_create", "Streamlined Linking may create accounts", ""),
            checkbox("risc", "Tell Google when a link ends here", "Sends a signed token-revoked event."),
            checkbox("app_flip", "Allow App Flip", "Allows the redirects of Google's mobile apps."),
            checkbox("linked_sign_in", "Allow Linked Account Sign-In", "Needs the Google audience, and the setting google.client_secret."),
        ]);
    }
    more.extend((profile == Profile::Alexa).then(|| {
        checkbox(
            "app_flip",
            "Allow app-to-app linking",
            "Your backend may then get codes for your mobile app.",
        )
    }));
    more.extend((!profile.is_platform()).then(|| {
        checkbox(
            "device_grant",
            "Allow the device grant",
            "For televisions and terminals: the user enters a code on another device. It needs no redirect.",
        )
    }));
    more.push(checkbox(
        "client_credentials",
        "Allow the client-credentials grant",
        "Its tokens have no user, and are good only where your API allows that.",
    ));
    if profile.is_platform() {
        more.extend([
            checkbox("implicit", "Allow the implicit flow", "Its tokens never expire. Prefer the code flow."),
            redirects("More redirect addresses"),
        ]);
    }
    more.extend(
        (profile != Profile::Agent).then(|| {
            checkbox("require_pkce", "Require PKCE", "A challenge is verified whenever one is sent.")
        }),
    );
    more.extend(
        (profile != Profile::Google)
            .then(|| input("privacy_url", "The client's privacy policy", "Linked from the consent page.")),
    );
    more.extend([
        lines("scopes", "Scopes", "Those that it may ask for beside email and profile. Empty allows every scope that you have defined."),
        lines("resources", "Resources", "The APIs that its tokens may be for, one address on each line."),
        typed_input("number", "access_token_ttl", "Seconds that an access token lasts", ""),
    ]);
    more.extend(
        (!profile.is_platform())
            .then(|| lines("jwks", "Public keys", "A JWK set, for private_key_jwt in place of a secret.")),
    );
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
    more.extend([
        input(
            "adopt_from",
            "Adopt links from",
            "The token address of the server that you are leaving. Empty it to stop adopting.",
        ),
        input("adopt_userinfo", "The old server's userinfo address", ""),
        input("adopt_user_field", "The field there that holds the user's id", "sub, if empty."),
    ]);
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
