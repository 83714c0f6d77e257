use std::{ops::Deref, sync::Arc};

use app::{
    admin::{DashboardNotice, PageState},
    data::{Channel, FieldError},
};
use axum::{
    extract::{FromRequestParts, Request},
    http::{Method, StatusCode, request::Parts},
    middleware::Next,
    response::IntoResponse,
};
use leptos::prelude::{AnyView, provide_context};

use super::values::FormValues;
use crate::{
    accounts::second_factor,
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

/// Anything that is not listed is closed, so a new route is closed until someone opens it.
fn is_open_to_support(method: &Method, path: &str) -> bool {
    let segments: Vec<_> = path.split('/').skip(2).collect();
    match segments[..] {
        ["revoke"] | ["links", "find"] | ["users", _, "reset-link"] => true,
        [] | ["" | "search"] | ["attempts" | "links" | "users"] | ["attempts" | "links" | "users", _] => {
            method.is_safe()
        }
        _ => false,
    }
}

pub async fn guard(visitor: Visitor, mut request: Request, next: Next) -> PageResult {
    let Some(Operator { user: operator, role }) = visitor.operator().await? else {
        let back = request
            .uri()
            .path_and_query()
            .filter(|_| request.method() == Method::GET)
            .map_or("/admin", |path| path.as_str());
        return Err(if visitor.accounts().await?.is_empty() {
            PageError::sign_in(back)
        } else {
            PageError::FORBIDDEN
        });
    };
    if second_factor::is_owed(&visitor.node, &operator) {
        visitor.switch_to(&operator.id).await?;
        return Ok(visitor.go("/account/two-step"));
    }
    if operator.support && !is_open_to_support(request.method(), request.uri().path()) {
        return Err(PageError::FORBIDDEN);
    }
    let values = FormValues::parse(request.uri().query().unwrap_or_default().as_bytes());
    let page_state = PageState {
        operator: operator.label().to_owned(),
        support: operator.support,
        done: values.text("done").parse().ok(),
        values: values.0,
        mistake: None,
    };
    let manager = Manager {
        node: visitor.node.clone(),
        actor: operator.label().to_owned(),
        channel: Channel::Dashboard,
        role,
    };
    request.extensions_mut().insert(Dashboard {
        visitor,
        operator_id: operator.id,
        manager,
        page_state,
        retyping: false,
    });
    Ok(next.run(request).await)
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
