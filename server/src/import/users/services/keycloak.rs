//! Keycloak's credentials, whose parts are JSON inside strings, or in old versions plain keys.

use app::data::FieldError;

use super::{Field, MOST_ITEMS, Rank, Record, bad_hash, decode_base64, hash_text, unsupported};
use crate::base::{password_hash::BadHash, validation::mistake};

const SECOND_FACTORS: [&str; 5] = ["otp", "totp", "hotp", "webauthn", "recovery-authn-codes"];
const NO_PASSWORDS: [&str; 3] = ["password-history", "webauthn-passwordless", "kerberos"];

pub fn password(record: &mut Record) -> Result<(), FieldError> {
    if !record.has("credentials.0.type") {
        return Ok(());
    }
    let kind = |index| Some(record.get(&format!("credentials.{index}.type"))?.to_lowercase());
    let kinds: Vec<_> = (0..MOST_ITEMS).map_while(kind).collect();
    let is_second_factor = |kind: &String| SECOND_FACTORS.contains(&kind.as_str());
    let hash = match kinds.iter().position(|kind| kind == "password") {
        Some(index) => Some(hash(record, &format!("credentials.{index}"))),
        None if kinds.iter().all(|kind| is_second_factor(kind) || NO_PASSWORDS.contains(&kind.as_str())) => {
            None
        }
        None => Some(Err(mistake("credentials", "has one of an unknown type, which may be the password"))),
    };
    if kinds.iter().any(is_second_factor) {
        record.add(Field::SecondFactor, Rank::Exact, "true");
    }
    record.take("credentials");
    if let Some(hash) = hash {
        record.add(Field::PasswordHash, Rank::Exact, hash?);
    }
    Ok(())
}

fn hash(record: &Record, credential: &str) -> Result<String, FieldError> {
    let get = |key: &str| record.get(&format!("{credential}.{key}"));
    let setting = |key: &str| get(&format!("credentialdata.{key}")).or_else(|| get(key));
    let Some(value) = get("secretdata.value").or_else(|| get("hashedsaltedvalue")) else {
        return Err(match get("value") {
            Some(_) => bad_hash(BadHash::Plain),
            None => mistake("password_hash", "is left out; export with `kc.sh export`"),
        });
    };
    let rounds = setting("hashiterations").unwrap_or_default();
    let function = match setting("algorithm").unwrap_or("pbkdf2") {
        "argon2" => {
            let extra = |key: &str, usual| setting(&format!("additionalparameters.{key}")).unwrap_or(usual);
            let version = if extra("version", "1.3") == "1.0" { 16 } else { 19 };
            let (kind, memory, lanes) =
                (extra("type", "id"), extra("memory", "7168"), extra("parallelism", "1"));
            format!("argon2{kind}$v={version}$m={memory},t={rounds},p={lanes}")
        }
        name @ ("pbkdf2" | "pbkdf2-sha256" | "pbkdf2-sha512") => format!("{name}${rounds}"),
        "bcrypt" => return Ok(value.to_owned()),
        other => return Err(unsupported(other)),
    };
    let salt = decode_base64(get("secretdata.salt").or_else(|| get("salt")))?;
    Ok(hash_text(&function, &salt, &decode_base64(Some(value))?))
}
