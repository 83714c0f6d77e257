//! Signing a JWT with a key of our own.

use jsonwebtoken::{
    Algorithm, EncodingKey, Header,
    errors::{Error, ErrorKind},
    jwk::{Jwk, PublicKeyUse},
};
use serde_json::Value;
use x509_parser::der_parser::parse_der;

pub struct SigningKey {
    id: Option<String>,
    algorithm: Algorithm,
    private: EncodingKey,
}

/// The `privateKey` of a `PrivateKeyInfo` (RFC 5208 §5).
fn pkcs1_within(pkcs8: &[u8]) -> Option<&[u8]> {
    let (_, info) = parse_der(pkcs8).ok()?;
    info.as_sequence().ok()?.get(2)?.as_slice().ok()
}

impl SigningKey {
    /// aws-lc-rs exports an RSA key only as PKCS #8, and jsonwebtoken takes it only as PKCS #1.
    pub fn rs256(id: String, pkcs8: &[u8]) -> Result<Self, Error> {
        let pkcs1 = pkcs1_within(pkcs8).ok_or(ErrorKind::InvalidKeyFormat)?;
        Ok(Self { id: Some(id), algorithm: Algorithm::RS256, private: EncodingKey::from_rsa_der(pkcs1) })
    }

    /// Fails unless it is a P-256 key, which jsonwebtoken finds out only when it signs.
    pub fn es256(id: Option<String>, pkcs8: &[u8]) -> Result<Self, Error> {
        let key = Self { id, algorithm: Algorithm::ES256, private: EncodingKey::from_ec_der(pkcs8) };
        key.sign("JWT", &Value::Null)?;
        Ok(key)
    }

    /// `kind` is the header's `typ`.
    pub fn sign(&self, kind: &str, claims: &Value) -> Result<String, Error> {
        let header =
            Header { typ: Some(kind.to_owned()), kid: self.id.clone(), ..Header::new(self.algorithm) };
        jsonwebtoken::encode(&header, claims, &self.private)
    }

    pub fn public_jwk(&self) -> Result<Value, Error> {
        let mut jwk = Jwk::from_encoding_key(&self.private, self.algorithm)?;
        jwk.common.key_id.clone_from(&self.id);
        jwk.common.public_key_use = Some(PublicKeyUse::Signature);
        Ok(serde_json::to_value(jwk)?)
    }
}
