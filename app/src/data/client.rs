use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::{ClientOptions, Preset, Timestamp};

/// The client that "Test a link" plays.
pub const PLAYGROUND_CLIENT_ID: &str = "cufflink-playground";

named_enum! {
    /// The kind of client, which selects its protocol rules.
    pub enum Profile { Google, Alexa, Agent, Generic }
}

impl Profile {
    /// Google and Alexa: their names are fixed, and we assume that they drop a link at the first refusal.
    pub fn is_platform(self) -> bool {
        matches!(self, Self::Google | Self::Alexa)
    }
}

named_enum! {
    /// Who made a client.
    pub enum Origin { Operator, Registration, MetadataDocument, Playground }
}

impl Origin {
    pub fn is_self_registered(self) -> bool {
        matches!(self, Self::Registration | Self::MetadataDocument)
    }
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Client {
    pub client_id: String,
    /// The operator's label. The consent page always says "Google" or "Amazon Alexa" for those profiles.
    pub name: String,
    pub profile: Profile,
    pub origin: Origin,
    pub public: bool,
    pub disabled: bool,
    #[serde(flatten)]
    pub options: ClientOptions,
    /// Every redirect that is accepted.
    pub allowed_redirect_uris: Vec<String>,
    pub authorization_endpoint: String,
    pub token_endpoint: String,
    pub userinfo_endpoint: String,
    pub revocation_endpoint: String,
    /// Null unless it has the device grant.
    pub device_authorization_endpoint: Option<String>,
    pub live_links: i64,
    /// Links that were imported or adopted, whether or not they still live.
    pub brought_links: i64,
    /// How many of those have been used here.
    pub seen_links: i64,
    /// When a link was last adopted.
    pub old_server_needed_at: Option<Timestamp>,
    pub has_secret: bool,
    pub secret_last_used_at: Option<Timestamp>,
    /// Set while some of its refreshes are held.
    pub held_since: Option<Timestamp>,
    /// The secret before the last rotation.
    pub old_secret: Option<OldSecret>,
    pub created_at: Timestamp,
}

impl Client {
    /// What to paste into the client's console, under the labels that the console uses.
    pub fn console_values(&self, secret: Option<&str>) -> Vec<(&'static str, String)> {
        let [id, secret_label, authorization, token] = match (self.options.preset(), self.profile) {
            (Some(preset), _) => preset.labels,
            (_, Profile::Alexa) => {
                ["Your Client ID", "Your Secret", "Web Authorization URI", "Access Token URI"]
            }
            _ => Preset::USUAL_LABELS,
        };
        let mut values = vec![(id, self.client_id.clone())];
        values.extend(secret.map(|secret| (secret_label, secret.to_owned())));
        values.extend([
            (authorization, self.authorization_endpoint.clone()),
            (token, self.token_endpoint.clone()),
        ]);
        if self.profile != Profile::Alexa {
            values.extend([
                ("Userinfo URL", self.userinfo_endpoint.clone()),
                ("Revocation URL", self.revocation_endpoint.clone()),
            ]);
        }
        values.extend(
            self.device_authorization_endpoint.clone().map(|address| ("Device authorization URL", address)),
        );
        let separator = self.options.scope_separator().to_string();
        values.extend(
            (!self.options.scopes.is_empty()).then(|| ("Scopes", self.options.scopes.join(&separator))),
        );
        values
    }
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct OldSecret {
    /// Null while it works until it is retired.
    pub expires_at: Option<Timestamp>,
    pub last_used_at: Option<Timestamp>,
}

/// A client with the secret that is shown this once.
#[derive(Clone, Serialize, ToSchema)]
pub struct ClientWithSecret {
    #[serde(flatten)]
    pub client: Client,
    pub client_secret: Option<String>,
    pub warnings: Vec<String>,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct EditedClient {
    #[serde(flatten)]
    pub client: Client,
    /// What the change has left undone.
    pub warnings: Vec<String>,
    /// How many links `move_links_to` moved.
    pub moved_links: u64,
}

#[derive(Clone, Debug, Default, Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct ClientFilter {
    pub origin: Option<Origin>,
}

/// An API that tokens can be issued for (RFC 8707), with the document that it should publish (RFC 9728).
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Resource {
    pub resource: String,
    pub metadata_url: String,
    #[schema(value_type = Object)]
    pub metadata: serde_json::Value,
}
