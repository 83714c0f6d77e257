//! The server's side of the islands' `#[server]` functions.

use std::sync::{Arc, OnceLock};

use app::{
    data::{Attempt, AttemptFilter, User, UserFilter},
    islands::Records,
};
use axum::{
    extract::Request,
    http::StatusCode,
    response::{IntoResponse, Response},
};
use leptos::prelude::{ServerFnError, expect_context, provide_context};
use leptos_axum::handle_server_fns_with_context;

use super::{activity::first, dashboard::Dashboard};
use crate::{
    base::error::Unavailable,
    manage::{ManageError, Manager},
    web::reply,
};

/// Carries a fault out of a server function, whose error goes to the browser.
type Fault = Arc<OnceLock<Unavailable>>;

pub async fn server_function(dashboard: Dashboard, request: Request) -> Response {
    let site = Arc::new(dashboard.visitor.site());
    let records: Arc<dyn Records> = Arc::new(Manager::clone(&dashboard));
    let fault = Fault::default();
    let shared_fault = fault.clone();
    let context = move || {
        provide_context(shared_fault.clone());
        provide_context(site.clone());
        provide_context(records.clone());
    };
    let mut response = handle_server_fns_with_context(context, request).await.into_response();
    if let Some(fault) = fault.get() {
        return reply::unavailable(fault.clone(), response);
    }
    // Leptos answers 500 to arguments that it cannot read.
    if response.status() == StatusCode::INTERNAL_SERVER_ERROR {
        *response.status_mut() = StatusCode::BAD_REQUEST;
    }
    response
}

fn unavailable(error: ManageError) -> ServerFnError {
    expect_context::<Fault>().get_or_init(|| Unavailable::new(error));
    ServerFnError::new("try again shortly")
}

#[async_trait::async_trait]
impl Records for Manager {
    async fn attempts(&self, search: Option<&str>, most: u32) -> Result<Vec<Attempt>, ServerFnError> {
        let filter = AttemptFilter { q: search.map(str::to_owned), ..Default::default() };
        Ok(Manager::attempts(self, &filter, &first(most)).await.map_err(unavailable)?.items)
    }

    async fn users(&self, search: &str, most: u32) -> Result<Vec<User>, ServerFnError> {
        let filter = UserFilter { q: Some(search.to_owned()), ..Default::default() };
        Ok(Manager::users(self, &filter, &first(most)).await.map_err(unavailable)?.items)
    }
}
