//! Every option of a client, declared once.
//!
//! An entry gives the stored field and its default. One that an operator can set goes on with:
//!
//! - `input`: its type in the API, and its `OptionKind` with the check that the server makes of it
//! - `profiles`: those that may have another value than the default
//! - `flag`: the name, the value's name and the help
//! - `fields`: its place, label and hint in the form, for the profiles that are shown it
//!
//! The form and `--help` keep the table's order. Rules between options are in the server's `client_input`.

use serde::{Deserialize, Serialize};
use serde_json::Value;
use strum::VariantArray;
use utoipa::ToSchema;

use super::{
    FormPlace::{Last, More, Needed},
    ListCheck, OptionDescriptor, OptionKind, OptionSlot, Preset,
    Profile::{self, Agent, Alexa, Generic, Google},
    TextCheck,
    option_descriptor::{field, flag},
};

macro_rules! client_options {
    (
        $(#[$input_doc:meta])*
        pub struct ClientInput { $($other_fields:tt)* }
        $(
            $(#[$stored_meta:meta])*
            $name:ident: $stored:ty = $default:expr $(=> {
                $(#[$given_meta:meta])*
                input: $given:ty as $kind:ident $(($check:expr))?,
                profiles: $profiles:expr,
                flag: $flag:expr,
                fields: $fields:expr,
            })?;
        )*
    ) => {
        #[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
        #[serde(default)]
        pub struct ClientOptions {
            $($(#[$stored_meta])* pub $name: $stored,)*
        }

        impl Default for ClientOptions {
            fn default() -> Self {
                Self { $($name: $default,)* }
            }
        }

        $(#[$input_doc])*
        #[derive(Clone, Default, Deserialize, ToSchema)]
        #[serde(deny_unknown_fields)]
        pub struct ClientInput {
            $($other_fields)*
            $($($(#[$given_meta])* pub $name: Option<$given>,)?)*
        }

        pub static CLIENT_OPTIONS: &[OptionDescriptor] = &[$($(OptionDescriptor {
            name: stringify!($name),
            kind: OptionKind::$kind(
                OptionSlot {
                    given: |input| input.$name.as_ref(),
                    give: |input, value| input.$name = value,
                    store: |options, value| options.$name = value,
                },
                $($check)?
            ),
            profiles: $profiles,
            flag: $flag,
            fields: $fields,
            is_default: |options| options.$name == ClientOptions::default().$name,
            reset: |options| options.$name = ClientOptions::default().$name,
        },)?)*];
    };
}

const ALL: &[Profile] = Profile::VARIANTS;
const PLATFORMS: &[Profile] = &[Google, Alexa];
const NOT_PLATFORMS: &[Profile] = &[Agent, Generic];

const REDIRECTS_HINT: &str =
    "One on each line. They must match exactly, but a loopback address may vary its port.";

client_options! {
    /// Creates or edits a client. A field that is left out keeps its value; an empty text clears it.
    pub struct ClientInput {
        /// Required at creation unless there is a preset. Changing it keeps the client's links.
        pub profile: Option<Profile>,
        /// Only at creation: a platform whose profile, name, redirects and scopes are filled in.
        pub preset: Option<String>,
        /// With a preset whose redirect holds your id at that platform.
        pub service_id: Option<String>,
        /// Only at creation. Generated if left out.
        pub client_id: Option<String>,
        /// Only at creation. Generated if left out.
        pub client_secret: Option<String>,
        /// Accepts a chosen secret of fewer than 24 characters, such as one that a console already holds.
        #[serde(default)]
        pub allow_short_secret: bool,
        /// Only at creation.
        pub public: Option<bool>,
        pub name: Option<String>,
        pub disabled: Option<bool>,
        #[doc = "Only in an edit. \
            Moves the live links whose resource is no longer the client's to this one, which is."]
        pub move_links_to: Option<String>,
    }

    project_id: Option<String> = None => {
        input: String as Text(TextCheck::ProjectId),
        profiles: &[Google],
        flag: flag("project-id", "ID", "The Google project's id"),
        fields: &[field(Needed, &[Google], "Project id",
            "From Google's console: the id, like my-project-1234, and not the name or the number.")],
    };

    vendor_id: Option<String> = None => {
        input: String as Text(TextCheck::VendorId),
        profiles: &[Alexa],
        flag: flag("vendor-id", "ID", "The Alexa vendor id"),
        fields: &[field(Needed, &[Alexa], "Vendor id",
            "The end of any Alexa Redirect URL on the skill's Account Linking page. \
            You can paste the whole URL.")],
    };

    /// The client id that Google gave the service. Setting it turns Streamlined Linking on.
    google_audience: Option<String> = None => {
        input: String as Text(TextCheck::Line(255)),
        profiles: &[Google],
        flag: flag("google-audience", "ID",
            "Turn on Streamlined Linking, with the client id that Google gave you"),
        fields: &[field(More, &[Google], "Google audience",
            "Turns on Streamlined Linking. It is the client id that Google gave you, \
            ending in .apps.googleusercontent.com.")],
    };

    /// Whether Streamlined Linking may create accounts.
    streamlined_create: bool = true => {
        input: bool as Switch,
        profiles: ALL,
        flag: flag("streamlined-create", "BOOL", "Let Streamlined Linking create accounts [default: true]"),
        fields: &[field(More, &[Google], "Streamlined Linking may create accounts", "")],
    };

    risc: bool = false => {
        input: bool as Switch,
        profiles: &[Google],
        flag: flag("risc", "BOOL", "Tell Google when a link ends here"),
        fields: &[field(More, &[Google], "Tell Google when a link ends here",
            "Sends a signed token-revoked event.")],
    };

    /// App Flip for Google, and app-to-app linking for Alexa.
    app_flip: bool = false => {
        input: bool as Switch,
        profiles: PLATFORMS,
        flag: flag("app-flip", "BOOL", "Allow Google's App Flip, or Alexa's app-to-app linking"),
        fields: &[
            field(More, &[Google], "Allow App Flip", "Allows the redirects of Google's mobile apps."),
            field(More, &[Alexa], "Allow app-to-app linking",
                "Your backend may then get codes for your mobile app."),
        ],
    };

    /// Google's Linked Account Sign-In.
    linked_sign_in: bool = false => {
        input: bool as Switch,
        profiles: &[Google],
        flag: flag("linked-sign-in", "BOOL", "Allow Google's Linked Account Sign-In"),
        fields: &[field(More, &[Google], "Allow Linked Account Sign-In",
            "Needs the Google audience, and the setting google.client_secret.")],
    };

    device_grant: bool = false => {
        input: bool as Switch,
        profiles: NOT_PLATFORMS,
        flag: flag("device-grant", "BOOL", "Allow the device grant, for televisions and terminals"),
        fields: &[field(More, NOT_PLATFORMS, "Allow the device grant",
            "For televisions and terminals: the user enters a code on another device. \
            It needs no redirect.")],
    };

    client_credentials: bool = false => {
        input: bool as Switch,
        profiles: ALL,
        flag: flag("client-credentials", "BOOL",
            "Allow the client-credentials grant, whose tokens have no user"),
        fields: &[field(More, ALL, "Allow the client-credentials grant",
            "Its tokens have no user, and are good only where your API allows that.")],
    };

    implicit: bool = false => {
        input: bool as Switch,
        profiles: PLATFORMS,
        flag: flag("implicit", "BOOL", "Allow the implicit flow"),
        fields: &[field(More, PLATFORMS, "Allow the implicit flow",
            "Its tokens never expire. Prefer the code flow.")],
    };

    /// Redirects beside those that follow from the project or vendor id.
    redirect_uris: Vec<String> = Vec::new() => {
        input: Vec<String> as List(ListCheck::Redirects),
        profiles: ALL,
        flag: flag("redirect-uri", "URI", "Allow this redirect; may be repeated"),
        fields: &[
            field(Needed, NOT_PLATFORMS, "Redirect addresses", REDIRECTS_HINT),
            field(More, PLATFORMS, "More redirect addresses", REDIRECTS_HINT),
        ],
    };

    require_pkce: bool = false => {
        input: bool as Switch,
        profiles: ALL,
        flag: flag("require-pkce", "BOOL", "Require PKCE [default: true for agent and generic]"),
        fields: &[field(More, &[Google, Alexa, Generic], "Require PKCE",
            "A challenge is verified whenever one is sent.")],
    };

    privacy_url: Option<String> = None => {
        input: String as Text(TextCheck::WebUrl),
        profiles: ALL,
        flag: flag("privacy-url", "URL", "Its privacy policy, for the consent page"),
        fields: &[field(More, &[Alexa, Agent, Generic], "The client's privacy policy",
            "Linked from the consent page.")],
    };

    /// Scopes beside `email` and `profile`. Empty means every defined scope.
    scopes: Vec<String> = Vec::new() => {
        input: Vec<String> as List(ListCheck::Scopes),
        profiles: ALL,
        flag: flag("scope", "SCOPE",
            "Allow this scope; may be repeated. With none, every defined scope is allowed"),
        fields: &[field(More, ALL, "Scopes",
            "Those that it may ask for beside email and profile. \
            Empty allows every scope that you have defined.")],
    };

    resources: Vec<String> = Vec::new() => {
        input: Vec<String> as List(ListCheck::Resources),
        profiles: ALL,
        flag: flag("resource", "URI", "Allow tokens for this API; may be repeated"),
        fields: &[field(More, ALL, "Resources",
            "The APIs that its tokens may be for, one address on each line.")],
    };

    /// Seconds that an access token lasts.
    access_token_ttl: u32 = 3600 => {
        input: u32 as Number,
        profiles: ALL,
        flag: flag("access-token-ttl", "SECONDS", "How long an access token lasts [default: 3600]"),
        fields: &[field(More, ALL, "Seconds that an access token lasts", "")],
    };

    /// Public keys for `private_key_jwt`, as a JWK set.
    #[schema(value_type = Option<Object>)]
    jwks: Option<Value> = None => {
        /// A JWK set for `private_key_jwt`. One with no keys clears it.
        #[schema(value_type = Option<Object>)]
        input: Value as KeySet,
        profiles: ALL,
        flag: flag("jwks", "FILE", "A JWK set of its public keys, for private_key_jwt"),
        fields: &[field(More, NOT_PLATFORMS, "Public keys",
            "A JWK set, for private_key_jwt in place of a secret.")],
    };

    #[doc = "The old server's token endpoint. \
        While it is set, a refresh token that is not known here is tried there."]
    adopt_from: Option<String> = None => {
        #[doc = "The old server's token endpoint. \
            While it is set, a refresh token that is not known here is tried there."]
        input: String as Text(TextCheck::OldServerUrl),
        profiles: ALL,
        flag: flag("adopt-from", "TOKEN_URL", "Adopt links from the server that has this token endpoint"),
        fields: &[field(Last, ALL, "Adopt links from",
            "The token address of the server that you are leaving. Empty it to stop adopting.")],
    };

    /// Where the old server says whose token it is.
    adopt_userinfo: Option<String> = None => {
        /// Where the old server says whose token it is.
        input: String as Text(TextCheck::OldServerUrl),
        profiles: ALL,
        flag: flag("adopt-userinfo", "URL", "Where that server says whose token it is"),
        fields: &[field(Last, ALL, "The old server's userinfo address", "")],
    };

    #[doc = "The field of that reply which holds the user's id: `sub` unless set. \
        `email` finds them by their address."]
    adopt_user_field: Option<String> = None => {
        #[doc = "The field of that reply which holds the user's id: `sub` unless set. \
            `email` finds them by their address."]
        input: String as Text(TextCheck::Line(200)),
        profiles: ALL,
        flag: flag("adopt-user-field", "NAME",
            "The field of that reply which holds the user's id [default: sub]"),
        fields: &[field(Last, ALL, "The field there that holds the user's id", "sub, if empty.")],
    };

    /// Those that its links were moved from. A refresh may still name them.
    former_resources: Vec<String> = Vec::new();

    /// The one that its links were last moved to. A link that comes back after a restore follows them.
    moved_to_resource: Option<String> = None;

    /// The preset that it was made from.
    preset: Option<String> = None;

    /// What a client that registered itself gets when it names no scope.
    default_scope: Option<String> = None;

    /// Where a client that registered itself publishes those keys.
    jwks_uri: Option<String> = None;
}

impl ClientOptions {
    pub fn preset(&self) -> Option<&'static Preset> {
        Preset::named(self.preset.as_deref()?)
    }

    pub fn scope_separator(&self) -> char {
        self.preset().map_or(' ', |preset| preset.scope_separator)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_form_shows_an_option_at_most_once_and_only_to_a_profile_that_may_have_it() {
        for option in CLIENT_OPTIONS {
            for profile in ALL {
                let shown = option.fields.iter().filter(|field| field.profiles.contains(profile)).count();
                assert!(shown <= usize::from(option.profiles.contains(profile)), "{} {profile}", option.name);
            }
        }
    }
}
