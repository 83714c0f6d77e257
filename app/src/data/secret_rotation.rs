use serde::Deserialize;
use utoipa::ToSchema;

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
