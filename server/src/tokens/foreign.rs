//! Tokens that another server issued. They carry no link id, so one is derived from the token, and its link is
//! then read like any other, with no further index.

use aws_lc_rs::hmac;
use sha2::{Digest, Sha256};

use super::format::LINK_ID_BYTES;
use crate::base::{secret::Secret, validation};

/// The form in which other servers keep a token that they hash.
pub type Sha256Hash = [u8; 32];

/// Without the stray spaces that an import also leaves out.
pub fn sha256(token: &Secret) -> Sha256Hash {
    Sha256::digest(validation::trim(token.expose())).into()
}

pub struct ForeignIds(hmac::Key);

impl ForeignIds {
    pub(super) fn new(installation_key: &hmac::Key) -> Self {
        Self(hmac::Key::new(hmac::HMAC_SHA256, hmac::sign(installation_key, b"foreign token").as_ref()))
    }

    /// Keyed, since a link's id is no secret and another server's tokens may be short enough to search for.
    pub fn of_hash(&self, hash: &Sha256Hash) -> String {
        hex::encode(&hmac::sign(&self.0, hash).as_ref()[..LINK_ID_BYTES])
    }

    /// Names the links of a user, a client or both, without giving away whose they are.
    pub fn of_selection(&self, user_id: Option<&str>, client_id: Option<&str>) -> String {
        self.of(&format!("\0selection\0{}\0{}\0", user_id.unwrap_or_default(), client_id.unwrap_or_default())
            .into())
    }

    pub fn of(&self, token: &Secret) -> String {
        self.of_hash(&sha256(token))
    }
}
