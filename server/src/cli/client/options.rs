use std::path::PathBuf;

use anyhow::Context;
use app::data::ClientInput;
use clap::Args;

/// A switch is turned off as in `--implicit=false`.
#[derive(Args)]
pub struct Options {
    /// Its name. Users see it, except for Google and Alexa
    #[arg(long)]
    name: Option<String>,
    /// The Google project's id
    #[arg(long, value_name = "ID")]
    pub project_id: Option<String>,
    /// The Alexa vendor id
    #[arg(long, value_name = "ID")]
    pub vendor_id: Option<String>,
    /// Allow this redirect; may be repeated
    #[arg(long, value_name = "URI")]
    redirect_uri: Option<Vec<String>>,
    /// Allow this scope; may be repeated. With none, every defined scope is allowed
    #[arg(long)]
    scope: Option<Vec<String>>,
    /// Allow tokens for this API; may be repeated
    #[arg(long, value_name = "URI")]
    resource: Option<Vec<String>>,
    /// Turn on Streamlined Linking, with the client id that Google gave you
    #[arg(long, value_name = "ID")]
    google_audience: Option<String>,
    /// Let Streamlined Linking create accounts [default: true]
    #[arg(long, num_args = 0..=1, require_equals = true, default_missing_value = "true", value_name = "BOOL")]
    streamlined_create: Option<bool>,
    /// Allow the implicit flow
    #[arg(long, num_args = 0..=1, require_equals = true, default_missing_value = "true", value_name = "BOOL")]
    implicit: Option<bool>,
    /// Tell Google when a link ends here
    #[arg(long, num_args = 0..=1, require_equals = true, default_missing_value = "true", value_name = "BOOL")]
    risc: Option<bool>,
    /// Allow Google's App Flip, or Alexa's app-to-app linking
    #[arg(long, num_args = 0..=1, require_equals = true, default_missing_value = "true", value_name = "BOOL")]
    app_flip: Option<bool>,
    /// Allow Google's Linked Account Sign-In
    #[arg(long, num_args = 0..=1, require_equals = true, default_missing_value = "true", value_name = "BOOL")]
    linked_sign_in: Option<bool>,
    /// Allow the device grant, for televisions and terminals
    #[arg(long, num_args = 0..=1, require_equals = true, default_missing_value = "true", value_name = "BOOL")]
    device_grant: Option<bool>,
    /// Allow the client-credentials grant, whose tokens have no user
    #[arg(long, num_args = 0..=1, require_equals = true, default_missing_value = "true", value_name = "BOOL")]
    client_credentials: Option<bool>,
    /// Require PKCE [default: true for agent and generic]
    #[arg(long, num_args = 0..=1, require_equals = true, default_missing_value = "true", value_name = "BOOL")]
    require_pkce: Option<bool>,
    /// How long an access token lasts [default: 3600]
    #[arg(long, value_name = "SECONDS")]
    access_token_ttl: Option<u32>,
    /// A JWK set of its public keys, for private_key_jwt
    #[arg(long, value_name = "FILE")]
    jwks: Option<PathBuf>,
    /// Its privacy policy, for the consent page
    #[arg(long, value_name = "URL")]
    privacy_url: Option<String>,
    /// Adopt links from the server that has this token endpoint
    #[arg(long, value_name = "TOKEN_URL")]
    adopt_from: Option<String>,
    /// Where that server says whose token it is
    #[arg(long, value_name = "URL")]
    adopt_userinfo: Option<String>,
    /// The field of that reply which holds the user's id [default: sub]
    #[arg(long, value_name = "NAME")]
    adopt_user_field: Option<String>,
    /// Stop adopting. A link that has not been adopted is refused from then on
    #[arg(long, conflicts_with_all = ["adopt_from", "adopt_userinfo", "adopt_user_field"])]
    stop_adopting: bool,
}

impl Options {
    pub fn into_input(self) -> anyhow::Result<ClientInput> {
        let read_keys = |path: &PathBuf| {
            anyhow::Ok(serde_json::from_str(&encoding_rs::UTF_8.decode(&std::fs::read(path)?).0)?)
        };
        Ok(ClientInput {
            jwks: self
                .jwks
                .as_ref()
                .map(read_keys)
                .transpose()
                .context("cannot read the --jwks file as JSON")?,
            name: self.name,
            project_id: self.project_id,
            vendor_id: self.vendor_id,
            redirect_uris: self.redirect_uri,
            scopes: self.scope,
            resources: self.resource,
            google_audience: self.google_audience,
            streamlined_create: self.streamlined_create,
            implicit: self.implicit,
            risc: self.risc,
            app_flip: self.app_flip,
            linked_sign_in: self.linked_sign_in,
            device_grant: self.device_grant,
            client_credentials: self.client_credentials,
            require_pkce: self.require_pkce,
            access_token_ttl: self.access_token_ttl,
            privacy_url: self.privacy_url,
            adopt_from: self.stop_adopting.then(String::new).or(self.adopt_from),
            adopt_userinfo: self.adopt_userinfo,
            adopt_user_field: self.adopt_user_field,
            ..Default::default()
        })
    }
}
