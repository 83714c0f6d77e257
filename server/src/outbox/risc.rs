//! The token-revoked event, which tells Google that a link ended on our side.

use app::data::{DeliveryKind, Method};
use base64::{Engine, prelude::BASE64_STANDARD};
use serde::{Deserialize, Serialize};
use serde_json::json;
use sha2::{Digest, Sha512};

use super::signing_keys;
use crate::{
    base::{error::Unavailable, http_client},
    node::Node,
    outbox,
    store::{deliveries::DeliveryRow, links::LinkRow},
};

const TOKEN_REVOKED: &str = "https://schemas.openid.net/secevent/oauth/event-type/token-revoked";

#[derive(Serialize, Deserialize)]
pub struct Revocation {
    implicit: bool,
    /// SHA-512 of the token's SHA-512.
    double_hash: Vec<u8>,
}

pub fn delivery(node: &Node, link: &LinkRow) -> Result<DeliveryRow, Unavailable> {
    let revocation = Revocation {
        implicit: link.method.0 == Method::Implicit,
        double_hash: Sha512::digest(&link.token_hash).to_vec(),
    };
    outbox::entry(node, DeliveryKind::Risc, format!("Tell Google that link {} ended", link.id), &revocation)
}

/// Signed anew for each try, with the same `jti`.
pub async fn send(node: &Node, delivery: &DeliveryRow, revocation: Revocation) -> Result<(), Unavailable> {
    let google = &node.settings.google;
    let hash = revocation.double_hash;
    let claims = json!({
        "iss": node.issuer,
        "aud": "google_account_linking",
        "iat": node.now().seconds(),
        "toe": delivery.created_at.seconds(),
        "jti": delivery.id,
        "events": { TOKEN_REVOKED: {
            "subject_type": "oauth_token",
            "token_type": if revocation.implicit { "access_token" } else { "refresh_token" },
            "token_identifier_alg": "hash_SHA512_double",
            "token": if google.risc_base64 { BASE64_STANDARD.encode(hash) } else { hex::encode(hash) },
        }},
    });
    let event = signing_keys::Signer::current(node).await?.sign("secevent+jwt", &claims)?;
    let request = node.http_client.request(
        reqwest::Method::POST,
        &google.risc_url.parse().map_err(Unavailable::new)?,
        outbox::TIMEOUT,
    )?;
    http_client::check_status(
        http_client::status_of(
            request
                .header("content-type", "application/secevent+jwt")
                .header("accept", "application/json")
                .body(event),
        )
        .await?,
    )
}
