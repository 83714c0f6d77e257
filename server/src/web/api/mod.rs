//! The admin API.

pub mod activity;
pub mod caller;
pub mod clients;
pub mod configuration;
mod error;
mod extract;
pub mod links;
pub mod openapi;
pub mod users;

use std::sync::Arc;

use axum::{Json, extract::Request};
pub use error::ApiError;

use crate::node::Node;

type Answer<T> = Result<Json<T>, ApiError>;
type Created<T> = Result<(axum::http::StatusCode, Json<T>), ApiError>;
type Done = Result<axum::response::NoContent, ApiError>;

fn created<T>(value: T) -> Created<T> {
    Ok((axum::http::StatusCode::CREATED, Json(value)))
}

fn done<T>(_: T) -> Done {
    Ok(axum::response::NoContent)
}

/// For a request that no operation takes. Only a known caller is told why.
pub async fn refuse(node: Arc<Node>, request: Request, error: ApiError) -> ApiError {
    let (head, _) = request.into_parts();
    caller::identify(node, &head).await.err().unwrap_or(error)
}
