//! `private_key_jwt` client authentication (RFC 7523 §2.2).

use std::sync::Arc;

use app::data::Cause;
use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};
use jsonwebtoken::{
    Algorithm, DecodingKey,
    jwk::{AlgorithmParameters, Jwk},
};
use serde::{Deserialize, de::DeserializeOwned};
use serde_json::Value;

use super::metadata_document;
use crate::{
    attempts::refusal::{AttemptError, Refusal},
    base::{clock::Time, secret::Secret, words::Words},
    node::Node,
    oauth::grants::device_code,
    store::{
        clients::ClientRow,
        tickets::{Details, Kind, TicketRow},
    },
};

const TYPE: &str = "urn:ietf:params:oauth:client-assertion-type:jwt-bearer";
/// By the names that a header may give. RFC 9864 added the last.
pub(crate) const ALGORITHMS: [(&str, Algorithm); 6] = [
    ("RS256", Algorithm::RS256),
    ("PS256", Algorithm::PS256),
    ("ES256", Algorithm::ES256),
    ("ES384", Algorithm::ES384),
    ("EdDSA", Algorithm::EdDSA),
    ("Ed25519", Algorithm::EdDSA),
];
/// Bounds how long a used `jti` must be remembered.
const LONGEST_LIFE_SECONDS: i64 = 3600;
const CLOCK_SKEW_SECONDS: i64 = 60;
const MOST_KEYS: usize = 10;

#[derive(Deserialize)]
struct Header {
    alg: String,
    kid: Option<String>,
    crit: Option<Value>,
}

#[derive(Deserialize)]
struct Claims {
    iss: String,
    sub: String,
    aud: Words,
    /// RFC 7519 allows fractions of a second.
    exp: f64,
    nbf: Option<f64>,
    jti: String,
}

/// The header or the claims of a JWT, unverified. jsonwebtoken's own reader knows no `Ed25519`.
fn part<T: DeserializeOwned>(assertion: &Secret, index: usize) -> Result<T, String> {
    let bytes =
        assertion.expose().split('.').nth(index).and_then(|part| BASE64_URL_SAFE_NO_PAD.decode(part).ok());
    serde_json::from_slice(&bytes.ok_or("no valid JWT")?).map_err(|error| error.to_string())
}

/// The client that an assertion says it is from, unverified.
pub(crate) fn subject(assertion: &Secret) -> Option<String> {
    part::<Value>(assertion, 1).ok()?.get("sub")?.as_str().filter(|id| !id.contains('\0')).map(str::to_owned)
}

/// The public signing keys of a JWK set, or why it cannot serve.
pub fn usable_keys(set: &Value) -> Result<Vec<(Option<String>, DecodingKey)>, &'static str> {
    let listed = set.get("keys").and_then(Value::as_array).filter(|keys| keys.len() <= MOST_KEYS);
    let listed = listed.ok_or(r#"must be a JWK set of up to 10 keys, as in {"keys": [...]}"#)?;
    if listed.iter().any(|key| key.get("d").is_some()) {
        return Err("holds a private key; give only the public half");
    }
    let without_algorithm = |key: &Value| {
        let mut members = key.as_object()?.clone();
        members.remove("alg");
        serde_json::from_value::<Jwk>(members.into()).ok()
    };
    let keys = listed.iter().filter_map(without_algorithm);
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
    let (now, expiry) = (node.now().seconds(), claims.exp.ceil() as i64);
    if expiry <= now || expiry > now + LONGEST_LIFE_SECONDS + CLOCK_SKEW_SECONDS {
        return Err(refuse("an exp that is past, or more than an hour away").into());
    }
    if claims.nbf.is_some_and(|start| start as i64 > now + CLOCK_SKEW_SECONDS) {
        return Err(refuse("an nbf in the future").into());
    }
    let name = Secret::from(format!("{}\0{}", client.id, claims.jti));
    let used = TicketRow::new(
        &name,
        Kind::UsedAssertion,
        Details::default(),
        Time::from_seconds(expiry + CLOCK_SKEW_SECONDS),
    );
    if node.store.write().insert_if_new(used).await? {
        Ok(())
    } else {
        Err(refuse("a jti that was used before").into())
    }
}

fn open(node: &Node, client: &ClientRow, assertion: &Secret) -> Result<Claims, String> {
    let keys =
        usable_keys(client.options().jwks.as_ref().ok_or("an assertion, but the client has no keys")?)?;
    let header: Header = part(assertion, 0).map_err(|_| "no valid JWT")?;
    let named = ALGORITHMS.into_iter().find(|(name, _)| *name == header.alg && header.crit.is_none());
    let (_, algorithm) =
        named.ok_or_else(|| format!("the algorithm {:.20}, or a critical extension", header.alg))?;
    let (message, signature) = assertion.expose().rsplit_once('.').ok_or("no valid JWT")?;
    let mut keys =
        keys.iter().filter(|(id, _)| header.kid.is_none() || id.is_none() || *id == header.kid).peekable();
    keys.peek().ok_or("a kid that the client does not have")?;
    let verifies =
        |key| jsonwebtoken::crypto::verify(signature, message.as_bytes(), key, algorithm).unwrap_or(false);
    if !keys.any(|(_, key)| verifies(key)) {
        return Err("a wrong signature".to_owned());
    }
    let claims: Claims = part(assertion, 1)?;
    if claims.iss != client.id || claims.sub != client.id {
        return Err("an iss or a sub that is not the client id".to_owned());
    }
    let is_ours = |audience: &str| {
        let audience = audience.strip_suffix('/').unwrap_or(audience);
        ["", "/token", "/revoke", "/introspect", device_code::PATH]
            .iter()
            .any(|path| node.url(path) == audience)
    };
    if claims.aud.each().into_iter().any(is_ours) {
        Ok(claims)
    } else {
        Err(format!("the aud {}", claims.aud.joined()))
    }
}
