//! The registered claims (RFC 7519 §4.1). Which issuers and audiences will do is each caller's rule.

use serde_json::Value;

use crate::base::clock::Time;

#[derive(Debug, PartialEq, Eq)]
pub enum BadExpiry {
    Missing,
    Past(Time),
}

/// When the token expires. `exp` may have a fraction, which is rounded up, and some providers quote it.
pub fn check_expiry(claims: &Value, now: Time) -> Result<Time, BadExpiry> {
    let seconds = claims["exp"].as_f64().or_else(|| claims["exp"].as_str()?.parse().ok());
    let seconds = seconds.filter(|seconds| seconds.is_finite()).ok_or(BadExpiry::Missing)?;
    let expiry = Time::from_seconds(seconds.ceil() as i64);
    if now < expiry { Ok(expiry) } else { Err(BadExpiry::Past(expiry)) }
}

/// Of a claim such as `aud`, which holds one value or a list.
pub fn values_of(claim: &Value) -> &[Value] {
    claim.as_array().map_or(std::slice::from_ref(claim), Vec::as_slice)
}

pub fn names_any(claim: &Value, accepted: &[&str]) -> bool {
    values_of(claim).iter().filter_map(Value::as_str).any(|value| accepted.contains(&value))
}
