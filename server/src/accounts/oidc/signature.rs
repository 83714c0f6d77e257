//! Checking the signature of a provider's JWT.

use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};
use jsonwebtoken::{Algorithm, DecodingKey};
use serde_json::Value;

use super::{
    discovery::{Discovered, document},
    failed, json, mismatch,
};
use crate::{attempts::refusal::Refusal, settings::TENANT_PLACEHOLDER};

const SHORTEST_MODULUS_BYTES: usize = 256;

/// Some providers write their keys in ordinary base64, with padding.
fn decoded(text: &str) -> Option<Vec<u8>> {
    BASE64_URL_SAFE_NO_PAD.decode(text.trim_end_matches('=').replace('+', "-").replace('/', "_")).ok()
}

fn algorithm_named(name: &Value) -> Option<Algorithm> {
    if name == "Ed25519" { Some(Algorithm::EdDSA) } else { name.as_str()?.parse().ok() }
}

/// The key, or why it cannot check this token. Only the members that matter are read.
fn public_key(jwk: &Value, algorithm: Algorithm, claims: &Value) -> Result<DecodingKey, &'static str> {
    if jwk["use"] == "enc" {
        return Err("is for encryption");
    }
    if jwk["alg"].as_str().is_some_and(|name| !name.is_empty())
        && algorithm_named(&jwk["alg"]) != Some(algorithm)
    {
        return Err("is for another algorithm");
    }
    // Microsoft Entra's one set holds keys that only one tenant may use.
    if let (Some(issuer), Some(tenant)) = (jwk["issuer"].as_str(), claims["tid"].as_str())
        && !issuer.contains(TENANT_PLACEHOLDER)
        && !issuer.contains(tenant)
    {
        return Err("is another tenant's");
    }
    let member = |name: &str| jwk[name].as_str().and_then(decoded).ok_or("is malformed");
    // Java's providers put a sign byte first.
    let number =
        |name| member(name).map(|bytes| bytes.into_iter().skip_while(|byte| *byte == 0).collect::<Vec<_>>());
    match (jwk["kty"].as_str(), algorithm) {
        (Some("EC"), Algorithm::ES256 | Algorithm::ES384) => {
            Ok(DecodingKey::from_ec_der(&[vec![4], member("x")?, member("y")?].concat()))
        }
        (Some("OKP"), Algorithm::EdDSA) => Ok(DecodingKey::from_ed_der(&member("x")?)),
        (Some("RSA"), _) if algorithm.family() == Algorithm::RS256.family() => match number("n")? {
            modulus if modulus.len() < SHORTEST_MODULUS_BYTES => Err("is shorter than 2048 bits"),
            modulus => Ok(DecodingKey::from_rsa_raw_components(&modulus, &number("e")?)),
        },
        _ => Err("is of another type"),
    }
}

impl Discovered<'_> {
    /// The claims of a JWT that the provider signed. `what` names it in a refusal.
    pub async fn verified_claims(&self, what: &str, jwt: &str) -> Result<Value, Refusal> {
        let malformed = || failed(format!("{what} that is not a signed JWT"));
        let (header, payload, signature) = match jwt.split('.').collect::<Vec<_>>()[..] {
            [header, payload, signature] => (header, payload, signature),
            [_, _, _, _, _] => return Err(failed(format!("{what} that is encrypted"))),
            _ => return Err(malformed()),
        };
        let message = format!("{header}.{payload}");
        let read = |part| decoded(part).and_then(|bytes| json::object(&bytes)).ok_or_else(malformed);
        let (header, claims) = (read(header)?, read(payload)?);
        let name = json::shown(&header["alg"]);
        let algorithm = algorithm_named(&header["alg"])
            .ok_or_else(|| failed(format!("{what} with the unsupported algorithm {name}")))?;
        // RFC 7515 §4.1.11: it changes what the signature means.
        if !header["crit"].is_null() {
            return Err(failed(format!("{what} with the critical extensions {}", header["crit"])));
        }
        let keys = match algorithm {
            Algorithm::HS256 | Algorithm::HS384 | Algorithm::HS512 => vec![self.shared_key(what, &name)?],
            _ => self.public_keys(what, &header["kid"], algorithm, &claims).await?,
        };
        let signature = signature.trim_end_matches('=');
        let verifies = |key| jsonwebtoken::crypto::verify(signature, message.as_bytes(), key, algorithm);
        if keys.iter().any(|key| verifies(key).unwrap_or(false)) {
            return Ok(claims);
        }
        Err(mismatch("the provider's signature", format!("{what} with a wrong {name} signature")))
    }

    /// The client secret (OpenID Connect Core §10.1), and never anything that the provider publishes.
    fn shared_key(&self, what: &str, algorithm: &str) -> Result<DecodingKey, Refusal> {
        if !json::lists(&self.metadata["id_token_signing_alg_values_supported"], algorithm) {
            return Err(failed(format!("{what} signed with {algorithm}, which the metadata does not list")));
        }
        let secret = self.provider.client_secret.as_ref();
        secret
            .and_then(|secret| DecodingKey::from_secret(secret.expose().as_bytes()).ok())
            .ok_or_else(|| failed(format!("{what} signed with {algorithm}, which needs a client_secret")))
    }

    async fn public_keys(
        &self,
        what: &str,
        key_id: &Value,
        algorithm: Algorithm,
        claims: &Value,
    ) -> Result<Vec<DecodingKey>, Refusal> {
        let set = document(self.node, &self.endpoint("jwks_uri")?).await?;
        let listed = set["keys"].as_array().into_iter().flatten().filter(|jwk| jwk.is_object());
        let named = listed.filter(|jwk| key_id.is_null() || jwk["kid"].is_null() || jwk["kid"] == *key_id);
        let (mut keys, mut problem) = (Vec::new(), "is not at jwks_uri");
        for jwk in named {
            match public_key(jwk, algorithm, claims) {
                Ok(key) => keys.push(key),
                Err(unfit) => problem = unfit,
            }
        }
        if keys.is_empty() {
            return Err(failed(format!("{what} whose key {} {problem}", json::shown(key_id))));
        }
        Ok(keys)
    }
}
