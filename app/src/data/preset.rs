//! What other platforms need of a client. Supporting one more is adding a row.

use super::Profile;

/// A departure from the rules of a preset's profile.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quirk {
    /// The reply to a refresh holds the refresh token again.
    RepeatsRefreshToken,
    /// The code may be redeemed without `redirect_uri`.
    OmitsRedirect,
    /// The redirect with the code also has `client_id` and `scope`.
    EchoesRequest,
}

#[derive(Debug)]
pub struct Preset {
    pub id: &'static str,
    pub name: &'static str,
    pub purpose: &'static str,
    pub profile: Profile,
    /// `{}` stands for the service's id at the platform.
    pub redirects: &'static [&'static str],
    /// Where to find that id.
    pub service_id: Option<&'static str>,
    pub require_pkce: bool,
    /// Each with the sentence that it gets if it is not defined yet.
    pub scopes: &'static [(&'static str, &'static str)],
    /// What its console puts between scopes. A space is always understood too.
    pub scope_separator: char,
    pub quirks: &'static [Quirk],
    /// The console's words for the client id, the secret, and the authorization and token addresses.
    pub labels: [&'static str; 4],
}

/// A challenge is verified whenever one is sent, so none of these needs to require it. Some forget a refresh token
/// that a reply leaves out, and none minds getting it again.
const USUAL: Preset = Preset {
    id: "",
    name: "",
    purpose: "",
    profile: Profile::Generic,
    redirects: &[],
    service_id: None,
    require_pkce: false,
    scopes: &[],
    scope_separator: ' ',
    quirks: &[Quirk::RepeatsRefreshToken],
    labels: Preset::USUAL_LABELS,
};

pub static PRESETS: [Preset; 7] = [
    Preset {
        id: "smartthings",
        name: "SmartThings",
        purpose: "A SmartThings Schema cloud connector.",
        redirects: &[
            "https://c2c-us.smartthings.com/oauth/callback",
            "https://c2c-eu.smartthings.com/oauth/callback",
            "https://c2c-ap.smartthings.com/oauth/callback",
        ],
        labels: ["Client ID", "Client secret", "OAuth URL", "Token URL"],
        ..USUAL
    },
    Preset {
        id: "ifttt",
        name: "IFTTT",
        purpose: "A service on IFTTT.",
        redirects: &["https://ifttt.com/channels/{}/authorize"],
        service_id: Some("Your service's ID at IFTTT, as in ifttt.com/channels/ID/authorize."),
        scopes: &[("ifttt", "Run your applets with your account")],
        ..USUAL
    },
    Preset {
        id: "yandex",
        name: "Yandex",
        purpose: "A Yandex smart home skill.",
        redirects: &["https://social.yandex.net/broker/redirect"],
        scope_separator: '&',
        quirks: &[Quirk::EchoesRequest, Quirk::RepeatsRefreshToken],
        labels: ["App ID", "App secret", "Authorization URL", "URL for getting and updating a token"],
        ..USUAL
    },
    Preset {
        id: "home-assistant",
        name: "Home Assistant",
        purpose: "An integration with application credentials.",
        redirects: &["https://my.home-assistant.io/redirect/oauth"],
        labels: ["Client ID", "Client Secret", "authorize_url", "token_url"],
        ..USUAL
    },
    Preset {
        id: "homey",
        name: "Homey",
        purpose: "A Homey app that uses homey-oauth2app.",
        redirects: &["https://callback.athom.com/oauth2/callback"],
        labels: ["CLIENT_ID", "CLIENT_SECRET", "AUTHORIZATION_URL", "TOKEN_URL"],
        ..USUAL
    },
    Preset {
        id: "zapier",
        name: "Zapier",
        purpose: "A Zapier integration.",
        redirects: &["https://zapier.com/dashboard/auth/oauth/return/{}/"],
        service_id: Some("The end of the OAuth Redirect URL that Zapier shows, like App1234CLIAPI."),
        scope_separator: ',',
        quirks: &[Quirk::OmitsRedirect, Quirk::RepeatsRefreshToken],
        labels: ["Client ID", "Client Secret", "Authorization URL", "Access and Refresh Token Request"],
        ..USUAL
    },
    Preset {
        id: "google-ucp",
        name: "Google for commerce",
        purpose: "Identity linking in the Universal Commerce Protocol. You need only the project id.",
        profile: Profile::Google,
        quirks: &[],
        scopes: &[
            ("dev.ucp.shopping.order:read", "See your orders"),
            ("dev.ucp.shopping.checkout:manage", "Start and complete purchases for you"),
        ],
        ..USUAL
    },
];

impl Preset {
    pub const USUAL_LABELS: [&str; 4] = ["Client ID", "Client secret", "Authorization URL", "Token URL"];

    pub fn named(id: &str) -> Option<&'static Self> {
        PRESETS.iter().find(|preset| preset.id.eq_ignore_ascii_case(id.trim()))
    }

    pub fn has(&self, quirk: Quirk) -> bool {
        self.quirks.contains(&quirk)
    }
}
