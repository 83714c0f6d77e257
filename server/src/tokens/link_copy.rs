//! What a link's first token carries, so that it can bring back a link that the database has lost.

use app::data::Method;
use aws_lc_rs::hmac;
use chacha20poly1305::{
    XChaCha20Poly1305,
    aead::{Aead, KeyInit, Payload},
};
use serde::{Deserialize, Serialize};

use crate::base::{
    clock::Time,
    id::{ClientId, UserId},
    keyring,
};

/// Encoded by position, and `method` by its number: tokens that are out there depend on both orders.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct LinkCopy {
    pub user_id: UserId,
    /// Tells the user from a later one with the same id, as `client_created_at` does the client.
    pub user_created_at: Time,
    pub client_id: ClientId,
    pub client_created_at: Time,
    pub method: Method,
    pub scope: String,
    pub resource: Option<String>,
    pub rotates: bool,
    pub created_at: Time,
}

/// A link's id and 20 random bytes. Being unique, they also give the nonce.
pub(super) type Head = [u8; 32];

/// Its key comes from the installation's, which the database holds sealed with the server key. So it takes
/// both to make a copy, and rotating the server key changes nothing.
pub(super) struct CopyCipher(XChaCha20Poly1305);

fn nonce(head: &Head) -> [u8; 24] {
    std::array::from_fn(|index| head[index])
}

impl CopyCipher {
    pub fn new(installation_key: &hmac::Key) -> Self {
        Self(XChaCha20Poly1305::new(&keyring::tag(installation_key, b"link copy").into()))
    }

    pub fn seal(&self, head: &Head, copy: &LinkCopy) -> Option<Vec<u8>> {
        let plain = postcard::to_allocvec(copy).ok()?;
        self.0.encrypt(&nonce(head).into(), Payload { msg: &plain, aad: head }).ok()
    }

    pub fn open(&self, head: &Head, sealed: &[u8]) -> Option<LinkCopy> {
        let plain = self.0.decrypt(&nonce(head).into(), Payload { msg: sealed, aad: head }).ok()?;
        postcard::from_bytes(&plain).ok()
    }
}
