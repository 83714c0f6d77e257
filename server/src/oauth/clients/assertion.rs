//! `private_key_jwt` client authentication (RFC 7523 §2.2).

use std::sync::Arc;

use app::data::Cause;
use jsonwebtoken::{
    Algorithm, DecodingKey, Validation,
    jwk::{AlgorithmParameters, Jwk},
};
use serde::Deserialize;

use super::metadata_document;
use crate::{
    attempts::refusal::{AttemptError, Refusal},
    base::{clock::Time, secret::Secret},
    node::Node,
    store::{
        EnumText, JsonText,
        clients::ClientRow,
        tickets::{Details, Kind, TicketRow},
    },
};

const TYPE: &str = "urn:ietf:params:oauth:client-assertion-type:jwt-bearer";
pub(crate) const ALGORITHMS: [Algorithm; 5] =
    [Algorithm::RS256, Algorithm::PS256, Algorithm::ES256, Algorithm::ES384, Algorithm::EdDSA];
/// Bounds how long a used `jti` must be remembered.
const LONGEST_LIFE_SECONDS: i64 = 3600;
const CLOCK_SKEW_SECONDS: i64 = 60;
const MOST_KEYS: usize = 10;

#[derive(Deserialize)]
struct Claims {
    exp: i64,
    nbf: Option<i64>,
    jti: String,
}

/// The client that an assertion says it is from, unverified.
pub(crate) fn subject(assertion: &Secret) -> Option<String> {
    let claims: serde_json::Value =
        jsonwebtoken::dangerous::insecure_decode_claims(assertion.expose()).ok()?;
    claims.get("sub")?.as_str().filter(|id| !id.contains('\0')).map(str::to_owned)
}

/// The public signing keys of a JWK set, or why it cannot serve.
pub fn usable_keys(set: &serde_json::Value) -> Result<Vec<(Option<String>, DecodingKey)>, &'static str> {
    let listed = set.get("keys").and_then(serde_json::Value::as_array).filter(|keys| keys.len() <= MOST_KEYS);
    let listed = listed.ok_or(r#"must be a JWK set of up to 10 keys, as in {"keys": [...]}"#)?;
    if listed.iter().any(|key| key.get("d").is_some()) {
        return Err("holds a private key; give only the public half");
    }
    let keys = listed.iter().filter_map(|key| Jwk::deserialize(key).ok());
    let keys = keys.filter(|key| !matches!(key.algorithm, AlgorithmParameters::OctetKey(_)));
    let keys: Vec<_> =
        keys.filter_map(|key| Some((key.common.key_id.clone(), DecodingKey::from_jwk(&key).ok()?))).collect();
    if keys.is_empty() { Err("holds no RSA, EC or Ed25519 public key") } else { Ok(keys) }
}

pub(crate) async fn verify(
    node: &Node,
    client: &Arc<ClientRow>,
    kind: Option<&str>,
    assertion: &Secret,
) -> Result<(), AttemptError> {
    let refuse = |problem: &str| Refusal::receiving(Cause::BadClientAssertion, problem);
    if kind != Some(TYPE) {
        return Err(refuse("another client_assertion_type").into());
    }
    let claims = match open(node, client, assertion) {
        Ok(claims) => claims,
        Err(_) => {
            let renewed = metadata_document::learn_new_keys(node, client.clone()).await?;
            open(node, &renewed, assertion).map_err(|problem| refuse(&problem))?
        }
    };
    let now = node.now().seconds();
    if claims.exp <= now || claims.exp > now + LONGEST_LIFE_SECONDS + CLOCK_SKEW_SECONDS {
        return Err(refuse("an exp that is past, or more than an hour away").into());
    }
    if claims.nbf.is_some_and(|start| start > now + CLOCK_SKEW_SECONDS) {
        return Err(refuse("an nbf in the future").into());
    }
    let used = TicketRow {
        hash: Secret::from(format!("{}\0{}", client.id, claims.jti)).hash(),
        kind: EnumText(Kind::UsedAssertion),
        user_id: None,
        details: JsonText(Details::default()),
        expires_at: Time::from_seconds(claims.exp + CLOCK_SKEW_SECONDS),
    };
    if node.store.write().insert_if_new(used).await? {
        Ok(())
    } else {
        Err(refuse("a jti that was used before").into())
    }
}

fn open(node: &Node, client: &ClientRow, assertion: &Secret) -> Result<Claims, String> {
    let keys =
        usable_keys(client.options().jwks.as_ref().ok_or("an assertion, but the client has no keys")?)?;
    let header = jsonwebtoken::decode_header(assertion.expose()).map_err(|_| "no valid JWT")?;
    if !ALGORITHMS.contains(&header.alg) {
        return Err(format!("the algorithm {:?}", header.alg));
    }
    let mut validation = Validation::new(header.alg);
    // Checked by the caller, against our own clock.
    validation.validate_exp = false;
    validation.set_required_spec_claims(&["iss", "sub", "aud"]);
    validation.set_issuer(&[&client.id]);
    validation.sub = Some(client.id.clone());
    let audiences =
        ["", "/token", "/revoke", "/introspect"].map(|path| [node.url(path), node.url(path) + "/"]);
    validation.set_audience(audiences.as_flattened());
    let named = keys.iter().filter(|(id, _)| header.kid.is_none() || id.is_none() || *id == header.kid);
    let outcomes = named.map(|(_, key)| jsonwebtoken::decode(assertion.expose(), key, &validation));
    let opened = outcomes.reduce(Result::or).ok_or("a kid that the client does not have")?;
    opened.map(|token| token.claims).map_err(|error| error.to_string())
}
