//! Clerk names each hash's function beside it. Some of its forms look like Django's, and are not.

use app::data::FieldError;

use super::{
    Field, Record, bad_hash, decode_base64, decode_hex, firebase::HashConfig, hash_text, unsupported,
};
use crate::base::password_hash::{BadHash, StoredHash};

pub fn password(record: &mut Record) -> Result<(), FieldError> {
    let hasher = record.take("passwordhasher");
    let (Some(hasher), Some(digest)) = (hasher, record.text(Field::PasswordHash)) else { return Ok(()) };
    let pbkdf2 = |digest: &str, rounds: &str, salt: &[u8], output: Vec<u8>| {
        hash_text(&format!("pbkdf2-{digest}${rounds}"), salt, &output)
    };
    let hash = match (hasher.as_str(), &digest.split('$').collect::<Vec<_>>()[..]) {
        ("pbkdf2_sha1", [_, rounds, salt, output, ..]) => {
            let salt = decode_hex(salt).unwrap_or_else(|_| salt.as_bytes().to_vec());
            pbkdf2("sha1", rounds, &salt, decode_hex(output)?)
        }
        ("pbkdf2_sha256", [_, rounds, salt, output]) => {
            pbkdf2("sha256", rounds, &decode_base64(Some(salt))?, decode_base64(Some(output))?)
        }
        ("pbkdf2_sha512", [_, rounds, salt, output]) => {
            pbkdf2("sha512", rounds, salt.as_bytes(), decode_hex(output)?)
        }
        ("pbkdf2_sha512_hex", [_, rounds, salt, output]) => {
            pbkdf2("sha512", rounds, &decode_hex(salt)?, decode_hex(output)?)
        }
        ("scrypt_firebase", [output, salt, signer_key, separator, rounds, memory]) => {
            let config = HashConfig::new(signer_key, separator, rounds, memory);
            config.ok_or_else(|| bad_hash(BadHash::Unknown))?.hash(salt, output)?
        }
        ("scrypt_werkzeug", _) => digest.trim_start_matches('$').to_owned(),
        ("md5" | "sha256", [output]) => hash_text(&format!("{hasher}$prefix"), &[], &decode_hex(output)?),
        (known, _) if known.starts_with("bcrypt") || known.starts_with("argon2") => return Ok(()),
        _ if StoredHash::parse(digest).is_err_and(|problem| problem == BadHash::Unknown) => {
            return Err(unsupported(&hasher));
        }
        _ => return Ok(()),
    };
    record.rewrite(Field::PasswordHash, &hash);
    Ok(())
}
