//! Every JWT is signed and verified here, and no other module names jsonwebtoken.
//!
//! Its `decode` refuses tokens that real peers send: the algorithm name `Ed25519`, padding, and a header
//! member of the wrong type. The signature covers those bytes, so they cannot be tidied first. `decode` also
//! reads the system's clock. So `verify` splits a token itself, and jsonwebtoken checks the signature.

mod claims;
pub mod json;
mod key_set;
mod sign;
#[cfg(test)]
mod tests;
mod verify;

use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};
pub use claims::{BadExpiry, check_expiry, names_any, values_of};
pub use jsonwebtoken::Algorithm;
pub use key_set::{BadKeySet, Key, KeySet, UnfitKey};
use serde_json::Value;
pub use sign::SigningKey;
pub use verify::{BadJwt, Jwt, Verified, unverified_claims};

/// Also takes ordinary base64 and padding, which some providers write.
fn base64_decoded(text: &str) -> Option<Vec<u8>> {
    BASE64_URL_SAFE_NO_PAD.decode(text.trim_end_matches('=').replace('+', "-").replace('/', "_")).ok()
}

/// jsonwebtoken has no `none`, and lacks the name that RFC 9864 gave to EdDSA.
fn algorithm_named(name: &Value) -> Option<Algorithm> {
    if name == "Ed25519" { Some(Algorithm::EdDSA) } else { name.as_str()?.parse().ok() }
}
