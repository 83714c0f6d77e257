//! RFC 7636, with S256 only.

use app::data::Cause;
use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};

use crate::{
    attempts::refusal::Refusal,
    base::{s256, secret::Secret},
};

pub fn accept(
    challenge: Option<&str>,
    method: Option<&str>,
    required: bool,
) -> Result<Option<String>, Refusal> {
    let refuse =
        |expected: &str, received: &str| Err(Refusal::mismatch(Cause::BadPkceChallenge, expected, received));
    match (challenge, method) {
        (None, _) if required => Err(Cause::PkceRequired.into()),
        (None, None) => Ok(None),
        (None, Some(_)) => refuse("a code_challenge", "only its method"),
        (Some(challenge), Some("S256")) => match BASE64_URL_SAFE_NO_PAD.decode(challenge) {
            Ok(hash) if hash.len() == 32 => Ok(Some(challenge.to_owned())),
            _ => refuse("a SHA-256 in base64url", &format!("{} other characters", challenge.len())),
        },
        // §4.3: with no method, it is `plain`.
        (Some(_), method) => refuse("S256", method.unwrap_or("no method")),
    }
}

/// A verifier with no challenge is refused too, or an attacker could strip the challenge (RFC 9700 §4.8).
pub fn verify(challenge: Option<&str>, verifier: Option<&Secret>) -> Result<(), Refusal> {
    let refuse =
        |expected: &str, received: &str| Err(Refusal::mismatch(Cause::PkceMismatch, expected, received));
    match (challenge, verifier) {
        (None, None) => Ok(()),
        (None, Some(_)) => refuse("no verifier", "a verifier"),
        (Some(_), None) => refuse("a verifier", "no verifier"),
        (Some(_), Some(verifier)) if !(43..=128).contains(&verifier.expose().len()) => {
            refuse("43 to 128 characters", &format!("{} characters", verifier.expose().len()))
        }
        (Some(challenge), Some(verifier)) if s256::challenge(verifier.expose()) == challenge => Ok(()),
        (Some(_), Some(_)) => refuse("the challenge's verifier", "another verifier"),
    }
}
