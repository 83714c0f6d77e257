//! The one place where a refusal becomes an OAuth error.

use app::data::{Cause, Profile};

use crate::{
    attempts::refusal::{AttemptError, Refusal},
    base::error::Unavailable,
};

/// The `error` of a reply or a redirect.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::IntoStaticStr)]
#[strum(serialize_all = "snake_case")]
pub enum ErrorCode {
    // RFC 6749
    InvalidRequest,
    InvalidClient,
    InvalidGrant,
    InvalidScope,
    UnauthorizedClient,
    UnsupportedGrantType,
    UnsupportedResponseType,
    AccessDenied,
    TemporarilyUnavailable,
    // RFC 6750
    InvalidToken,
    InsufficientScope,
    // RFC 7591
    InvalidClientMetadata,
    InvalidRedirectUri,
    // RFC 8628
    AuthorizationPending,
    SlowDown,
    ExpiredToken,
    // RFC 8707
    InvalidTarget,
    // OpenID Connect
    LoginRequired,
    ConsentRequired,
    // Google
    LinkingError,
    InternalError,
    /// How Linked Account Sign-In wants `invalid_client` spelled.
    #[strum(serialize = "invalid_request")]
    InvalidReciprocalClient,
}

impl ErrorCode {
    pub fn as_str(self) -> &'static str {
        self.into()
    }
}

/// A failure as the client receives it.
#[derive(Debug)]
pub enum OAuthError {
    Error { code: ErrorCode, description: String },
    Unavailable(Unavailable),
}

impl AttemptError {
    pub fn into_oauth_error(self, code_of: impl FnOnce(&Refusal) -> ErrorCode) -> OAuthError {
        match self {
            Self::Refused(refusal) => {
                OAuthError::Error { code: code_of(&refusal), description: refusal.description() }
            }
            Self::Held(Refusal { cause, .. }) => {
                OAuthError::Unavailable(Unavailable::new(format!("{}. {}", cause.explanation(), cause.fix())))
            }
            Self::Unavailable(fault) => OAuthError::Unavailable(fault),
        }
    }
}

impl Refusal {
    /// The error in a redirect from `/auth` (RFC 6749 §4.1.2.1).
    pub fn redirect_error(&self) -> ErrorCode {
        match self.cause {
            Cause::UnsupportedResponseType | Cause::ImplicitNotAllowed => ErrorCode::UnsupportedResponseType,
            Cause::UnknownScope => ErrorCode::InvalidScope,
            Cause::UnknownResource => ErrorCode::InvalidTarget,
            Cause::Denied | Cause::Abandoned => ErrorCode::AccessDenied,
            Cause::LoginRequired | Cause::OtherAccount => ErrorCode::LoginRequired,
            Cause::ConsentRequired => ErrorCode::ConsentRequired,
            _ => ErrorCode::InvalidRequest,
        }
    }

    /// The error of a direct reply (RFC 6749 §5.2).
    pub fn standard_error(&self) -> ErrorCode {
        match self.cause {
            Cause::UnknownClient
            | Cause::ClientMissing
            | Cause::ClientDisabled
            | Cause::MissingCredentials
            | Cause::WrongSecret
            | Cause::ExpiredSecret
            | Cause::BadClientAssertion => ErrorCode::InvalidClient,
            Cause::MalformedRequest | Cause::JsonBody | Cause::MultipartBody | Cause::ParametersInQuery => {
                ErrorCode::InvalidRequest
            }
            Cause::UnsupportedGrant | Cause::StreamlinedOff => ErrorCode::UnsupportedGrantType,
            Cause::GrantOff => ErrorCode::UnauthorizedClient,
            Cause::Denied => ErrorCode::AccessDenied,
            Cause::DeviceCodeExpired => ErrorCode::ExpiredToken,
            Cause::UnknownScope => ErrorCode::InvalidScope,
            Cause::UnknownResource | Cause::ResourceChanged => ErrorCode::InvalidTarget,
            _ => ErrorCode::InvalidGrant,
        }
    }

    /// Linked Account Sign-In has errors of its own.
    pub fn reciprocal_error(&self) -> ErrorCode {
        match (self.cause, self.standard_error()) {
            (Cause::BadAccessToken, _) => ErrorCode::InvalidToken,
            (Cause::GoogleCodeFailed, _) => ErrorCode::InternalError,
            (Cause::UnsupportedGrant, _) => ErrorCode::InvalidGrant,
            (_, ErrorCode::InvalidClient) => ErrorCode::InvalidReciprocalClient,
            _ => ErrorCode::InvalidRequest,
        }
    }

    /// Google's reference allows `/token` one error. A caller who cannot be placed may be Google too.
    pub fn token_error(&self, caller: Option<Profile>) -> ErrorCode {
        match caller {
            Some(Profile::Google) | None => ErrorCode::InvalidGrant,
            Some(_) => self.standard_error(),
        }
    }
}
