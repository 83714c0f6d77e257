use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{KeyRole, Timestamp};

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct ApiKey {
    pub id: String,
    pub name: String,
    pub role: KeyRole,
    pub created_at: Timestamp,
    pub last_used_at: Option<Timestamp>,
}

#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct ApiKeyInput {
    pub role: KeyRole,
    pub name: Option<String>,
}

/// An API key with the secret that is shown this once.
#[derive(Clone, Serialize, ToSchema)]
pub struct ApiKeyWithSecret {
    #[serde(flatten)]
    pub details: ApiKey,
    pub key: String,
}

/// A key that signs unlink events. The newest signs; the others stay published for a week.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct SigningKey {
    pub kid: String,
    pub created_at: Timestamp,
}
