//! Reading a compact JWS (RFC 7515 §7.1), and checking its signature.

use jsonwebtoken::{Algorithm, AlgorithmFamily, DecodingKey};
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::{Key, KeySet, UnfitKey, algorithm_named, base64_decoded, json};
use crate::base::secret::Secret;

/// Each reads as what was received. A stranger's text is cut short.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum BadJwt {
    #[error("no valid JWT")]
    Malformed,
    #[error("an encrypted JWT")]
    Encrypted,
    #[error("the algorithm {0:.20}")]
    UnsupportedAlgorithm(String),
    #[error("the critical extensions {0:.100}")]
    CriticalExtensions(String),
    #[error("a kid that is not in the key set")]
    UnknownKey,
    #[error("a JWT whose key {0}")]
    UnfitKey(UnfitKey),
    #[error("a JWT that needs a shared secret")]
    NoSecret,
    #[error("a wrong signature")]
    WrongSignature,
}

/// A token whose signature has not been checked.
pub struct Jwt<'a> {
    header: Value,
    algorithm: Algorithm,
    claims: Value,
    payload: Vec<u8>,
    signing_input: String,
    signature: &'a str,
}

/// What a token with a good signature says. Its issuer, audience and expiry are still to be checked.
pub struct Verified {
    pub claims: Value,
    payload: Vec<u8>,
}

impl Verified {
    /// Strictly, from the bytes that were signed.
    pub fn read<T: DeserializeOwned>(&self) -> serde_json::Result<T> {
        serde_json::from_slice(&self.payload)
    }
}

fn parts(token: &str) -> Result<[&str; 3], BadJwt> {
    match token.split('.').collect::<Vec<_>>()[..] {
        [header, payload, signature] => Ok([header, payload, signature]),
        [_, _, _, _, _] => Err(BadJwt::Encrypted),
        _ => Err(BadJwt::Malformed),
    }
}

/// Only for finding whose keys to check it with. It asks nothing of the other parts.
pub fn unverified_claims(token: &str) -> Option<Value> {
    json::object(&base64_decoded(token.split('.').nth(1)?)?)
}

/// An extension changes what the signature means (RFC 7515 §4.1.11), and we know none. The members are read
/// raw, so that a `crit` which `json::object` would leave out still counts.
fn refuse_extensions(header: &[u8]) -> Result<(), BadJwt> {
    let members = json::raw_members(header).ok_or(BadJwt::Malformed)?;
    match members.get("crit").map(|raw| raw.get()) {
        None | Some("null") => Ok(()),
        Some(listed) => Err(BadJwt::CriticalExtensions(listed.to_owned())),
    }
}

impl<'a> Jwt<'a> {
    pub fn parse(token: &'a str) -> Result<Self, BadJwt> {
        let [header, payload, signature] = parts(token)?;
        let signing_input = format!("{header}.{payload}");
        let header_bytes = base64_decoded(header).ok_or(BadJwt::Malformed)?;
        let header = json::object(&header_bytes).ok_or(BadJwt::Malformed)?;
        let payload = base64_decoded(payload).ok_or(BadJwt::Malformed)?;
        let claims = json::object(&payload).ok_or(BadJwt::Malformed)?;
        let algorithm = algorithm_named(&header["alg"])
            .ok_or_else(|| BadJwt::UnsupportedAlgorithm(json::shown(&header["alg"])))?;
        refuse_extensions(&header_bytes)?;
        let signature = signature.trim_end_matches('=');
        Ok(Self { header, algorithm, claims, payload, signing_input, signature })
    }

    /// The same, for a caller that takes only some algorithms.
    pub fn parse_as(token: &'a str, algorithms: &[Algorithm]) -> Result<Self, BadJwt> {
        let jwt = Self::parse(token)?;
        if !algorithms.contains(&jwt.algorithm) {
            return Err(BadJwt::UnsupportedAlgorithm(jwt.algorithm_name()));
        }
        Ok(jwt)
    }

    pub fn algorithm(&self) -> Algorithm {
        self.algorithm
    }

    /// As the header spells it.
    pub fn algorithm_name(&self) -> String {
        json::shown(&self.header["alg"])
    }

    pub fn needs_secret(&self) -> bool {
        self.algorithm.family() == AlgorithmFamily::Hmac
    }

    pub fn key_id(&self) -> &Value {
        &self.header["kid"]
    }

    pub fn unverified_claim(&self, name: &str) -> &Value {
        &self.claims[name]
    }

    /// By any key that has the token's `kid` and the type that its algorithm needs.
    pub fn verify(&self, keys: &KeySet) -> Result<Verified, BadJwt> {
        self.verify_where(keys, |_| Ok(()))
    }

    /// The same, among the keys that pass the caller's own rule.
    pub fn verify_where(
        &self,
        keys: &KeySet,
        rule: impl Fn(&Key) -> Result<(), UnfitKey>,
    ) -> Result<Verified, BadJwt> {
        let mut chosen = Vec::new();
        let mut problem = BadJwt::UnknownKey;
        for key in keys.named(self.key_id()) {
            match rule(key).and_then(|()| key.for_algorithm(self.algorithm)) {
                Ok(public) => chosen.push(public),
                Err(unfit) => problem = BadJwt::UnfitKey(unfit),
            }
        }
        if chosen.is_empty() { Err(problem) } else { self.check_signature(&chosen) }
    }

    pub fn verify_with_secret(&self, secret: Option<&Secret>) -> Result<Verified, BadJwt> {
        let key = secret.and_then(|secret| DecodingKey::from_secret(secret.expose().as_bytes()).ok());
        self.check_signature(&[&key.ok_or(BadJwt::NoSecret)?])
    }

    fn check_signature(&self, keys: &[&DecodingKey]) -> Result<Verified, BadJwt> {
        let input = self.signing_input.as_bytes();
        let verifies = |key| jsonwebtoken::crypto::verify(self.signature, input, key, self.algorithm);
        if !keys.iter().any(|key| verifies(key).unwrap_or(false)) {
            return Err(BadJwt::WrongSignature);
        }
        Ok(Verified { claims: self.claims.clone(), payload: self.payload.clone() })
    }
}
