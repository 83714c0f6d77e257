use std::sync::Arc;

use axum::{
    extract::{Request, State},
    http::{StatusCode, header},
    response::{IntoResponse, Response},
};

use super::error;
use crate::{
    accounts::throttle,
    node::Node,
    oauth::{endpoints::registration, error::OAuthError},
    web::{address, body, reply},
};

const LARGEST_BODY: usize = 16 * 1024;

pub async fn register(State(node): State<Arc<Node>>, request: Request) -> Result<Response, OAuthError> {
    if !node.settings.agents.registration {
        return Ok(error(StatusCode::NOT_FOUND, "invalid_request", "Dynamic registration is off"));
    }
    let (head, json) = request.into_parts();
    let json = body::read(json, LARGEST_BODY).await?;
    if !json.trim_ascii_start().starts_with(b"{") {
        return Ok(error(
            StatusCode::BAD_REQUEST,
            "invalid_client_metadata",
            "The body must be a JSON object",
        ));
    }
    let metadata = match serde_path_to_error::deserialize(&mut serde_json::Deserializer::from_slice(&json)) {
        Ok(metadata) => metadata,
        Err(problem) => {
            return Ok(error(StatusCode::BAD_REQUEST, "invalid_client_metadata", &problem.to_string()));
        }
    };
    let source = throttle::source(address::of(&head, &node.settings.trusted_proxies));
    if !throttle::registrations_from_address(&node).of(&[&source]).admit(&node).await? {
        let refusal = error(
            StatusCode::TOO_MANY_REQUESTS,
            "temporarily_unavailable",
            "Too many registrations from this address",
        );
        return Ok(([(header::RETRY_AFTER, "3600")], refusal).into_response());
    }
    match registration::register(&node, &metadata).await.map_err(OAuthError::Unavailable)? {
        Ok(client) => Ok(reply::json(StatusCode::CREATED, &client)),
        Err(problem) => {
            let about_redirects = problem.field == "redirect_uris";
            let name = if about_redirects { "invalid_redirect_uri" } else { "invalid_client_metadata" };
            Ok(error(StatusCode::BAD_REQUEST, name, &problem.to_string()))
        }
    }
}
