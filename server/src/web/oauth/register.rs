use std::sync::Arc;

use axum::{
    extract::{Request, State},
    http::{StatusCode, header},
    response::{Response, Result},
};

use super::{error, read_body};
use crate::{
    accounts::throttle,
    node::Node,
    oauth::{
        endpoints::registration,
        error::{ErrorCode, OAuthError},
    },
    web::{address, reply},
};

const LARGEST_BODY: usize = 16 * 1024;

pub async fn register(State(node): State<Arc<Node>>, request: Request) -> Result<Response> {
    if !node.settings.agents.registration {
        return Err(
            (StatusCode::NOT_FOUND, error(ErrorCode::InvalidRequest, "Dynamic registration is off")).into()
        );
    }
    let (head, json) = request.into_parts();
    let json = read_body(json, LARGEST_BODY).await?;
    if !json.trim_ascii_start().starts_with(b"{") {
        return Err(error(ErrorCode::InvalidClientMetadata, "The body must be a JSON object").into());
    }
    let metadata = serde_path_to_error::deserialize(&mut serde_json::Deserializer::from_slice(&json))
        .map_err(|problem| error(ErrorCode::InvalidClientMetadata, &problem.to_string()))?;
    let source = throttle::source(address::of(&head, &node.settings.trusted_proxies));
    let allowance = throttle::registrations_from_address(&node).of(&[&source]);
    if !allowance.admit(&node).await.map_err(OAuthError::from)? {
        let refusal = error(ErrorCode::TemporarilyUnavailable, "Too many registrations from this address");
        return Err((StatusCode::TOO_MANY_REQUESTS, [(header::RETRY_AFTER, "3600")], refusal).into());
    }
    Ok(reply::json(StatusCode::CREATED, &registration::register(&node, &metadata).await?))
}
