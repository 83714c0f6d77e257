use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};
use rand::Rng;

use super::secret::Secret;

/// Crockford's alphabet, which leaves out the letters that are mistaken for digits.
const READABLE: &[u8; 32] = b"0123456789ABCDEFGHJKMNPQRSTVWXYZ";

/// The only source of randomness.
#[derive(Clone, Copy, Debug)]
pub struct Random {
    fill: fn(&mut [u8]),
}

impl Random {
    #[expect(clippy::disallowed_methods, reason = "this is the random source")]
    pub fn system() -> Self {
        Self { fill: |bytes| rand::rng().fill_bytes(bytes) }
    }

    pub fn bytes<const N: usize>(&self) -> [u8; N] {
        let mut bytes = [0; N];
        (self.fill)(&mut bytes);
        bytes
    }

    pub fn id(&self) -> String {
        hex::encode(self.bytes::<12>())
    }

    /// Characters that a person can read out or type, at five bits each.
    pub fn readable<const N: usize>(&self) -> String {
        self.bytes::<N>().iter().map(|byte| char::from(READABLE[usize::from(byte % 32)])).collect()
    }

    pub fn secret(&self, prefix: &str) -> Secret {
        Secret::from(format!("{prefix}{}", BASE64_URL_SAFE_NO_PAD.encode(self.bytes::<32>())))
    }
}
