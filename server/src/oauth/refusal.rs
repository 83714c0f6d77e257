//! Why a request was refused, and the one place where that becomes an OAuth error.

use app::data::{Cause, Profile};

use crate::base::error::{Fault, database_errors_are_faults};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Refusal {
    pub cause: Cause,
    /// For the operator only. Never a secret.
    pub expected: Option<String>,
    pub received: Option<String>,
}

impl Refusal {
    pub fn mismatch(cause: Cause, expected: impl Into<String>, received: impl Into<String>) -> Self {
        Self { cause, expected: Some(expected.into()), received: Some(received.into()) }
    }

    pub fn receiving(cause: Cause, received: impl Into<String>) -> Self {
        Self { cause, expected: None, received: Some(received.into()) }
    }

    pub fn missing(parameter: &str) -> Self {
        Self::receiving(Cause::MalformedRequest, format!("no {parameter}"))
    }

    pub(super) fn is_for_something_missing(&self) -> bool {
        let lacks_parameter = self.received.as_ref().is_some_and(|detail| detail.starts_with("no "));
        self.cause == Cause::MissingCredentials || (self.cause == Cause::MalformedRequest && lacks_parameter)
    }

    /// What the client is told. Only a malformed request's detail, which is in our own words, is added.
    pub fn description(&self) -> String {
        match (self.cause, &self.received) {
            (Cause::MalformedRequest, Some(detail)) => format!("{}: {detail}", self.cause.explanation()),
            _ => self.cause.explanation().to_owned(),
        }
    }

    /// The error in a redirect from `/auth` (RFC 6749 §4.1.2.1).
    pub fn redirect_error(&self) -> &'static str {
        match self.cause {
            Cause::UnsupportedResponseType | Cause::ImplicitNotAllowed => "unsupported_response_type",
            Cause::UnknownScope => "invalid_scope",
            Cause::UnknownResource => "invalid_target",
            Cause::Denied => "access_denied",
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
            Cause::UnknownScope | Cause::ScopeTooWide => (400, "invalid_scope"),
            Cause::UnknownResource => (400, "invalid_target"),
            _ => (400, "invalid_grant"),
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

impl From<Cause> for Refusal {
    fn from(cause: Cause) -> Self {
        Self { cause, expected: None, received: None }
    }
}

#[derive(Debug)]
pub enum Failure {
    Refused(Refusal),
    /// Worth the operator's attention, but answered like a fault, so that the client keeps its link.
    Withheld(Refusal),
    Fault(Fault),
}

impl From<Refusal> for Failure {
    fn from(refusal: Refusal) -> Self {
        Self::Refused(refusal)
    }
}

impl From<Cause> for Failure {
    fn from(cause: Cause) -> Self {
        Self::Refused(cause.into())
    }
}

impl From<Fault> for Failure {
    fn from(fault: Fault) -> Self {
        Self::Fault(fault)
    }
}

database_errors_are_faults!(Failure);

/// A failure as the client receives it.
#[derive(Debug)]
pub enum Rejection {
    Error { status: u16, error: &'static str, description: String },
    Unavailable(Fault),
}

impl Failure {
    pub fn into_rejection(self, wire: impl FnOnce(&Refusal) -> (u16, &'static str)) -> Rejection {
        match self {
            Self::Refused(refusal) => {
                let (status, error) = wire(&refusal);
                Rejection::Error { status, error, description: refusal.description() }
            }
            Self::Withheld(Refusal { cause, .. }) => {
                Rejection::Unavailable(Fault::new(format!("{}. {}", cause.explanation(), cause.fix())))
            }
            Self::Fault(fault) => Rejection::Unavailable(fault),
        }
    }
}
