//! The functions that turn a password and a salt into a hash, each at a cost that a server can bear.

use std::num::NonZeroU32;

use argon2::{Algorithm, Argon2, Block, Params, Version};
use aws_lc_rs::{
    cipher::{AES_256, EncryptingKey, EncryptionContext, UnboundCipherKey},
    digest, hmac, pbkdf2,
};
use md5::{Digest, Md5};

use super::BadHash;

const MOST_MEMORY_KIB: u64 = 256 * 1024;
/// Memory times passes. Each limit is a few seconds of one core.
const MOST_WORK_KIB: u64 = 2 * 1024 * 1024;
const MOST_PBKDF2_ROUNDS: u32 = 5_000_000;

#[derive(Clone, Copy)]
pub enum DigestKind {
    Md5,
    Sha(&'static digest::Algorithm),
}

pub enum Function {
    Argon2(Algorithm, Version, Params),
    Scrypt(scrypt::Params),
    /// scrypt gives a key, and the hash is the project's signer key encrypted with it.
    FirebaseScrypt(scrypt::Params, Vec<u8>),
    Pbkdf2(pbkdf2::Algorithm, NonZeroU32),
    Phpass {
        rounds: u32,
    },
    SaltFirst {
        digest: DigestKind,
        rounds: u32,
    },
    SaltLast(DigestKind),
    /// The salt is the key.
    Hmac(hmac::Algorithm),
}

pub fn affordable(memory_kib: u64, passes: u64) -> Result<(), BadHash> {
    let affordable =
        memory_kib <= MOST_MEMORY_KIB && memory_kib.max(1024).saturating_mul(passes) <= MOST_WORK_KIB;
    if affordable { Ok(()) } else { Err(BadHash::TooCostly) }
}

pub fn scrypt_costs(log_n: u64, block_size: u64, lanes: u64) -> Result<scrypt::Params, BadHash> {
    // Beside its N blocks, scrypt holds one for each lane.
    let blocks = (1u64 << log_n.clamp(7, 40)).max(lanes);
    affordable(blocks.saturating_mul(block_size) / 8, lanes)?;
    let is_whole = (1..=40).contains(&log_n) && block_size > 0 && lanes > 0;
    let params = is_whole.then(|| scrypt::Params::new(log_n as u8, block_size as u32, lanes as u32).ok());
    params.flatten().ok_or(BadHash::Unknown)
}

impl DigestKind {
    pub fn named(name: &str) -> Result<Self, BadHash> {
        Ok(match name {
            "md5" => Self::Md5,
            "sha1" => Self::Sha(&digest::SHA1_FOR_LEGACY_USE_ONLY),
            "sha256" => Self::Sha(&digest::SHA256),
            "sha384" => Self::Sha(&digest::SHA384),
            "sha512" => Self::Sha(&digest::SHA512),
            _ => return Err(BadHash::Unknown),
        })
    }

    pub fn length(self) -> usize {
        match self {
            Self::Md5 => 16,
            Self::Sha(algorithm) => algorithm.output_len(),
        }
    }

    fn of(self, first: &[u8], second: &[u8]) -> Vec<u8> {
        match self {
            Self::Md5 => Md5::new().chain_update(first).chain_update(second).finalize().to_vec(),
            Self::Sha(algorithm) => digest::digest(algorithm, &[first, second].concat()).as_ref().to_vec(),
        }
    }
}

impl Function {
    pub fn pbkdf2(digest: &str, rounds: u64) -> Result<Self, BadHash> {
        let algorithm = match digest.trim_start_matches(['-', '_']) {
            "" | "sha1" => pbkdf2::PBKDF2_HMAC_SHA1,
            "sha256" => pbkdf2::PBKDF2_HMAC_SHA256,
            "sha384" => pbkdf2::PBKDF2_HMAC_SHA384,
            "sha512" => pbkdf2::PBKDF2_HMAC_SHA512,
            _ => return Err(BadHash::Unknown),
        };
        let rounds = u32::try_from(rounds)
            .ok()
            .filter(|rounds| *rounds <= MOST_PBKDF2_ROUNDS)
            .ok_or(BadHash::TooCostly)?;
        Ok(Self::Pbkdf2(algorithm, NonZeroU32::new(rounds).ok_or(BadHash::Unknown)?))
    }

    pub fn hmac(digest: &str) -> Result<Self, BadHash> {
        Ok(Self::Hmac(match digest {
            "sha1" => hmac::HMAC_SHA1_FOR_LEGACY_USE_ONLY,
            "sha256" => hmac::HMAC_SHA256,
            "sha384" => hmac::HMAC_SHA384,
            "sha512" => hmac::HMAC_SHA512,
            _ => return Err(BadHash::Unknown),
        }))
    }

    /// Whether a hash of this length can have come from it.
    pub fn can_give(&self, length: usize) -> bool {
        match self {
            Self::FirebaseScrypt(_, signer_key) => length >= 16 && length == signer_key.len(),
            Self::SaltFirst { digest, .. } | Self::SaltLast(digest) => length == digest.length(),
            Self::Hmac(algorithm) => length == algorithm.digest_algorithm().output_len(),
            _ => (16..=64).contains(&length),
        }
    }

    pub fn derive(&self, password: &[u8], salt: &[u8], length: usize) -> Option<Vec<u8>> {
        let mut output = vec![0; length];
        match self {
            Self::Pbkdf2(algorithm, rounds) => {
                pbkdf2::derive(*algorithm, *rounds, salt, password, &mut output)
            }
            Self::Scrypt(params) => scrypt::scrypt(password, salt, params, &mut output).ok()?,
            Self::FirebaseScrypt(params, signer_key) => {
                let key = Self::Scrypt(*params).derive(password, salt, 32)?;
                let key = EncryptingKey::ctr(UnboundCipherKey::new(&AES_256, &key).ok()?).ok()?;
                output.clone_from(signer_key);
                key.less_safe_encrypt(&mut output, EncryptionContext::Iv128([0; 16].into())).ok()?;
            }
            Self::Argon2(algorithm, version, params) => {
                // glibc keeps a freed block below 32 MiB, one for each thread that ever hashed. Reserving
                // more makes it map and unmap the block, and the part that is never touched costs nothing.
                let mut memory = Vec::with_capacity(params.block_count().max(33 * 1024));
                memory.resize(params.block_count(), Block::default());
                let argon2 = Argon2::new(*algorithm, *version, params.clone());
                argon2.hash_password_into_with_memory(password, salt, &mut output, &mut memory).ok()?;
            }
            Self::Phpass { rounds } => {
                let md5 = |first: &[u8]| DigestKind::Md5.of(first, password);
                output = (0..*rounds).fold(md5(salt), |last, _| md5(&last));
            }
            Self::SaltFirst { digest, rounds } => {
                output = (1..*rounds).fold(digest.of(salt, password), |last, _| digest.of(&last, &[]));
            }
            Self::SaltLast(digest) => output = digest.of(password, salt),
            Self::Hmac(algorithm) => {
                output = hmac::sign(&hmac::Key::new(*algorithm, salt), password).as_ref().to_vec();
            }
        }
        Some(output)
    }
}
