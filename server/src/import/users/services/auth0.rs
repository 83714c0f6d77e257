//! Auth0's bulk export, its export of hashes, and its import format.

use app::data::FieldError;

use super::{Field, Rank, Record, bad_hash, decode_base64, decode_hex, hash_text, unsupported};
use crate::{accounts::export::unguard, base::password_hash::BadHash};

/// Its CSV has one before all text, where our own export has one only before a formula.
pub fn remove_apostrophes(record: &mut Record) {
    let [email, id] = [Field::Email, Field::Id].map(|field| record.text(field));
    let texts = || email.into_iter().chain(id);
    if texts().all(|text| text.starts_with('\'')) && texts().any(|text| unguard(text) == text) {
        for text in record.texts_mut().filter(|text| text.starts_with('\'')) {
            text.remove(0);
        }
    }
}

/// The export of hashes has the database's key, and not the id that Auth0 gave to clients.
pub fn id(record: &mut Record) {
    let is_hash_export = record.has("_id") && record.has("connection");
    if is_hash_export && (record.has("tenant") || record.has("passwordhash")) {
        let key = record.take("_id");
        if let Some(id) = record.take("altid").or(key) {
            record.add(Field::Id, Rank::Likely, format!("auth0|{}", id.trim_start_matches("auth0|")));
        }
    }
}

pub fn password(record: &mut Record) -> Result<(), FieldError> {
    let Some(algorithm) = record.get("custompasswordhash.algorithm") else { return Ok(()) };
    let hash = custom_hash(record, algorithm);
    record.take("custompasswordhash");
    record.add(Field::PasswordHash, Rank::Exact, hash?);
    Ok(())
}

fn custom_hash(record: &Record, algorithm: &str) -> Result<String, FieldError> {
    let get = |key: &str| record.get(&format!("custompasswordhash.{key}"));
    let bytes = |key: &str| match (get(&format!("{key}.value")), get(&format!("{key}.encoding"))) {
        (None, _) => Ok(Vec::new()),
        (Some(text), Some("hex")) => decode_hex(text),
        (text, Some("base64")) => decode_base64(text),
        (Some(text), _) => Ok(text.as_bytes().to_vec()),
    };
    if let Some(encoding) = get("password.encoding").filter(|encoding| !matches!(*encoding, "utf8" | "ascii"))
    {
        return Err(unsupported(&format!("a password in {encoding}")));
    }
    let (whole, salt) = (get("hash.value").ok_or_else(|| bad_hash(BadHash::Unknown))?, bytes("salt")?);
    let position = get("salt.position").unwrap_or("prefix");
    Ok(match algorithm {
        "bcrypt" if !salt.is_empty() => return Err(unsupported("bcrypt and a second salt")),
        "argon2" | "bcrypt" | "ldap" | "pbkdf2" => whole.to_owned(),
        "md5" | "sha1" | "sha256" | "sha512" => {
            hash_text(&format!("{algorithm}${position}"), &salt, &bytes("hash")?)
        }
        "hmac" if salt.is_empty() => match get("hash.digest").unwrap_or_default() {
            digest @ ("sha1" | "sha256" | "sha384" | "sha512") => {
                hash_text(&format!("{digest}$hmac"), &bytes("hash.key")?, &bytes("hash")?)
            }
            other => return Err(unsupported(&format!("HMAC and {other}"))),
        },
        "scrypt" => {
            let cost =
                get("cost").unwrap_or("16384").parse::<u64>().ok().filter(|cost| cost.is_power_of_two());
            let log_n = cost.ok_or_else(|| bad_hash(BadHash::Unknown))?.ilog2();
            let (r, p) = (get("blocksize").unwrap_or("8"), get("parallelization").unwrap_or("1"));
            hash_text(&format!("scrypt$ln={log_n},r={r},p={p}"), &salt, &bytes("hash")?)
        }
        other => return Err(unsupported(other)),
    })
}
