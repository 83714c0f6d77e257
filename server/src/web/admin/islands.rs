//! The server's side of the islands' `#[server]` functions.

use std::sync::Arc;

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
use leptos_axum::{ResponseOptions, handle_server_fns_with_context};

use super::{activity::first, dashboard::Dashboard};
use crate::manage::{ManageError, Manager};

pub async fn server_function(dashboard: Dashboard, request: Request) -> Response {
    let site = Arc::new(dashboard.visitor.site());
    let records: Arc<dyn Records> = Arc::new(Manager::clone(&dashboard));
    let context = move || {
        provide_context(site.clone());
        provide_context(records.clone());
    };
    let mut response = handle_server_fns_with_context(context, request).await.into_response();
    // Leptos answers 500 to arguments that it cannot read. A fault of ours is 503.
    if response.status() == StatusCode::INTERNAL_SERVER_ERROR {
        *response.status_mut() = StatusCode::BAD_REQUEST;
    }
    response
}

fn unavailable(error: ManageError) -> ServerFnError {
    tracing::error!(%error, "a server function failed");
    expect_context::<ResponseOptions>().set_status(StatusCode::SERVICE_UNAVAILABLE);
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
