//! `private_key_jwt` client authentication (RFC 7523 §2.2).

use std::{sync::Arc, time::Duration};

use app::{
    data::Cause,
    routes::oauth::{DeviceAuthorization, Introspect, Revoke, Token},
};
use serde::Deserialize;

use super::metadata_document;
use crate::{
    attempts::refusal::{AttemptError, Refusal},
    base::{
        jwt::{self, Algorithm, BadExpiry, BadJwt, Jwt, KeySet, Verified},
        secret::Secret,
        words::Words,
    },
    node::Node,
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
const LONGEST_LIFE: Duration = Duration::from_hours(1);
const CLOCK_SKEW: Duration = Duration::from_mins(1);

#[derive(Deserialize)]
struct Claims {
    iss: String,
    sub: String,
    aud: Words,
    /// RFC 7519 allows fractions of a second.
    nbf: Option<f64>,
    jti: String,
}

fn refuse(received: impl Into<String>) -> Refusal {
    Refusal::receiving(Cause::BadClientAssertion, received)
}

/// The client that an assertion says it is from, unverified.
pub(crate) fn subject(assertion: &Secret) -> Option<String> {
    let claims = jwt::unverified_claims(assertion.expose())?;
    claims["sub"].as_str().filter(|id| !id.contains('\0')).map(str::to_owned)
}

pub(crate) async fn verify(
    node: &Node,
    client: &Arc<ClientRow>,
    kind: Option<&str>,
    assertion: &Secret,
) -> Result<(), AttemptError> {
    if kind != Some(TYPE) {
        return Err(refuse("another client_assertion_type").into());
    }
    let (verified, claims) = match open(node, client, assertion) {
        Ok(opened) => opened,
        Err(_) => {
            let renewed = metadata_document::learn_new_keys(node, client.clone()).await?;
            open(node, &renewed, assertion)?
        }
    };
    let now = node.now();
    let expiry = match jwt::check_expiry(&verified.claims, now) {
        Ok(expiry) if expiry <= now + LONGEST_LIFE + CLOCK_SKEW => expiry,
        Err(BadExpiry::Missing) => return Err(refuse("an assertion with no usable exp").into()),
        _ => return Err(refuse("an exp that is past, or more than an hour away").into()),
    };
    if claims.nbf.is_some_and(|start| start as i64 > (now + CLOCK_SKEW).seconds()) {
        return Err(refuse("an nbf in the future").into());
    }
    let name = Secret::from(format!("{}\0{}", client.id, claims.jti));
    let used = TicketRow::new(&name, Kind::UsedAssertion, Details::default(), expiry + CLOCK_SKEW);
    if node.store.write().insert_if_new(used).await? {
        Ok(())
    } else {
        Err(refuse("a jti that was used before").into())
    }
}

fn check_signature(client: &ClientRow, assertion: &Secret) -> Result<Verified, Refusal> {
    let set =
        client.options().jwks.as_ref().ok_or_else(|| refuse("an assertion, but the client has no keys"))?;
    let keys =
        KeySet::registered(set).map_err(|problem| refuse(format!("an assertion, but jwks {problem}")))?;
    let jwt = Jwt::parse_as(assertion.expose(), &ALGORITHMS.map(|(_, algorithm)| algorithm));
    // A key is not held to its `use` and `alg`: clients mislabel theirs, and would lose their links.
    jwt.and_then(|jwt| jwt.verify(&keys)).map_err(|problem| match problem {
        BadJwt::UnknownKey => refuse("a kid that the client does not have"),
        _ => refuse(problem.to_string()),
    })
}

fn open(node: &Node, client: &ClientRow, assertion: &Secret) -> Result<(Verified, Claims), Refusal> {
    let verified = check_signature(client, assertion)?;
    let claims: Claims = verified.read().map_err(|error| refuse(error.to_string()))?;
    if client.id != claims.iss || client.id != claims.sub {
        return Err(refuse("an iss or a sub that is not the client id"));
    }
    let is_ours = |audience: &str| {
        let audience = audience.strip_suffix('/').unwrap_or(audience);
        let endpoints = [Token.href(), Revoke.href(), Introspect.href(), DeviceAuthorization.href()];
        audience == node.issuer || endpoints.iter().any(|endpoint| node.url(endpoint) == audience)
    };
    if claims.aud.each().into_iter().any(is_ours) {
        Ok((verified, claims))
    } else {
        Err(refuse(format!("the aud {}", claims.aud.joined())))
    }
}
