use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::Timestamp;

named_enum! {
    pub enum DeliveryKind { Risc, Webhook, Mail }
}

named_enum! {
    pub enum DeliveryStatus { Pending, Delivered, Failed }
}

/// Something that Cufflink sends: an unlink event for Google, a webhook or a mail.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Delivery {
    pub id: String,
    pub kind: DeliveryKind,
    pub summary: String,
    pub status: DeliveryStatus,
    pub tries: i64,
    pub last_error: Option<String>,
    pub next_try_at: Option<Timestamp>,
    pub created_at: Timestamp,
}

#[derive(Clone, Debug, Default, Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct DeliveryFilter {
    pub status: Option<DeliveryStatus>,
}

#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    Serialize,
    Deserialize,
    ToSchema,
    strum::Display,
    strum::EnumString,
    strum::IntoStaticStr,
    strum::VariantArray,
)]
pub enum WebhookEvent {
    #[serde(rename = "link.created")]
    #[strum(serialize = "link.created")]
    LinkCreated,
    #[serde(rename = "link.ended")]
    #[strum(serialize = "link.ended")]
    LinkEnded,
    #[serde(rename = "user.created")]
    #[strum(serialize = "user.created")]
    UserCreated,
    #[serde(rename = "alert.raised")]
    #[strum(serialize = "alert.raised")]
    AlertRaised,
    #[serde(rename = "alert.cleared")]
    #[strum(serialize = "alert.cleared")]
    AlertCleared,
}

impl WebhookEvent {
    /// What a webhook gets unless it names its events.
    pub const USUAL: [Self; 3] = [Self::LinkCreated, Self::LinkEnded, Self::UserCreated];
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Webhook {
    pub id: String,
    pub url: String,
    pub events: Vec<WebhookEvent>,
    /// It answered 410, and gets no calls until it is enabled.
    pub disabled: bool,
    pub created_at: Timestamp,
}

#[derive(Clone, Debug, Default, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct WebhookInput {
    pub url: String,
    /// `link.created`, `link.ended` and `user.created` if left out.
    pub events: Option<Vec<WebhookEvent>>,
}

/// A webhook with the signing secret that is shown this once.
#[derive(Clone, Serialize, ToSchema)]
pub struct WebhookWithSecret {
    #[serde(flatten)]
    pub webhook: Webhook,
    pub secret: String,
}
