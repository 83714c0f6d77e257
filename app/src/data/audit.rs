use serde::Serialize;
use utoipa::ToSchema;

use super::Timestamp;

named_enum! {
    pub enum Channel { Dashboard, Api, Cli }
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct AuditEntry {
    pub id: String,
    /// An operator's email address, an API key's name, or the system account that ran a command.
    pub actor: String,
    pub channel: Channel,
    /// As in `client.edit`.
    pub action: String,
    /// The id of what was changed.
    pub target: String,
    pub detail: String,
    pub created_at: Timestamp,
}
