//! Google's ID tokens in Linked Account Sign-In: the one for its code, and the one that the service's app gets.

use std::time::Duration;

use app::data::Cause;
use reqwest::Method;
use serde_json::Value;
use url::Url;

use super::assertion;
use crate::{
    attempts::refusal::{AttemptError, Refusal},
    base::{error::Unavailable, http_client, secret::Secret},
    node::Node,
    settings::GOOGLE_ISSUER,
};

const TIMEOUT: Duration = Duration::from_secs(5);
const MOST_BYTES: usize = 64 * 1024;
/// Google's ID tokens have either.
const ISSUERS: [&str; 2] = [GOOGLE_ISSUER, "accounts.google.com"];

/// The Google user that an ID token is for.
pub async fn subject(node: &Node, id_token: &Secret, audiences: &[&str]) -> Result<String, AttemptError> {
    let claims = assertion::verified_claims(node, id_token, &ISSUERS, audiences).await?;
    Ok(claims.subject().ok_or_else(assertion::no_subject)?)
}

/// The Google user who was given this code.
pub async fn redeem(node: &Node, code: &Secret, client_id: &str) -> Result<String, AttemptError> {
    let failed = |refusal: Refusal| Refusal { cause: Cause::GoogleCodeFailed, ..refusal };
    let id_token = id_token_for(node, code, client_id).await;
    let id_token =
        id_token.map_err(|fault| Refusal::receiving(Cause::GoogleCodeFailed, fault.to_string()))?;
    subject(node, &id_token, &[client_id]).await.map_err(|error| match error {
        AttemptError::Refused(refusal) => failed(refusal).into(),
        other => other,
    })
}

async fn id_token_for(node: &Node, code: &Secret, client_id: &str) -> Result<Secret, Unavailable> {
    let google = &node.settings.google;
    let secret =
        google.client_secret.as_ref().ok_or_else(|| Unavailable::new("google.client_secret is not set"))?;
    let form = [
        ("grant_type", "authorization_code"),
        ("code", code.expose()),
        ("client_id", client_id),
        ("client_secret", secret.expose()),
    ];
    let address = Url::parse(&google.token_url).map_err(Unavailable::new)?;
    let reply = http_client::fetch(
        node.http_client.request(Method::POST, &address, TIMEOUT)?.form(&form),
        MOST_BYTES,
    )
    .await?;
    let fields: Value = serde_json::from_slice(&reply.body).unwrap_or_default();
    let id_token = fields["id_token"].as_str().filter(|_| reply.status.is_success());
    let error = fields["error"].as_str().unwrap_or("no ID token");
    id_token.map(Secret::from).ok_or_else(|| Unavailable::new(format!("{} and {error:.100}", reply.status)))
}
