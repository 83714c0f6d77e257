use std::{ops::Deref, sync::Arc};

use app::{
    admin::{ConfirmPage, Confirmation, DashboardNotice, PageState},
    routes::Href,
};
use axum::{
    body::Body,
    extract::{FromRequestParts, Request},
    http::request::Parts,
};
use leptos::prelude::*;

use super::values::FormValues;
use crate::{
    base::id::UserId,
    manage::{ManageError, Manager},
    web::browser::{Operator, PageError, PageResult, Visitor, render_with_islands},
};

/// An operator at the dashboard, and what the forms on their next page will hold. Only a handler behind
/// `Access::Operator` can extract it.
pub struct Dashboard {
    pub visitor: Visitor,
    pub operator_id: UserId,
    manager: Manager,
    request: Parts,
    page_state: PageState,
}

impl<S: Send + Sync> FromRequestParts<S> for Dashboard {
    type Rejection = PageError;

    async fn from_request_parts(head: &mut Parts, state: &S) -> Result<Self, PageError> {
        let operator: Operator = head.extensions.remove().ok_or(PageError::FORBIDDEN)?;
        let visitor = Visitor::from_request_parts(head, state).await?;
        let page_state = PageState {
            operator: operator.user.label().to_owned(),
            role: operator.role,
            values: None,
            mistake: None,
        };
        let manager = operator.manager(visitor.node.clone());
        Ok(Self { visitor, operator_id: operator.user.id, manager, request: head.clone(), page_state })
    }
}

impl Deref for Dashboard {
    type Target = Manager;

    fn deref(&self) -> &Manager {
        &self.manager
    }
}

impl Dashboard {
    /// Fills the forms from what is stored, unless they hold what was typed.
    pub fn prefill(mut self, stored: FormValues) -> Self {
        self.page_state.values.get_or_insert(stored.0);
        self
    }

    /// Shows a mistake on the next page, with `typed` back in its form. Any other problem stops the request.
    pub fn with_error(
        mut self,
        problem: impl Into<ManageError>,
        typed: Option<FormValues>,
    ) -> Result<Self, PageError> {
        self.page_state.mistake = match problem.into() {
            ManageError::Invalid(mistake) | ManageError::Conflict(mistake) => Some(mistake),
            other => return Err(other.into()),
        };
        self.page_state.values = typed.map(|typed| typed.0);
        Ok(self)
    }

    pub async fn show<V: IntoView + 'static>(
        self,
        page: impl FnOnce() -> V + Clone + Send + Sync + 'static,
    ) -> PageResult {
        let page_state = Arc::new(self.page_state);
        let view = move || {
            provide_context(page_state.clone());
            page.clone()().into_any()
        };
        let request = Request::from_parts(self.request, Body::empty());
        Ok(render_with_islands(self.visitor.site(), request, Arc::new(view)).await)
    }

    pub async fn confirm(self, confirmation: Confirmation) -> PageResult {
        self.show(move || view! { <ConfirmPage confirmation /> }).await
    }

    pub fn finish(&self, to: impl Into<Href>, done: DashboardNotice) -> PageResult {
        Ok(self.visitor.go(to.into().with("done", done)))
    }
}
