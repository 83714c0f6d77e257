//! Generated client secrets: random bytes and a short MAC, by which one is recognised with no database row.
//! Being recognised authenticates nobody. It only tells a mishap from a guess.

use aws_lc_rs::hmac;
use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};

use crate::base::{random::Random, secret::Secret};

pub const PREFIX: &str = "cfs_";
const RANDOM_BYTES: usize = 24;
const TAG_BYTES: usize = 8;

pub struct ClientSecrets {
    key: hmac::Key,
    random: Random,
}

impl ClientSecrets {
    /// The installation's key is in every backup, and stays the same when the server key is rotated.
    pub(super) fn new(installation_key: &hmac::Key, random: Random) -> Self {
        let derived = hmac::sign(installation_key, b"client secret");
        Self { key: hmac::Key::new(hmac::HMAC_SHA256, derived.as_ref()), random }
    }

    fn with_tag(&self, client_id: &str, random: &[u8; RANDOM_BYTES]) -> Secret {
        let tag = hmac::sign(&self.key, &[random, client_id.as_bytes()].concat());
        let bytes = [random, &tag.as_ref()[..TAG_BYTES]].concat();
        format!("{PREFIX}{}", BASE64_URL_SAFE_NO_PAD.encode(bytes)).into()
    }

    pub fn generate(&self, client_id: &str) -> Secret {
        self.with_tag(client_id, &self.random.bytes())
    }

    pub fn was_generated_for(&self, client_id: &str, secret: &Secret) -> bool {
        let encoded = secret.expose().strip_prefix(PREFIX).unwrap_or_default();
        let bytes = BASE64_URL_SAFE_NO_PAD.decode(encoded).unwrap_or_default();
        bytes.first_chunk().is_some_and(|random| self.with_tag(client_id, random) == *secret)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn secrets(installation: u8) -> ClientSecrets {
        ClientSecrets::new(&hmac::Key::new(hmac::HMAC_SHA256, &[installation; 32]), Random::system())
    }

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn a_secret_is_recognised_only_whole_for_its_client_and_installation(id in "[ -~]{1,40}", place: prop::sample::Index, other in "[!-~]?") {
            let secret = secrets(1).generate(&id);
            prop_assert!(secrets(1).was_generated_for(&id, &secret));
            prop_assert!(!secrets(2).was_generated_for(&id, &secret));
            prop_assert!(!secrets(1).was_generated_for(&id[1..], &secret));
            let (mut mangled, place) = (secret.expose().to_owned(), place.index(secret.expose().len()));
            mangled.replace_range(place..=place, &other);
            prop_assume!(mangled != secret.expose());
            prop_assert!(!secrets(1).was_generated_for(&id, &mangled.into()));
        }
    }
}
