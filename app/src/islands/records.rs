use std::sync::Arc;

use leptos::prelude::{ServerFnError, expect_context};

use crate::data::{Attempt, User};

/// What server functions read, on the operator's behalf. This crate cannot import the server, which provides
/// it as context, in an `Arc`. `search` is what the dashboard's search takes.
#[async_trait::async_trait]
pub trait Records: Send + Sync {
    async fn attempts(&self, search: Option<&str>, most: u32) -> Result<Vec<Attempt>, ServerFnError>;
    async fn users(&self, search: &str, most: u32) -> Result<Vec<User>, ServerFnError>;
}

pub(super) fn records() -> Arc<dyn Records> {
    expect_context()
}

#[cfg(test)]
mod tests {
    use crate::routes::{Access, Method, Route};

    #[test]
    fn every_server_function_has_a_route_behind_the_dashboards_guard() {
        let functions: Vec<_> = leptos::server_fn::axum::server_fn_paths().collect();
        assert!(!functions.is_empty());
        for (path, method) in functions {
            let access = Route::at(path).and_then(|route| route.access(Method::Get));
            assert!(method == http::Method::GET && matches!(access, Some(Access::Operator(_))), "{path}");
        }
    }
}
