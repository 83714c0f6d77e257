//! The server key, which lives outside the database, and what is derived from it.

use std::{fs, io::Write, path::Path};

use anyhow::{Context, anyhow, ensure};
use aws_lc_rs::hmac;
use base64::{Engine, prelude::BASE64_STANDARD};
use chacha20poly1305::{
    XChaCha20Poly1305,
    aead::{Aead, KeyInit, Payload},
};

use super::{error::Unavailable, random::Random, secret::Secret};

/// Each purpose has its own subkey, so that nothing sealed for one opens as another.
#[derive(Clone, Copy)]
pub enum Purpose {
    AccessToken,
    Storage,
    Form,
}

#[derive(Debug, PartialEq, Eq)]
pub enum Unopened {
    UnknownKey,
    Forged,
}

/// Names a key without giving it away. Everything sealed starts with one.
pub type KeyId = [u8; 4];

struct Key {
    encoded: Secret,
    id: KeyId,
    ciphers: [XChaCha20Poly1305; 3],
    signer: hmac::Key,
}

/// HMAC-SHA-256, which also derives a subkey from a label.
pub fn tag(key: &hmac::Key, message: &[u8]) -> [u8; 32] {
    let mut bytes = [0; 32];
    bytes.copy_from_slice(hmac::sign(key, message).as_ref());
    bytes
}

impl Key {
    fn new(bytes: [u8; 32]) -> Self {
        let root = hmac::Key::new(hmac::HMAC_SHA256, &bytes);
        let derive = |label: &str| tag(&root, label.as_bytes());
        let [a, b, c, d, ..] = derive("id");
        Self {
            encoded: BASE64_STANDARD.encode(bytes).into(),
            id: [a, b, c, d],
            ciphers: ["access token", "storage", "form"]
                .map(|label| XChaCha20Poly1305::new(&derive(label).into())),
            signer: hmac::Key::new(hmac::HMAC_SHA256, &derive("signature")),
        }
    }

    fn parse(text: &str) -> anyhow::Result<Self> {
        let bytes = BASE64_STANDARD.decode(text).ok().and_then(|bytes| bytes.try_into().ok());
        bytes.map(Self::new).context("must be 32 bytes in base64, as `openssl rand -base64 32` prints")
    }
}

/// The key that seals, and during a rotation the others that still open.
pub struct Keyring {
    current: Key,
    others: Vec<Key>,
    random: Random,
}

impl Keyring {
    pub fn generate(random: Random) -> Self {
        Self { current: Key::new(random.bytes()), others: Vec::new(), random }
    }

    /// Keys separated by commas or white space, the current one first.
    pub fn parse(text: &Secret, random: Random) -> anyhow::Result<Self> {
        let parts = text.expose().split(|character: char| character == ',' || character.is_whitespace());
        let mut keys =
            parts.map(crate::base::validation::trim).filter(|part| !part.is_empty()).map(Key::parse);
        let current = keys.next().context("is empty")??;
        Ok(Self { current, others: keys.collect::<Result<_, _>>()?, random })
    }

    pub fn read(path: &Path, random: Random) -> anyhow::Result<Self> {
        let text = fs::read_to_string(path).with_context(|| format!("cannot read {}", path.display()))?;
        Self::parse(&text.into(), random).map_err(|error| anyhow!("{} {error}", path.display()))
    }

    /// Writes a file that only its owner can read, whole or not at all.
    pub fn write(&self, path: &Path, replace: bool) -> anyhow::Result<()> {
        let folder = path.parent().context("the key file has no folder")?;
        let mut file = tempfile::NamedTempFile::new_in(folder)?;
        file.write_all(self.encoded().expose().as_bytes())?;
        file.as_file().sync_all()?;
        if replace { file.persist(path) } else { file.persist_noclobber(path) }?;
        ensure!(fs::File::open(folder)?.sync_all().is_ok(), "cannot sync {}", folder.display());
        Ok(())
    }

    pub fn encoded(&self) -> Secret {
        self.keys().flat_map(|key| [key.encoded.expose(), "\n"]).collect::<String>().into()
    }

    pub fn rotated(&self) -> anyhow::Result<Self> {
        let newest = Self::generate(self.random).encoded();
        Self::parse(&format!("{}{}", newest.expose(), self.encoded().expose()).into(), self.random)
    }

    pub fn without_others(&self) -> anyhow::Result<Self> {
        Self::parse(&self.current.encoded, self.random)
    }

    pub fn current_id(&self) -> KeyId {
        self.current.id
    }

    pub fn ids(&self) -> impl Iterator<Item = KeyId> {
        self.keys().map(|key| key.id)
    }

    pub fn holds(&self, id: KeyId) -> bool {
        self.ids().any(|own| own == id)
    }

    fn keys(&self) -> impl Iterator<Item = &Key> {
        std::iter::once(&self.current).chain(&self.others)
    }

    /// Key id, nonce, then XChaCha20-Poly1305 ciphertext. `context` is authenticated but not included.
    pub fn seal(&self, purpose: Purpose, context: &[u8], plain: &[u8]) -> Result<Vec<u8>, Unavailable> {
        let nonce: [u8; 24] = self.random.bytes();
        let cipher = &self.current.ciphers[purpose as usize];
        let sealed = cipher.encrypt(&nonce.into(), Payload { msg: plain, aad: context });
        Ok([&self.current.id[..], &nonce, &sealed.map_err(|_| Unavailable::new("too long to seal"))?]
            .concat())
    }

    pub fn open(&self, purpose: Purpose, context: &[u8], sealed: &[u8]) -> Result<Vec<u8>, Unopened> {
        let (id, rest) = sealed.split_first_chunk::<4>().ok_or(Unopened::Forged)?;
        let (nonce, rest) = rest.split_first_chunk::<24>().ok_or(Unopened::Forged)?;
        let key = self.keys().find(|key| key.id == *id).ok_or(Unopened::UnknownKey)?;
        let payload = Payload { msg: rest, aad: context };
        key.ciphers[purpose as usize].decrypt(&(*nonce).into(), payload).map_err(|_| Unopened::Forged)
    }

    pub fn seal_stored(&self, plain: &[u8]) -> Result<Vec<u8>, Unavailable> {
        self.seal(Purpose::Storage, &[], plain)
    }

    pub fn open_stored(&self, sealed: &[u8]) -> Result<Vec<u8>, Unavailable> {
        let opened = self.open(Purpose::Storage, &[], sealed);
        opened.map_err(|_| {
            Unavailable::new("a stored secret was sealed with a server key that this node lacks")
        })
    }

    /// A value that only the holder of the server key can compute from `parts`.
    pub fn sign(&self, parts: &[&str]) -> Secret {
        signature(&self.current, parts)
    }

    pub fn verify(&self, parts: &[&str], claimed: &Secret) -> bool {
        self.keys().any(|key| signature(key, parts) == *claimed)
    }
}

fn signature(key: &Key, parts: &[&str]) -> Secret {
    hex::encode(tag(&key.signer, parts.join("\0").as_bytes())).into()
}
