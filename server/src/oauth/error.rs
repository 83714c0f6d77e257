//! The one place where a refusal becomes an OAuth error.

use app::data::{Cause, Profile};

use crate::{
    attempts::refusal::{AttemptError, Refusal},
    base::error::Unavailable,
};

/// A failure as the client receives it.
#[derive(Debug)]
pub enum OAuthError {
    Error { status: u16, error: &'static str, description: String },
    Unavailable(Unavailable),
}

impl AttemptError {
    pub fn into_oauth_error(self, wire: impl FnOnce(&Refusal) -> (u16, &'static str)) -> OAuthError {
        match self {
            Self::Refused(refusal) => {
                let (status, error) = wire(&refusal);
                OAuthError::Error { status, error, description: refusal.description() }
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
    pub fn redirect_error(&self) -> &'static str {
        match self.cause {
            Cause::UnsupportedResponseType | Cause::ImplicitNotAllowed => "unsupported_response_type",
            Cause::UnknownScope => "invalid_scope",
            Cause::UnknownResource => "invalid_target",
            Cause::Denied | Cause::Abandoned => "access_denied",
            Cause::LoginRequired => "login_required",
            Cause::ConsentRequired => "consent_required",
            _ => "invalid_request",
        }
    }

    /// The status and error of a direct reply (RFC 6749 §5.2).
    pub fn standard_error(&self) -> (u16, &'static str) {
        match self.cause {
            Cause::UnknownClient
            | Cause::ClientDisabled
            | Cause::MissingCredentials
            | Cause::WrongSecret
            | Cause::ExpiredSecret
            | Cause::BadClientAssertion => (401, "invalid_client"),
            Cause::MalformedRequest | Cause::JsonBody | Cause::MultipartBody | Cause::ParametersInQuery => {
                (400, "invalid_request")
            }
            Cause::UnsupportedGrant | Cause::StreamlinedOff => (400, "unsupported_grant_type"),
            Cause::GrantOff => (400, "unauthorized_client"),
            Cause::Denied => (400, "access_denied"),
            Cause::DeviceCodeExpired => (400, "expired_token"),
            Cause::UnknownScope | Cause::ScopeTooWide => (400, "invalid_scope"),
            Cause::UnknownResource => (400, "invalid_target"),
            _ => (400, "invalid_grant"),
        }
    }

    /// Linked Account Sign-In has errors of its own.
    pub fn reciprocal_error(&self) -> (u16, &'static str) {
        match (self.cause, self.standard_error()) {
            (Cause::BadAccessToken, _) => (401, "invalid_token"),
            (Cause::GoogleCodeFailed, _) => (500, "internal_error"),
            (Cause::UnsupportedGrant, _) => (400, "invalid_grant"),
            (_, (status, _)) => (status, "invalid_request"),
        }
    }

    /// Google's reference allows `/token` one error. A caller who cannot be placed may be Google too.
    pub fn token_error(&self, caller: Option<Profile>) -> (u16, &'static str) {
        match caller {
            Some(Profile::Google) | None => (400, "invalid_grant"),
            Some(_) => self.standard_error(),
        }
    }
}
