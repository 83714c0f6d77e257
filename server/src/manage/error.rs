use app::data::FieldError;

use crate::base::error::{Unavailable, from_database_error};

/// Why something that an operator or a backend asked for was not done.
#[derive(Debug, thiserror::Error)]
pub enum ManageError {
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
    Unavailable(#[from] Unavailable),
}

from_database_error!(ManageError);
