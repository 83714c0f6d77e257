//! Why a request was refused.

use app::data::Cause;

use crate::{
    base::error::{Unavailable, from_database_error},
    tokens::format::ReadError,
};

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

    pub fn is_for_something_missing(&self) -> bool {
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
}

impl From<Cause> for Refusal {
    fn from(cause: Cause) -> Self {
        Self { cause, expected: None, received: None }
    }
}

#[derive(Debug)]
pub enum AttemptError {
    Refused(Refusal),
    /// Worth the operator's attention, but answered like a fault, so that the client keeps its link.
    Held(Refusal),
    Unavailable(Unavailable),
}

impl From<Refusal> for AttemptError {
    fn from(refusal: Refusal) -> Self {
        Self::Refused(refusal)
    }
}

impl From<Cause> for AttemptError {
    fn from(cause: Cause) -> Self {
        Self::Refused(cause.into())
    }
}

impl From<Unavailable> for AttemptError {
    fn from(fault: Unavailable) -> Self {
        Self::Unavailable(fault)
    }
}

impl From<ReadError> for AttemptError {
    fn from(error: ReadError) -> Self {
        match error {
            ReadError::OtherInstallation => Self::Held(Cause::ForeignToken.into()),
            ReadError::UnknownServerKey => {
                Unavailable::new("an access token was sealed with a server key that this node lacks").into()
            }
        }
    }
}

from_database_error!(AttemptError);
