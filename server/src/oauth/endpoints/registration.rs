//! Dynamic registration (RFC 7591).

use app::data::{FieldError, Origin};
use serde_json::{Value, json};

use crate::{
    node::Node,
    oauth::{
        clients::client_metadata::{ClientMetadata, SECRET_METHODS},
        error::{ErrorCode, OAuthError},
        grant_type::GrantType,
    },
    store::clients::REGISTERED_PREFIX,
};

pub async fn register(node: &Node, metadata: &ClientMetadata) -> Result<Value, OAuthError> {
    // The reply tells it which one it got.
    let is_supported =
        |method: &&str| SECRET_METHODS.contains(method) || ["none", "private_key_jwt"].contains(method);
    let method = metadata.methods(SECRET_METHODS[0]).into_iter().find(is_supported).unwrap_or_default();
    let id = format!("{REGISTERED_PREFIX}{}", node.random.id());
    let refuse = |code, problem: FieldError| OAuthError::Error { code, description: problem.to_string() };
    metadata.redirects().map_err(|problem| refuse(ErrorCode::InvalidRedirectUri, problem))?;
    let mut client = metadata
        .client(node, id, Origin::Registration, &[method])
        .map_err(|problem| refuse(ErrorCode::InvalidClientMetadata, problem))?;
    let mut reply = json!({
        "client_id": client.id,
        "client_id_issued_at": client.created_at.seconds(),
        "client_name": client.name,
        "redirect_uris": client.options().redirect_uris,
        "token_endpoint_auth_method": method,
        "grant_types": [GrantType::AuthorizationCode.as_str(), GrantType::RefreshToken.as_str()],
        "response_types": ["code"],
    });
    for (field, value) in
        [("scope", &client.options().default_scope), ("jwks_uri", &client.options().jwks_uri)]
    {
        if let Some(value) = value {
            reply[field] = json!(value);
        }
    }
    if SECRET_METHODS.contains(&method) {
        let secret = node.codec.client_secrets.generate(&client.id);
        client.secret_hash = Some(secret.hash());
        (reply["client_secret"], reply["client_secret_expires_at"]) = (json!(secret), json!(0));
    }
    node.store.write().insert(client).await?;
    Ok(reply)
}
