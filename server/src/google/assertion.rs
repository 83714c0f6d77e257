//! The signed statement of who a Google user is, which Streamlined Linking sends.

use app::data::Cause;
use jsonwebtoken::{Algorithm, Validation, errors::ErrorKind};
use serde_json::Value;

use crate::{
    accounts::external_identity::{Claims, ExternalIdentity},
    attempts::refusal::{AttemptError, Refusal},
    base::{clock::Time, secret::Secret},
    node::Node,
    settings::GOOGLE_ISSUER,
};

fn refuse(expected: impl Into<String>, received: impl Into<String>) -> Refusal {
    Refusal::mismatch(Cause::BadAssertion, expected, received)
}

pub(super) fn no_subject() -> Refusal {
    refuse("a sub", "none that can be used")
}

pub async fn verify(
    node: &Node,
    assertion: &Secret,
    audience: &str,
) -> Result<ExternalIdentity, AttemptError> {
    let claims = verified_claims(node, assertion, &[GOOGLE_ISSUER], &[audience]).await?;
    Ok(ExternalIdentity::at_google(claims).ok_or_else(no_subject)?)
}

pub(super) async fn verified_claims(
    node: &Node,
    assertion: &Secret,
    issuers: &[&str],
    audiences: &[&str],
) -> Result<Claims, AttemptError> {
    let header = jsonwebtoken::decode_header(assertion.expose())
        .map_err(|_| refuse("a signed JWT", "something else"))?;
    if header.alg != Algorithm::RS256 {
        return Err(refuse("the algorithm RS256", format!("{:?}", header.alg)).into());
    }
    let key_id = header.kid.ok_or_else(|| refuse("a kid", "none"))?;
    let key = node.google_keys.find(node, &key_id).await;
    let key = key.map_err(|fault| {
        AttemptError::Held(Refusal::receiving(Cause::GoogleKeysUnavailable, fault.to_string()))
    })?;
    let key = key.ok_or_else(|| refuse("one of Google's keys", format!("the kid {key_id}")))?;
    let mut validation = Validation::new(Algorithm::RS256);
    // Checked below, against our own clock.
    validation.validate_exp = false;
    validation.set_required_spec_claims(&["iss", "aud", "exp"]);
    validation.set_issuer(issuers);
    validation.set_audience(audiences);
    let decoded = jsonwebtoken::decode::<Claims>(assertion.expose(), &key, &validation);
    let claims = decoded.map_err(|error| explain(error.kind(), assertion, &audiences.join(" or ")))?.claims;
    let expiry = Time::from_seconds(claims.exp.unwrap_or(0));
    if expiry <= node.now() {
        return Err(refuse(format!("an exp after {}", node.now().stamp()), expiry.stamp().to_string()).into());
    }
    Ok(claims)
}

fn explain(error: &ErrorKind, assertion: &Secret, audience: &str) -> Refusal {
    let claims: Value =
        jsonwebtoken::dangerous::insecure_decode_claims(assertion.expose()).unwrap_or_default();
    let claim = |name: &str| claims[name].as_str().map_or_else(|| claims[name].to_string(), str::to_owned);
    match error {
        ErrorKind::InvalidAudience => refuse(format!("the audience {audience}"), claim("aud")),
        ErrorKind::InvalidIssuer => refuse(format!("the issuer {GOOGLE_ISSUER}"), claim("iss")),
        ErrorKind::MissingRequiredClaim(name) => refuse(format!("the claim {name}"), "none"),
        ErrorKind::InvalidSignature => refuse("Google's signature", "another"),
        _ => refuse("well-formed claims", "something else"),
    }
}
