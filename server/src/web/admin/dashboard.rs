use std::{ops::Deref, sync::Arc};

use app::{
    admin::{DashboardNotice, PageState},
    data::FieldError,
};
use axum::{
    extract::{FromRequestParts, Request},
    http::{StatusCode, request::Parts},
    response::IntoResponse,
};
use leptos::prelude::{AnyView, provide_context};

use super::values::FormValues;
use crate::{
    manage::{ManageError, Manager},
    web::browser::{Framing, Operator, PageError, PageResult, Visitor, render},
};

/// An operator at the dashboard, and what the forms on their next page will hold.
#[derive(Clone)]
pub struct Dashboard {
    pub visitor: Visitor,
    pub operator_id: String,
    manager: Manager,
    page_state: PageState,
    /// Whether the screen holds a form that came back with a mistake.
    retyping: bool,
}

impl<S: Sync> FromRequestParts<S> for Dashboard {
    type Rejection = PageError;

    async fn from_request_parts(head: &mut Parts, _: &S) -> Result<Self, PageError> {
        head.extensions.remove().ok_or(PageError::FORBIDDEN)
    }
}

impl Deref for Dashboard {
    type Target = Manager;

    fn deref(&self) -> &Manager {
        &self.manager
    }
}

impl Dashboard {
    pub fn new(visitor: Visitor, operator: Operator, request: &Request) -> Self {
        let values = FormValues::parse(request.uri().query().unwrap_or_default().as_bytes());
        let page_state = PageState {
            operator: operator.user.label().to_owned(),
            support: operator.user.support,
            done: values.text("done").parse().ok(),
            values: values.0,
            mistake: None,
        };
        let manager = operator.manager(visitor.node.clone());
        Self { visitor, operator_id: operator.user.id, manager, page_state, retyping: false }
    }

    /// Fills the forms from what is stored, unless they hold what was typed.
    pub fn prefill(mut self, stored: FormValues) -> Self {
        if !self.retyping {
            self.page_state.values = stored.0;
        }
        self
    }

    /// Shows a mistake on the next page, with `typed` back in its form. Any other problem stops the request.
    pub fn with_error(
        mut self,
        problem: impl Into<ManageError>,
        typed: Option<FormValues>,
    ) -> Result<Self, PageError> {
        let mistake: FieldError = match problem.into() {
            ManageError::Invalid(mistake) | ManageError::Conflict(mistake) => mistake,
            other => return Err(other.into()),
        };
        self.page_state.mistake = Some(mistake);
        if let Some(typed) = typed {
            (self.page_state.values, self.retyping) = (typed.0, true);
        }
        Ok(self)
    }

    pub fn show(self, page: impl FnOnce() -> AnyView) -> PageResult {
        let status =
            if self.page_state.mistake.is_some() { StatusCode::UNPROCESSABLE_ENTITY } else { StatusCode::OK };
        let view = move || {
            provide_context(Arc::new(self.page_state));
            page()
        };
        Ok((status, render(self.visitor.site(), Framing::Dashboard, view)).into_response())
    }

    pub fn finish(&self, path: &str, done: DashboardNotice) -> PageResult {
        Ok(self.visitor.go(&format!("{path}?done={done}")))
    }
}
