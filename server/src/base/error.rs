//! A fault is never a refusal: every layer keeps "could not answer" apart from "the answer is no".

use std::{error::Error, fmt::Display};

use app::data::FieldError;
use sea_orm::DbErr;

/// Something that we depend on could not answer. On the wire this is always 503.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{0}")]
pub struct Fault(String);

impl Fault {
    pub fn new(what: impl Display) -> Self {
        Self(what.to_string())
    }

    /// Keeps the chain of causes, since the outermost error of an HTTP client says little.
    pub fn caused_by(error: impl Error + Send + Sync + 'static) -> Self {
        Self(format!("{:#}", anyhow::Error::new(error)))
    }
}

impl From<DbErr> for Fault {
    fn from(error: DbErr) -> Self {
        Self(format!("database: {error}"))
    }
}

/// Why something that an operator or a backend asked for was not done.
#[derive(Debug, thiserror::Error)]
pub enum Problem {
    #[error(transparent)]
    Invalid(#[from] FieldError),
    /// The value is well-formed, but clashes with what is stored.
    #[error(transparent)]
    Conflict(FieldError),
    #[error("there is no such {0}")]
    NotFound(&'static str),
    #[error("{0}")]
    Forbidden(&'static str),
    #[error(transparent)]
    Fault(#[from] Fault),
}

/// Lets `?` turn a database error into the `Fault` variant of an error type.
macro_rules! database_errors_are_faults {
    ($error:ty) => {
        impl From<sea_orm::DbErr> for $error {
            fn from(error: sea_orm::DbErr) -> Self {
                $crate::base::error::Fault::from(error).into()
            }
        }
    };
}
pub(crate) use database_errors_are_faults;

database_errors_are_faults!(Problem);
