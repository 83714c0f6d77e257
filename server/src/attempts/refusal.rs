//! Why a request was refused.

use app::data::{Cause, UnprovedIdentity};

use super::proof::Proof;
use crate::{
    base::{
        error::{Unavailable, from_database_error},
        id::UserId,
    },
    tokens::format::ReadError,
};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Refusal {
    pub cause: Cause,
    /// For the operator only. Never a secret.
    pub expected: Option<String>,
    pub received: Option<String>,
    /// Whether a required parameter is absent, which a request of the wrong shape may explain.
    pub lacks_parameter: bool,
    /// Without it, a refusal of a token is only doubt.
    pub proof: Option<Proof>,
    /// The account that it is about, where the request did not show that.
    pub user_id: Option<UserId>,
    pub identity: Option<Box<UnprovedIdentity>>,
}

impl Refusal {
    pub fn mismatch(cause: Cause, expected: impl Into<String>, received: impl Into<String>) -> Self {
        Self { expected: Some(expected.into()), ..Self::receiving(cause, received) }
    }

    pub fn receiving(cause: Cause, received: impl Into<String>) -> Self {
        Self { received: Some(received.into()), ..cause.into() }
    }

    pub fn about(self, user_id: &UserId) -> Self {
        Self { user_id: Some(user_id.to_owned()), ..self }
    }

    pub fn missing(parameter: &str) -> Self {
        Self { lacks_parameter: true, ..Self::receiving(Cause::MalformedRequest, format!("no {parameter}")) }
    }

    pub fn is_for_something_missing(&self) -> bool {
        self.cause == Cause::MissingCredentials || self.lacks_parameter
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
        Self {
            cause,
            expected: None,
            received: None,
            lacks_parameter: false,
            proof: None,
            user_id: None,
            identity: None,
        }
    }
}

impl From<Proof> for Refusal {
    fn from(proof: Proof) -> Self {
        Self { proof: Some(proof), ..proof.cause().into() }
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

impl From<Proof> for AttemptError {
    fn from(proof: Proof) -> Self {
        Self::Refused(proof.into())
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
