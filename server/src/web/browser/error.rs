use app::{
    pages::{Mistake, Notice, NoticePage, WayBack},
    routes::{Href, page},
};
use axum::{
    http::StatusCode,
    response::{IntoResponse, Response},
};
use leptos::prelude::*;

use super::Visitor;
use crate::{
    accounts::AccountError,
    base::{
        error::{Unavailable, from_database_error},
        id::AttemptId,
    },
    manage::ManageError,
    web::{body::BadBody, reply},
};

pub type PageResult = Result<Response, PageError>;

/// Why a handler stopped short. The layer around it turns this into a page in the visitor's language.
#[derive(Clone)]
pub enum PageError {
    Notice(StatusCode, Notice),
    /// With the reference of an attempt, for the operator to search.
    Attempt(StatusCode, Notice, Option<AttemptId>),
    /// An attempt that ran out of time, with its reference.
    Expired(AttemptId, WayBack),
    Redirect(Href),
    Unavailable(Unavailable),
}

impl PageError {
    pub const MISSING: Self = Self::Notice(StatusCode::NOT_FOUND, Notice::Missing);
    pub const WRONG_METHOD: Self = Self::Notice(StatusCode::METHOD_NOT_ALLOWED, Notice::Missing);
    pub const FORBIDDEN: Self = Self::Notice(StatusCode::FORBIDDEN, Notice::Forbidden);
    pub const FORGED: Self = Self::Notice(StatusCode::FORBIDDEN, Notice::BadForm);
    pub const BAD_FORM: Self = Self::Notice(StatusCode::BAD_REQUEST, Notice::BadForm);
    pub const TICKET_ENDED: Self = Self::Notice(StatusCode::GONE, Notice::TicketEnded);

    pub fn sign_in(next: impl Into<Href>) -> Self {
        Self::Redirect(page::SignIn.href().then(&next.into()))
    }

    pub(super) fn explain(self, visitor: &Visitor) -> Response {
        let show = |notice, reference| {
            visitor.render(move || view! { <NoticePage notice reference next=None /> }.into_any())
        };
        match self {
            Self::Notice(status, notice) => (status, show(notice, None)).into_response(),
            Self::Attempt(status, notice, reference) => {
                (status, show(notice, reference.map(String::from))).into_response()
            }
            Self::Expired(reference, way_back) => {
                let page = move || {
                    view! { <NoticePage notice=Notice::AttemptEnded reference=Some(reference.into()) next=None way_back /> }.into_any()
                };
                (StatusCode::GONE, visitor.render(page)).into_response()
            }
            Self::Redirect(to) => visitor.go(to),
            Self::Unavailable(fault) => reply::unavailable(fault, show(Notice::Unavailable, None)),
        }
    }
}

impl IntoResponse for PageError {
    fn into_response(self) -> Response {
        (StatusCode::BAD_REQUEST, axum::Extension(self)).into_response()
    }
}

impl From<Unavailable> for PageError {
    fn from(fault: Unavailable) -> Self {
        Self::Unavailable(fault)
    }
}

from_database_error!(PageError);

/// For a page that has no form in which to show a mistake.
impl From<AccountError> for PageError {
    fn from(error: AccountError) -> Self {
        match error {
            AccountError::Mistake(Mistake::Throttled) => {
                Self::Notice(StatusCode::TOO_MANY_REQUESTS, Notice::Throttled)
            }
            AccountError::Mistake(_) => Self::BAD_FORM,
            AccountError::Ticket => Self::TICKET_ENDED,
            AccountError::Unavailable(fault) => Self::Unavailable(fault),
        }
    }
}

impl From<BadBody> for PageError {
    fn from(problem: BadBody) -> Self {
        Self::Notice(problem.status(), Notice::BadForm)
    }
}

impl From<ManageError> for PageError {
    fn from(problem: ManageError) -> Self {
        match problem {
            ManageError::Invalid(_) | ManageError::Conflict(_) => Self::BAD_FORM,
            ManageError::NotFound(_) => Self::MISSING,
            ManageError::Forbidden(_) => Self::FORBIDDEN,
            ManageError::Unavailable(fault) => Self::Unavailable(fault),
        }
    }
}
