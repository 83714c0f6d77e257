use aws_lc_rs::constant_time::verify_slices_are_equal;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha512};

/// Starts the tokens that the doctor makes up, so that a server does not take them for another server's.
pub const MADE_UP_PREFIX: &str = "made-up-";

/// A token, code, key or password. It has no `Debug` or `Display`, so it cannot slip into a log.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Secret(String);

impl Secret {
    pub fn expose(&self) -> &str {
        &self.0
    }

    /// The SHA-512 under which it is stored.
    pub fn hash(&self) -> Vec<u8> {
        Sha512::digest(&self.0).to_vec()
    }

    pub fn matches(&self, hash: &[u8]) -> bool {
        verify_slices_are_equal(&Sha512::digest(&self.0), hash).is_ok()
    }
}

impl From<String> for Secret {
    fn from(text: String) -> Self {
        Self(text)
    }
}

impl From<&str> for Secret {
    fn from(text: &str) -> Self {
        Self(text.to_owned())
    }
}

impl From<Secret> for String {
    fn from(secret: Secret) -> Self {
        secret.0
    }
}

impl PartialEq for Secret {
    fn eq(&self, other: &Self) -> bool {
        verify_slices_are_equal(self.0.as_bytes(), other.0.as_bytes()).is_ok()
    }
}
