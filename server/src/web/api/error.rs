use app::data::FieldError;
use axum::{
    Json,
    http::{StatusCode, header},
    response::{IntoResponse, Response},
};
use serde::Serialize;
use utoipa::ToSchema;

use crate::{
    base::error::{Unavailable, from_database_error},
    manage::ManageError,
    web::{body::BadBody, reply},
};

pub const CONTENT_TYPE: &str = "application/problem+json";

#[derive(Debug, thiserror::Error)]
pub enum ApiError {
    #[error("send an API key as a bearer token")]
    Unauthenticated,
    #[error("there is no such operation")]
    NoRoute,
    #[error("this path does not take that method")]
    WrongMethod,
    #[error("{0}")]
    Malformed(String),
    #[error(transparent)]
    Body(#[from] BadBody),
    #[error(transparent)]
    Manage(#[from] ManageError),
}

impl From<Unavailable> for ApiError {
    fn from(fault: Unavailable) -> Self {
        Self::Manage(fault.into())
    }
}

from_database_error!(ApiError);

/// RFC 9457.
#[derive(Serialize, ToSchema)]
pub struct ProblemDetails {
    #[serde(rename = "type")]
    kind: &'static str,
    title: &'static str,
    status: u16,
    detail: String,
    /// The field that is wrong, if one is.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    errors: Vec<FieldError>,
}

fn problem(status: StatusCode, detail: String, error: Option<FieldError>) -> Response {
    let title = status.canonical_reason().unwrap_or_default();
    let details = ProblemDetails {
        kind: "about:blank",
        title,
        status: status.as_u16(),
        detail,
        errors: error.into_iter().collect(),
    };
    (status, [(header::CONTENT_TYPE, CONTENT_TYPE)], Json(details)).into_response()
}

impl IntoResponse for ApiError {
    fn into_response(self) -> Response {
        let detail = self.to_string();
        match self {
            Self::Unauthenticated => {
                ([(header::WWW_AUTHENTICATE, "Bearer")], problem(StatusCode::UNAUTHORIZED, detail, None))
                    .into_response()
            }
            Self::NoRoute | Self::Manage(ManageError::NotFound(_)) => {
                problem(StatusCode::NOT_FOUND, detail, None)
            }
            Self::WrongMethod => problem(StatusCode::METHOD_NOT_ALLOWED, detail, None),
            Self::Malformed(_) => problem(StatusCode::BAD_REQUEST, detail, None),
            Self::Body(bad) => problem(bad.status(), detail, None),
            Self::Manage(ManageError::Invalid(error)) => {
                problem(StatusCode::UNPROCESSABLE_ENTITY, detail, Some(error))
            }
            Self::Manage(ManageError::Conflict(error)) => problem(StatusCode::CONFLICT, detail, Some(error)),
            Self::Manage(ManageError::Forbidden(_)) => problem(StatusCode::FORBIDDEN, detail, None),
            Self::Manage(ManageError::Unavailable(fault)) => reply::unavailable(
                fault,
                problem(StatusCode::SERVICE_UNAVAILABLE, "try again shortly".to_owned(), None),
            ),
        }
    }
}
