//! Every layer keeps "could not answer" apart from "the answer is no". `docs/architecture.md` says how each
//! layer's error reaches the wire.

use std::{error::Error, fmt::Display};

use sea_orm::DbErr;

/// Something that we depend on could not answer. On the wire this is always 503.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{0}")]
pub struct Unavailable(String);

impl Unavailable {
    pub fn new(what: impl Display) -> Self {
        Self(what.to_string())
    }

    /// Keeps the chain of causes, since the outermost error of an HTTP client says little.
    pub fn caused_by(error: impl Error + Send + Sync + 'static) -> Self {
        Self(format!("{:#}", anyhow::Error::new(error)))
    }
}

impl From<DbErr> for Unavailable {
    fn from(error: DbErr) -> Self {
        Self(format!("database: {error}"))
    }
}

/// Lets `?` turn a database error into the `Unavailable` variant of an error type.
macro_rules! from_database_error {
    ($error:ty) => {
        impl From<sea_orm::DbErr> for $error {
            fn from(error: sea_orm::DbErr) -> Self {
                $crate::base::error::Unavailable::from(error).into()
            }
        }
    };
}
pub(crate) use from_database_error;
