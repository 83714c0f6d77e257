//! What an operator sends to make or change a client.

use serde::Deserialize;
use utoipa::ToSchema;

use super::Profile;

/// Creates or edits a client. A field that is left out keeps its value; an empty text clears it.
#[derive(Clone, Default, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct ClientInput {
    /// Required at creation unless there is a preset, and fixed from then on.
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
    pub project_id: Option<String>,
    pub vendor_id: Option<String>,
    pub redirect_uris: Option<Vec<String>>,
    pub scopes: Option<Vec<String>>,
    pub resources: Option<Vec<String>>,
    /// Only in an edit. Moves the live links whose resource is no longer the client's to this one, which is.
    pub move_links_to: Option<String>,
    pub require_pkce: Option<bool>,
    pub implicit: Option<bool>,
    pub google_audience: Option<String>,
    pub streamlined_create: Option<bool>,
    pub risc: Option<bool>,
    pub app_flip: Option<bool>,
    pub linked_sign_in: Option<bool>,
    pub device_grant: Option<bool>,
    pub client_credentials: Option<bool>,
    pub access_token_ttl: Option<u32>,
    /// A JWK set for `private_key_jwt`. One with no keys clears it.
    #[schema(value_type = Option<Object>)]
    pub jwks: Option<serde_json::Value>,
    pub privacy_url: Option<String>,
    /// The old server's token endpoint. While it is set, a refresh token that is not known here is tried there.
    pub adopt_from: Option<String>,
    /// Where the old server says whose token it is.
    pub adopt_userinfo: Option<String>,
    /// The field of that reply which holds the user's id: `sub` unless set. `email` finds them by their address.
    pub adopt_user_field: Option<String>,
}

#[derive(Clone, Default, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct SecretRotation {
    /// Generated if left out.
    pub client_secret: Option<String>,
    /// Accepts a chosen secret of fewer than 24 characters, such as one that a console already holds.
    #[serde(default)]
    pub allow_short_secret: bool,
    /// How long the old secret goes on working. If left out, until it is retired.
    pub overlap_hours: Option<u32>,
    /// During an overlap, replaces the newer secret and leaves the old one working. For a secret that was mislaid.
    #[serde(default)]
    pub keep_old: bool,
}
