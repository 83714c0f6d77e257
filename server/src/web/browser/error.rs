use app::pages::{Mistake, Notice, NoticePage};
use axum::{
    http::StatusCode,
    response::{IntoResponse, Response},
};
use leptos::prelude::*;

use super::Visitor;
use crate::{
    accounts::Declined,
    base::error::{Fault, Problem, database_errors_are_faults},
    web::{body::BadBody, reply},
};

pub type Page = Result<Response, Halt>;

/// Why a handler stopped short. The layer around it turns this into a page in the visitor's language.
#[derive(Clone)]
pub enum Halt {
    Notice(StatusCode, Notice),
    /// With the reference of an attempt, for the operator to search.
    Attempt(StatusCode, Notice, Option<String>),
    /// To one of our paths, and then back to another.
    Detour {
        to: &'static str,
        next: String,
    },
    Redirect(String),
    Fault(Fault),
}

impl Halt {
    pub const MISSING: Self = Self::Notice(StatusCode::NOT_FOUND, Notice::Missing);
    pub const FORBIDDEN: Self = Self::Notice(StatusCode::FORBIDDEN, Notice::Forbidden);
    pub const FORGED: Self = Self::Notice(StatusCode::FORBIDDEN, Notice::BadForm);
    pub const BAD_FORM: Self = Self::Notice(StatusCode::BAD_REQUEST, Notice::BadForm);
    pub const TICKET_ENDED: Self = Self::Notice(StatusCode::GONE, Notice::TicketEnded);

    pub fn sign_in(next: impl Into<String>) -> Self {
        Self::Detour { to: "/sign-in", next: next.into() }
    }

    pub(super) async fn explain(self, visitor: &Visitor) -> Response {
        let page = |notice, reference| {
            visitor.render(move || view! { <NoticePage notice reference next=None /> }.into_any())
        };
        match self {
            Self::Notice(status, notice) => (status, page(notice, None).await).into_response(),
            Self::Attempt(status, notice, reference) => {
                (status, page(notice, reference).await).into_response()
            }
            Self::Redirect(path) => visitor.go(&path),
            Self::Detour { to, next } => visitor.go_then(to, &next),
            Self::Fault(fault) => reply::unavailable(fault, page(Notice::Unavailable, None).await),
        }
    }
}

impl IntoResponse for Halt {
    fn into_response(self) -> Response {
        (StatusCode::BAD_REQUEST, axum::Extension(self)).into_response()
    }
}

impl From<Fault> for Halt {
    fn from(fault: Fault) -> Self {
        Self::Fault(fault)
    }
}

database_errors_are_faults!(Halt);

/// For a page that has no form in which to show a mistake.
impl From<Declined> for Halt {
    fn from(declined: Declined) -> Self {
        match declined {
            Declined::Mistake(Mistake::Throttled) => {
                Self::Notice(StatusCode::TOO_MANY_REQUESTS, Notice::Throttled)
            }
            Declined::Mistake(_) => Self::BAD_FORM,
            Declined::Ticket => Self::TICKET_ENDED,
            Declined::Fault(fault) => Self::Fault(fault),
        }
    }
}

impl From<BadBody> for Halt {
    fn from(problem: BadBody) -> Self {
        Self::Notice(problem.status(), Notice::BadForm)
    }
}

impl From<Problem> for Halt {
    fn from(problem: Problem) -> Self {
        match problem {
            Problem::Invalid(_) | Problem::Conflict(_) => Self::BAD_FORM,
            Problem::NotFound(_) => Self::MISSING,
            Problem::Forbidden(_) => Self::FORBIDDEN,
            Problem::Fault(fault) => Self::Fault(fault),
        }
    }
}
