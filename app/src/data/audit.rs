use serde::Serialize;
use utoipa::ToSchema;

use super::Timestamp;

named_enum! {
    pub enum Channel { Dashboard, Api, Cli }
}

/// What was changed. The names are stored, so none is ever renamed or removed.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, Serialize, strum::Display, strum::EnumString, strum::IntoStaticStr,
)]
#[serde(into = "&'static str")]
pub enum AuditAction {
    #[strum(serialize = "backup.create")]
    BackupCreate,
    #[strum(serialize = "branding.edit")]
    BrandingEdit,
    #[strum(serialize = "client.create")]
    ClientCreate,
    #[strum(serialize = "client.delete")]
    ClientDelete,
    #[strum(serialize = "client.edit")]
    ClientEdit,
    #[strum(serialize = "client.move_links")]
    ClientMoveLinks,
    #[strum(serialize = "client.retire_secret")]
    ClientRetireSecret,
    #[strum(serialize = "client.rotate_secret")]
    ClientRotateSecret,
    #[strum(serialize = "delivery.retry")]
    DeliveryRetry,
    #[strum(serialize = "hold.refuse")]
    HoldRefuse,
    #[strum(serialize = "key.create")]
    KeyCreate,
    #[strum(serialize = "key.delete")]
    KeyDelete,
    #[strum(serialize = "link.import")]
    LinkImport,
    #[strum(serialize = "link.revoke")]
    LinkRevoke,
    #[strum(serialize = "link.revoke_all")]
    LinkRevokeAll,
    #[strum(serialize = "link.unlinked")]
    LinkUnlinked,
    #[strum(serialize = "logo.delete")]
    LogoDelete,
    #[strum(serialize = "logo.set")]
    LogoSet,
    #[strum(serialize = "scope.delete")]
    ScopeDelete,
    #[strum(serialize = "scope.set")]
    ScopeSet,
    #[strum(serialize = "server_key.retire")]
    ServerKeyRetire,
    #[strum(serialize = "server_key.rotate")]
    ServerKeyRotate,
    #[strum(serialize = "signing_key.rotate")]
    SigningKeyRotate,
    #[strum(serialize = "user.add_identity")]
    UserAddIdentity,
    #[strum(serialize = "user.create")]
    UserCreate,
    #[strum(serialize = "user.delete")]
    UserDelete,
    #[strum(serialize = "user.edit")]
    UserEdit,
    #[strum(serialize = "user.end_sessions")]
    UserEndSessions,
    #[strum(serialize = "user.export")]
    UserExport,
    #[strum(serialize = "user.import")]
    UserImport,
    #[strum(serialize = "user.remove_identity")]
    UserRemoveIdentity,
    #[strum(serialize = "user.reset_link")]
    UserResetLink,
    #[strum(serialize = "user.reset_second_factor")]
    UserResetSecondFactor,
    #[strum(serialize = "webhook.create")]
    WebhookCreate,
    #[strum(serialize = "webhook.delete")]
    WebhookDelete,
    #[strum(serialize = "webhook.enable")]
    WebhookEnable,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct AuditEntry {
    pub id: String,
    /// An operator's email address, an API key's name, or the system account that ran a command.
    pub actor: String,
    pub channel: Channel,
    /// As in `client.edit`.
    #[schema(value_type = String)]
    pub action: AuditAction,
    /// The id of what was changed.
    pub target: String,
    pub detail: String,
    pub created_at: Timestamp,
}
