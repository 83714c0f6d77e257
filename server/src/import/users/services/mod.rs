//! What each service's export means beyond its columns' names. A row shows by its columns whose it is.

use app::data::FieldError;
use base64::{Engine, prelude::BASE64_STANDARD_NO_PAD};

use super::{
    columns::{Field, Rank},
    record::Record,
};
use crate::{
    base::{password_hash::BadHash, validation::mistake},
    import::values::is_digits,
};

mod addresses;
mod auth0;
mod clerk;
pub mod django;
pub mod firebase;
mod keycloak;

/// No user has more addresses or credentials, and each one that is looked for takes time.
const MOST_ITEMS: usize = 50;

/// What a record is, if it is no user.
pub fn other_kind(record: &Record) -> Option<String> {
    let service_account = record.get("serviceaccountclientid").map(|_| "service account");
    service_account.or_else(|| django::other_model(record)).map(str::to_owned)
}

/// Leaves every value in a form that needs no knowledge of the service.
pub fn translate(record: &mut Record, firebase: Option<&firebase::HashConfig>) -> Result<(), FieldError> {
    auth0::remove_apostrophes(record);
    auth0::id(record);
    django::id(record);
    addresses::read(record);
    cognito(record);
    wordpress(record);
    // Supabase leaves out the keys that are empty, and `confirmed_at` stands for the phone too.
    if record.get("phoneconfirmedat").is_some() {
        record.take("confirmedat");
    }
    // Okta's time of activation is no confirmation of an address, and its status says the rest.
    for path in ["activated", "user.activated"] {
        let is_time = record.get(path).is_some_and(|text| text.contains(':'));
        if is_time && record.cells_for(Field::Status).next().is_some() {
            record.take(path);
        }
    }
    if let Some(hash) = record.take("services.password.bcrypt") {
        record.add(Field::PasswordHash, Rank::Exact, format!("bcrypt_sha256${hash}"));
    }
    // Each runs whatever the others find, or its columns would be reported as unread.
    let outcomes = [
        auth0::password(record),
        keycloak::password(record),
        clerk::password(record),
        firebase::password(record, firebase),
    ];
    outcomes.into_iter().collect()
}

/// Its CSV has no `sub`. The user name is the same value in a pool where users sign in by address.
fn cognito(record: &mut Record) {
    let path = if record.has("usercreatedate") { "username" } else { "cognitousername" };
    if record.text(Field::Id).is_none() && record.get(path).is_some_and(|name| !name.contains('@')) {
        let name = record.take(path).unwrap_or_default();
        record.add(Field::Id, Rank::Metadata, name);
    }
}

fn wordpress(record: &mut Record) {
    if !["userlogin", "userpass", "usernicename", "useremail"].iter().any(|path| record.has(path)) {
        return;
    }
    for path in ["userstatus", "spam"] {
        if record.get(path).is_some_and(is_digits)
            && let Some(code) = record.take(path)
        {
            record.add(Field::Disabled, Rank::Exact, (code != "0").to_string());
        }
    }
    // A password that was reset in the database is plain MD5 until its next use.
    if let Some(digest) =
        record.get("userpass").filter(|hash| hash.len() == 32).and_then(|hash| hex::decode(hash).ok())
    {
        record.rewrite(Field::PasswordHash, &hash_text("md5$prefix", &[], &digest));
    }
}

/// As `StoredHash` reads it.
fn hash_text(function: &str, salt: &[u8], output: &[u8]) -> String {
    let [salt, output] = [salt, output].map(|bytes| BASE64_STANDARD_NO_PAD.encode(bytes));
    format!("${function}${salt}${output}")
}

fn bad_hash(problem: BadHash) -> FieldError {
    mistake("password_hash", problem.to_string())
}

fn unsupported(algorithm: &str) -> FieldError {
    let algorithm: String = algorithm.chars().take(40).collect();
    mistake("password_hash", format!("was made with {algorithm}, which Cufflink does not verify"))
}

fn decode_base64(text: Option<&str>) -> Result<Vec<u8>, FieldError> {
    text.ok_or(BadHash::Unknown).and_then(crate::base::password_hash::base64).map_err(bad_hash)
}

fn decode_hex(text: &str) -> Result<Vec<u8>, FieldError> {
    hex::decode(text).map_err(|_| bad_hash(BadHash::Unknown))
}
