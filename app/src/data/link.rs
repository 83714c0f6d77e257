use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::Timestamp;

named_enum! {
    /// How a link was made.
    pub enum Method { Code, Implicit, Streamlined, AppFlip, Device, PromptNone }
}

named_enum! {
    /// How a link that another server made was brought here.
    pub enum LinkOrigin { Import, Adoption }
}

named_enum! {
    /// Why a link ended.
    pub enum EndReason {
        User,
        Operator,
        Client,
        UserDeleted,
        ClientDeleted,
        AccountClaimed,
        CodeReplayed,
        RefreshTokenReused,
        TooManyLinks,
        RevokedAtOldServer,
        Undelivered,
    }
}

impl EndReason {
    pub fn explanation(self) -> &'static str {
        match self {
            Self::User => "The user unlinked it",
            Self::Operator => "It was revoked through the dashboard, API or CLI",
            Self::Client => "The client revoked it",
            Self::UserDeleted => "The user was deleted",
            Self::ClientDeleted => "The client was deleted",
            Self::AccountClaimed => "The owner of the email address claimed the account",
            Self::CodeReplayed => "Its authorization code was used again",
            Self::RefreshTokenReused => "A replaced refresh token was used again, a sign of theft",
            Self::RevokedAtOldServer => "A later import said that the old server had revoked it",
            Self::Undelivered => "Its tokens never reached the client",
            Self::TooManyLinks => "It was the least recently used of over 100 for this user and client",
        }
    }
}

named_enum! {
    pub enum LinkState { Live, Ended, All }
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Link {
    pub id: String,
    pub user_id: String,
    pub user_email: Option<String>,
    /// Their address, or else their name, user name or id.
    pub user_label: Option<String>,
    pub client_id: String,
    /// Null once the client has been deleted.
    pub client_name: Option<String>,
    pub method: Method,
    /// Null if it was made here.
    pub origin: Option<LinkOrigin>,
    pub scope: String,
    pub resource: Option<String>,
    pub attempt_id: Option<String>,
    pub created_at: Timestamp,
    /// Within seconds on a quiet server, and within the day on a busy one.
    pub last_used_at: Option<Timestamp>,
    pub ended_at: Option<Timestamp>,
    pub end_reason: Option<EndReason>,
}

#[derive(Clone, Debug, Default, Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct LinkFilter {
    /// A link id, a user id, or the start of a user's email address or name.
    pub q: Option<String>,
    pub user_id: Option<String>,
    pub client_id: Option<String>,
    pub method: Option<Method>,
    /// `live` unless set.
    pub state: Option<LinkState>,
    /// The first day, as in 2026-01-31, in UTC.
    pub from: Option<String>,
    /// The last day.
    pub to: Option<String>,
}

/// The live links of a user, of a client, or of both together.
#[derive(Clone, Debug, Default, Deserialize, IntoParams, ToSchema)]
#[into_params(parameter_in = Query)]
#[serde(deny_unknown_fields)]
pub struct LinkSelection {
    pub user_id: Option<String>,
    pub client_id: Option<String>,
}
