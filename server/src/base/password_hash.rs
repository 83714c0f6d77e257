//! The password hashes that we can verify: our own Argon2id, and those that imported users bring.

use std::num::NonZeroU32;

use argon2::{Algorithm, Argon2, Block, Params, Version, password_hash::phc::PasswordHash};
use aws_lc_rs::pbkdf2;
use base64::{Engine, prelude::BASE64_STANDARD_NO_PAD};
use sha2::{Digest, Sha256};
use subtle::ConstantTimeEq;

/// OWASP's first choice for Argon2id: 19 MiB, two passes, one lane.
const OUR_COST: (u32, u32, u32) = (19 * 1024, 2, 1);
const MOST_MEMORY_KIB: u64 = 256 * 1024;
/// Memory times passes. Each limit is a few seconds of one core.
const MOST_WORK_KIB: u64 = 2 * 1024 * 1024;
const HIGHEST_BCRYPT_COST: u32 = 16;
const MOST_PBKDF2_ROUNDS: u32 = 5_000_000;

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum BadHash {
    #[error("is not a whole bcrypt, Argon2, scrypt or PBKDF2 hash")]
    Unknown,
    #[error("has an absurd cost: one sign-in would hold the server for too long")]
    TooCostly,
}

enum Function {
    Argon2(Algorithm, Version, Params),
    Scrypt(scrypt::Params),
    Pbkdf2(pbkdf2::Algorithm, NonZeroU32),
}

pub struct Derived {
    function: Function,
    salt: Vec<u8>,
    output: Vec<u8>,
}

pub enum StoredHash {
    Derived(Derived),
    /// Django's variant hashes the password with SHA-256 first.
    Bcrypt {
        text: String,
        prehashed: bool,
    },
}

/// Takes base64 with or without padding, and passlib's form with `.` for `+`.
fn base64(text: &str) -> Result<Vec<u8>, BadHash> {
    BASE64_STANDARD_NO_PAD.decode(text.trim_end_matches('=').replace('.', "+")).map_err(|_| BadHash::Unknown)
}

fn number(text: &str) -> Result<u64, BadHash> {
    text.parse().map_err(|_| BadHash::Unknown)
}

/// One of `ln=15,r=8,p=1`.
fn parameter(list: &str, name: &str) -> Result<u64, BadHash> {
    number(
        list.split(',')
            .find_map(|pair| pair.strip_prefix(name)?.strip_prefix('='))
            .ok_or(BadHash::Unknown)?,
    )
}

fn affordable(memory_kib: u64, passes: u64) -> Result<(), BadHash> {
    let affordable =
        memory_kib <= MOST_MEMORY_KIB && memory_kib.max(1024).saturating_mul(passes) <= MOST_WORK_KIB;
    if affordable { Ok(()) } else { Err(BadHash::TooCostly) }
}

fn scrypt(log_n: u64, block_size: u64, lanes: u64) -> Result<Function, BadHash> {
    affordable((1u64 << log_n.clamp(7, 40)).saturating_mul(block_size) / 8, lanes)?;
    let params = scrypt::Params::new(log_n as u8, block_size as u32, lanes as u32).ok().filter(|_| log_n > 0);
    params.map(Function::Scrypt).ok_or(BadHash::Unknown)
}

fn pbkdf2(digest: &str, rounds: u64) -> Result<Function, BadHash> {
    let algorithm = match digest.trim_start_matches(['-', '_']) {
        "" | "sha1" => pbkdf2::PBKDF2_HMAC_SHA1,
        "sha256" => pbkdf2::PBKDF2_HMAC_SHA256,
        "sha512" => pbkdf2::PBKDF2_HMAC_SHA512,
        _ => return Err(BadHash::Unknown),
    };
    let rounds = u32::try_from(rounds)
        .ok()
        .filter(|rounds| *rounds <= MOST_PBKDF2_ROUNDS)
        .ok_or(BadHash::TooCostly)?;
    Ok(Function::Pbkdf2(algorithm, NonZeroU32::new(rounds).ok_or(BadHash::Unknown)?))
}

fn argon2(text: &str) -> Option<(Function, Vec<u8>, Vec<u8>)> {
    let hash = PasswordHash::new(text).ok()?;
    let version = Version::try_from(hash.version.unwrap_or(16)).ok()?;
    let function = Function::Argon2(
        Algorithm::new(hash.algorithm.as_str()).ok()?,
        version,
        Params::try_from(&hash).ok()?,
    );
    Some((function, hash.salt?.as_ref().to_vec(), hash.hash?.as_bytes().to_vec()))
}

impl StoredHash {
    pub fn parse(text: &str) -> Result<Self, BadHash> {
        let parts: Vec<&str> = text.split('$').collect();
        let from_first_dollar = || &text[text.find('$').unwrap_or(0)..];
        let (function, salt, output) = match parts[..] {
            ["", "2a" | "2b" | "2y", cost, _] => return Self::bcrypt(text, cost, false),
            [wrapper @ ("bcrypt" | "bcrypt_sha256"), "", "2a" | "2b" | "2y", cost, _] => {
                return Self::bcrypt(&from_first_dollar()[1..], cost, wrapper == "bcrypt_sha256");
            }
            ["" | "argon2", "argon2id" | "argon2i" | "argon2d", .., costs, _, _] => {
                affordable(parameter(costs, "m")?, parameter(costs, "t")?)?;
                argon2(from_first_dollar()).ok_or(BadHash::Unknown)?
            }
            ["", "scrypt", costs, salt, output] => (
                scrypt(parameter(costs, "ln")?, parameter(costs, "r")?, parameter(costs, "p")?)?,
                base64(salt)?,
                base64(output)?,
            ),
            ["scrypt", n, salt, r, p, output] => {
                let n = Some(number(n)?).filter(|n| n.is_power_of_two()).ok_or(BadHash::Unknown)?;
                (scrypt(n.ilog2().into(), number(r)?, number(p)?)?, salt.into(), base64(output)?)
            }
            ["", name, costs, salt, output] if name.starts_with("pbkdf2") => (
                pbkdf2(&name[6..], parameter(costs, "i").or_else(|_| number(costs))?)?,
                base64(salt)?,
                base64(output)?,
            ),
            [name, rounds, salt, output] if name.starts_with("pbkdf2_") => {
                (pbkdf2(&name[6..], number(rounds)?)?, salt.into(), base64(output)?)
            }
            _ => return Err(BadHash::Unknown),
        };
        let whole = (16..=64).contains(&output.len()) && !salt.is_empty();
        if whole { Ok(Self::Derived(Derived { function, salt, output })) } else { Err(BadHash::Unknown) }
    }

    fn bcrypt(text: &str, cost: &str, prehashed: bool) -> Result<Self, BadHash> {
        match number(cost)? {
            cost if cost > HIGHEST_BCRYPT_COST.into() => Err(BadHash::TooCostly),
            4.. if text.is_ascii() && text.parse::<bcrypt::HashParts>().is_ok() => {
                Ok(Self::Bcrypt { text: text.to_owned(), prehashed })
            }
            _ => Err(BadHash::Unknown),
        }
    }

    pub fn verify(&self, password: &[u8]) -> bool {
        match self {
            Self::Bcrypt { text, prehashed: false } => bcrypt::verify(password, text).unwrap_or(false),
            Self::Bcrypt { text, prehashed: true } => {
                bcrypt::verify(hex::encode(Sha256::digest(password)), text).unwrap_or(false)
            }
            Self::Derived(Derived { function, salt, output }) => function
                .derive(password, salt, output.len())
                .is_some_and(|derived| derived.ct_eq(output).into()),
        }
    }

    /// Whether it is Argon2id at our cost or above, and so needs no rehashing.
    pub fn is_current(&self) -> bool {
        let Self::Derived(Derived { function: Function::Argon2(Algorithm::Argon2id, _, params), .. }) = self
        else {
            return false;
        };
        params.m_cost() >= OUR_COST.0 && params.t_cost() >= OUR_COST.1
    }

    pub fn create(password: &[u8], salt: &[u8]) -> Option<String> {
        let (memory, passes, lanes) = OUR_COST;
        let function = Function::Argon2(
            Algorithm::Argon2id,
            Version::V0x13,
            Params::new(memory, passes, lanes, None).ok()?,
        );
        let [salt, output] =
            [salt, &function.derive(password, salt, 32)?].map(|bytes| BASE64_STANDARD_NO_PAD.encode(bytes));
        Some(format!("$argon2id$v=19$m={memory},t={passes},p={lanes}${salt}${output}"))
    }
}

impl Function {
    fn derive(&self, password: &[u8], salt: &[u8], length: usize) -> Option<Vec<u8>> {
        let mut output = vec![0; length];
        match self {
            Self::Pbkdf2(algorithm, rounds) => {
                pbkdf2::derive(*algorithm, *rounds, salt, password, &mut output)
            }
            Self::Scrypt(params) => scrypt::scrypt(password, salt, params, &mut output).ok()?,
            Self::Argon2(algorithm, version, params) => {
                // glibc keeps a freed block below 32 MiB, one for each thread that ever hashed. Reserving
                // more makes it map and unmap the block, and the part that is never touched costs nothing.
                let mut memory = Vec::with_capacity(params.block_count().max(33 * 1024));
                memory.resize(params.block_count(), Block::default());
                let argon2 = Argon2::new(*algorithm, *version, params.clone());
                argon2.hash_password_into_with_memory(password, salt, &mut output, &mut memory).ok()?;
            }
        }
        Some(output)
    }
}

#[cfg(test)]
mod tests {
    use argon2::PasswordVerifier;
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn our_hash_is_standard_argon2id_at_owasps_cost() {
        let text = StoredHash::create(b"correct horse", &[7; 16]).unwrap();
        assert!(text.starts_with("$argon2id$v=19$m=19456,t=2,p=1$"));
        assert!(Argon2::default().verify_password(b"correct horse", text.as_str()).is_ok());
        assert!(!StoredHash::parse(&text).unwrap().verify(b"correct horsE"));
    }

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn a_hash_is_accepted_only_at_a_bearable_cost(cost in prop_oneof![0..40u64, 0..10_000_000u64, any::<u64>()]) {
            let tail = "c2FsdHNhbHRzYWx0$c29tZSBvdXRwdXQgb2YgZW5vdWdoIGJ5dGVz";
            let accepted = |text: String| StoredHash::parse(&text).is_ok();
            prop_assert_eq!(accepted(format!("$pbkdf2-sha256$i={cost}${tail}")), (1..=5_000_000).contains(&cost));
            prop_assert_eq!(accepted(format!("$scrypt$ln={cost},r=8,p=1${tail}")), (1..=18).contains(&cost));
            prop_assert_eq!(accepted(format!("$argon2id$v=19$m={cost},t=2,p=1${tail}")), (8..=262_144).contains(&cost));
            prop_assert_eq!(accepted(format!("$2b${cost:02}${}", ".".repeat(53))), (4..=16).contains(&cost));
        }

        #[test]
        fn fragments_of_hashes_never_match_a_password(text in "(\\$|2b|argon2id|argon2|bcrypt|scrypt|pbkdf2_|pbkdf2|sha256|m=8,t=1,p=1|ln=1,r=1,p=1|04|é|A{22}){0,9}") {
            prop_assert!(!StoredHash::parse(&text).is_ok_and(|hash| hash.verify(b"password")));
        }
    }
}
