//! The signed statement of who a Google user is, which Streamlined Linking sends.

use app::data::Cause;
use serde_json::Value;

use crate::{
    accounts::{asserted::Claims, external_identity::ExternalIdentity},
    attempts::refusal::{AttemptError, Refusal},
    base::{
        clock::Time,
        jwt::{self, Algorithm, BadExpiry, BadJwt, Jwt},
        secret::Secret,
    },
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
    let stated = claims.verification();
    Ok(ExternalIdentity::at_google(claims, stated).ok_or_else(no_subject)?)
}

pub(super) async fn verified_claims(
    node: &Node,
    assertion: &Secret,
    issuers: &[&str],
    audiences: &[&str],
) -> Result<Claims, AttemptError> {
    let jwt = Jwt::parse_as(assertion.expose(), &[Algorithm::RS256]).map_err(explain)?;
    let key_id = jwt.key_id().as_str().ok_or_else(|| refuse("a kid", "none"))?;
    let keys = node.google_keys.find(node, key_id).await.map_err(|fault| {
        AttemptError::Held(Refusal::receiving(Cause::GoogleKeysUnavailable, fault.to_string()))
    })?;
    let keys = keys.ok_or_else(|| refuse("one of Google's keys", format!("the kid {key_id}")))?;
    let verified = jwt.verify(&keys).map_err(explain)?;
    check_claims(&verified.claims, issuers, audiences, node.now())?;
    Ok(verified.read().map_err(|_| refuse("well-formed claims", "something else"))?)
}

fn check_claims(claims: &Value, issuers: &[&str], audiences: &[&str], now: Time) -> Result<(), Refusal> {
    let missing = |name: &str| refuse(format!("the claim {name}"), "none");
    if let Some(name) = ["iss", "aud"].into_iter().find(|name| claims[name].is_null()) {
        return Err(missing(name));
    }
    if !jwt::names_any(&claims["iss"], issuers) {
        return Err(refuse(format!("the issuer {GOOGLE_ISSUER}"), jwt::json::shown(&claims["iss"])));
    }
    if !jwt::names_any(&claims["aud"], audiences) {
        let expected = format!("the audience {}", audiences.join(" or "));
        return Err(refuse(expected, jwt::json::shown(&claims["aud"])));
    }
    match jwt::check_expiry(claims, now) {
        Ok(_) => Ok(()),
        Err(BadExpiry::Missing) => Err(missing("exp")),
        Err(BadExpiry::Past(expiry)) => {
            Err(refuse(format!("an exp after {}", now.stamp()), expiry.stamp().to_string()))
        }
    }
}

fn explain(problem: BadJwt) -> Refusal {
    match problem {
        BadJwt::Malformed => refuse("a signed JWT", "something else"),
        BadJwt::UnsupportedAlgorithm(name) => refuse("the algorithm RS256", format!("{name:.20}")),
        BadJwt::WrongSignature => refuse("Google's signature", "another"),
        _ => refuse("a JWT that Google signed", problem.to_string()),
    }
}
