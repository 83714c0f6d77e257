//! Reading a JWK set (RFC 7517), and choosing the keys that may have signed a token.

use jsonwebtoken::{Algorithm, DecodingKey};
use serde_json::Value;

use super::{algorithm_named, base64_decoded};

const SHORTEST_MODULUS_BYTES: usize = 256;
const MOST_REGISTERED_KEYS: usize = 10;
/// Any other `crv` is left to the signature to prove, since providers misspell it or leave it out.
const UNSUPPORTED_CURVES: [&str; 4] = ["secp256k1", "Ed448", "X25519", "X448"];
/// SEC 1 §2.3.3
const UNCOMPRESSED_POINT: u8 = 4;

/// Why a key cannot check a token.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum UnfitKey {
    #[error("is malformed")]
    Malformed,
    #[error("is published with its private half")]
    Private,
    #[error("is shorter than 2048 bits")]
    TooShort,
    #[error("is of another type")]
    OtherType,
    #[error("is for encryption")]
    ForEncryption,
    #[error("is for another algorithm")]
    OtherAlgorithm,
    #[error("is another tenant's")]
    OtherTenant,
}

/// Why a set cannot be registered.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum BadKeySet {
    #[error(r#"must be a JWK set of up to {MOST_REGISTERED_KEYS} keys, as in {{"keys": [...]}}"#)]
    Malformed,
    #[error("holds a private key; give only the public half")]
    PrivateKey,
    #[error("holds an RSA key that is shorter than 2048 bits, and no other that can be used")]
    ShortKey,
    #[error("holds no RSA, EC or Ed25519 public key")]
    NoUsableKey,
}

impl From<BadKeySet> for String {
    fn from(problem: BadKeySet) -> Self {
        problem.to_string()
    }
}

pub struct Key {
    members: Value,
    public: Result<DecodingKey, UnfitKey>,
}

impl Key {
    pub fn member(&self, name: &str) -> &Value {
        &self.members[name]
    }

    /// Holds the key to its own `use` and `alg`.
    pub fn check_purpose(&self, algorithm: Algorithm) -> Result<(), UnfitKey> {
        if self.member("use") == "enc" {
            return Err(UnfitKey::ForEncryption);
        }
        let stated = self.member("alg");
        if stated.as_str().is_some_and(|name| !name.is_empty()) && algorithm_named(stated) != Some(algorithm)
        {
            return Err(UnfitKey::OtherAlgorithm);
        }
        Ok(())
    }

    /// A key serves only its own family of algorithms, so that nothing published becomes an HMAC secret.
    pub(super) fn for_algorithm(&self, algorithm: Algorithm) -> Result<&DecodingKey, UnfitKey> {
        let public = self.public.as_ref().map_err(|unfit| *unfit)?;
        if public.family() == algorithm.family() { Ok(public) } else { Err(UnfitKey::OtherType) }
    }

    fn problem(&self) -> Option<UnfitKey> {
        self.public.as_ref().err().copied()
    }
}

/// Only the members that matter are read: jsonwebtoken's `Jwk` fails on any other that has the wrong type.
fn public_key(jwk: &Value) -> Result<DecodingKey, UnfitKey> {
    if !jwk["d"].is_null() && jwk["d"] != "" {
        return Err(UnfitKey::Private);
    }
    if UNSUPPORTED_CURVES.iter().any(|curve| jwk["crv"] == *curve) {
        return Err(UnfitKey::OtherType);
    }
    let bytes = |name: &str| jwk[name].as_str().and_then(base64_decoded).ok_or(UnfitKey::Malformed);
    // Java's providers put a sign byte first.
    let number =
        |name| bytes(name).map(|bytes| bytes.into_iter().skip_while(|byte| *byte == 0).collect::<Vec<_>>());
    match jwk["kty"].as_str() {
        Some("RSA") => {
            let modulus = number("n")?;
            if modulus.len() < SHORTEST_MODULUS_BYTES {
                return Err(UnfitKey::TooShort);
            }
            Ok(DecodingKey::from_rsa_raw_components(&modulus, &number("e")?))
        }
        Some("EC") => {
            Ok(DecodingKey::from_ec_der(&[vec![UNCOMPRESSED_POINT], bytes("x")?, bytes("y")?].concat()))
        }
        Some("OKP") => Ok(DecodingKey::from_ed_der(&bytes("x")?)),
        _ => Err(UnfitKey::OtherType),
    }
}

#[derive(Default)]
pub struct KeySet(Vec<Key>);

impl KeySet {
    /// A key that cannot be used spoils no other, and is kept to explain a refusal.
    pub fn read(set: &Value) -> Self {
        let listed = set["keys"].as_array().into_iter().flatten().filter(|jwk| jwk.is_object());
        Self(listed.map(|jwk| Key { members: jwk.clone(), public: public_key(jwk) }).collect())
    }

    /// The same, for a set that we are asked to store, whose owner can be told of a mistake.
    pub fn registered(set: &Value) -> Result<Self, BadKeySet> {
        if set["keys"].as_array().is_none_or(|keys| keys.len() > MOST_REGISTERED_KEYS) {
            return Err(BadKeySet::Malformed);
        }
        let keys = Self::read(set);
        let has = |problem| keys.0.iter().any(|key| key.problem() == Some(problem));
        if has(UnfitKey::Private) {
            return Err(BadKeySet::PrivateKey);
        }
        if keys.usable().next().is_none() {
            return Err(if has(UnfitKey::TooShort) { BadKeySet::ShortKey } else { BadKeySet::NoUsableKey });
        }
        Ok(keys)
    }

    /// Of the keys that can be used.
    pub fn ids(&self) -> impl Iterator<Item = &str> {
        self.usable().filter_map(|key| key.member("kid").as_str())
    }

    fn usable(&self) -> impl Iterator<Item = &Key> {
        self.0.iter().filter(|key| key.public.is_ok())
    }

    /// A `kid` only narrows the choice: either side may lack one, and several keys may share one.
    pub(super) fn named(&self, id: &Value) -> impl Iterator<Item = &Key> {
        self.0
            .iter()
            .filter(move |key| id.is_null() || key.member("kid").is_null() || key.member("kid") == id)
    }
}
