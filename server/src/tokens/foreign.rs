//! Tokens that another server issued. They carry no link id, so one is derived from the token, and its link is
//! then read like any other, with no further index.

use aws_lc_rs::hmac;
use sha2::{Digest, Sha256};

use super::format::LINK_ID_BYTES;
use crate::base::{
    id::{ClientId, LinkId, UserId},
    secret::Secret,
    validation,
};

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
    pub fn of_hash(&self, hash: &Sha256Hash) -> LinkId {
        hex::encode(&hmac::sign(&self.0, hash).as_ref()[..LINK_ID_BYTES]).into()
    }

    /// Names the links of a user, a client or both, without giving away whose they are.
    pub fn of_selection(&self, user_id: Option<&UserId>, client_id: Option<&ClientId>) -> String {
        let user_id = user_id.map_or("", UserId::as_str);
        let client_id = client_id.map_or("", ClientId::as_str);
        self.of(&format!("\0selection\0{user_id}\0{client_id}\0").into()).into()
    }

    pub fn of(&self, token: &Secret) -> LinkId {
        self.of_hash(&sha256(token))
    }
}
