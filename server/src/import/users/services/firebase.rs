//! Firebase's `auth:export`, whose CSV has no header and whose hashes need the project's parameters.

use std::{fs::File, io::Read, path::Path};

use anyhow::Context;
use app::data::FieldError;
use base64::{Engine, prelude::BASE64_STANDARD};
use csv::StringRecord;

use super::{Field, Record, decode_base64, hash_text};
use crate::{
    base::{
        password_hash::{StoredHash, base64},
        validation::{mistake, require},
    },
    import::{source::column_key, values},
};

pub const NEEDS_CONFIG: &str = "is Firebase's, and needs the project's password hash parameters; copy them \
    from the console's list of users to a file, and add --firebase-hash-config FILE";
const LARGEST_CONFIG: u64 = 1 << 20;
/// The custom claims come last, as JSON without quotes, so each comma in them starts a cell.
const CELLS_OF_CLAIMS: usize = 500;

pub struct HashConfig {
    signer_key: Vec<u8>,
    salt_separator: Vec<u8>,
    rounds: u32,
    memory_cost: u32,
}

impl HashConfig {
    pub(super) fn new(
        signer_key: &str,
        salt_separator: &str,
        rounds: &str,
        memory_cost: &str,
    ) -> Option<Self> {
        Some(Self {
            signer_key: base64(signer_key).ok()?,
            salt_separator: base64(salt_separator).ok()?,
            rounds: rounds.parse().ok()?,
            memory_cost: memory_cost.parse().ok()?,
        })
    }

    pub fn read(path: &Path) -> anyhow::Result<Self> {
        let mut bytes = Vec::new();
        File::open(path)
            .and_then(|file| file.take(LARGEST_CONFIG).read_to_end(&mut bytes))
            .with_context(|| format!("cannot read {}", path.display()))?;
        Self::parse(&encoding_rs::UTF_8.decode(&bytes).0)
            .with_context(|| format!("cannot use {}", path.display()))
    }

    /// The console's `hash_config { ... }`, or the API's JSON. In both, each value is the word after its name.
    fn parse(text: &str) -> anyhow::Result<Self> {
        let text = text.replace("\\/", "/").replace("\\u003d", "=").replace("\"\"", "=");
        let words: Vec<_> = text
            .split(|character: char| character.is_whitespace() || "{}:,\"'".contains(character))
            .filter(|word| !word.is_empty())
            .collect();
        let value = |names: &[&str]| {
            let is_named = |word: &str| names.iter().any(|name| column_key(name) == column_key(word));
            let pair = words.windows(2).find(|pair| is_named(pair[0]));
            pair.map(|pair| pair[1]).with_context(|| format!("it has no {}", names[0]))
        };
        let config = Self::new(
            value(&["base64_signer_key", "signerKey"])?,
            value(&["base64_salt_separator", "saltSeparator"])?,
            value(&["rounds"])?,
            value(&["mem_cost", "memoryCost"])?,
        );
        config.context("the signer key and the salt separator must be base64, and the two costs numbers")
    }

    /// In the form that Supabase gives such hashes. It holds all that a sign-in needs.
    pub(super) fn hash(&self, salt: &str, output: &str) -> Result<String, FieldError> {
        let (salt, output) = (decode_base64(Some(salt))?, decode_base64(Some(output))?);
        let fits = output.len() == self.signer_key.len();
        require(fits, "password_hash", "is not as long as the signer key, so it was not made with it")?;
        let [separator, key] =
            [&self.salt_separator, &self.signer_key].map(|bytes| BASE64_STANDARD.encode(bytes));
        let costs = format!("n={},r={},p=1", self.memory_cost, self.rounds);
        Ok(hash_text(&format!("fbscrypt$v=1,{costs},ss={separator},sk={key}"), &salt, &output))
    }
}

pub fn implied_header(row: &StringRecord) -> Option<StringRecord> {
    let is_export = row.len() >= 25
        && (row[1].is_empty() || row[1].contains('@'))
        && values::flag(&row[2]).is_some()
        && (23..row.len().min(27)).any(|index| row[index].is_empty() || values::time(&row[index]).is_some());
    is_export.then(|| {
        let own = ["localId", "email", "emailVerified", "passwordHash", "salt", "displayName", "photoUrl"];
        let last = ["createdAt", "lastSignedInAt", "phoneNumber", "disabled"];
        let names = own.into_iter().chain(["providerUserInfo"; 16]).chain(last);
        names.chain(["customAttributes"; CELLS_OF_CLAIMS]).collect()
    })
}

pub fn password(record: &mut Record, config: Option<&HashConfig>) -> Result<(), FieldError> {
    if !(record.has("localid") || (record.has("uid") && record.has("passwordsalt")) || config.is_some()) {
        return Ok(());
    }
    let salt = record.take("salt").or(record.take("passwordsalt"));
    // Older versions put no quotes around a name, and the column of bans would be misread.
    if record.has("createdat") && record.get("createdat").is_none() && record.get("lastsignedinat").is_some()
    {
        return Err(mistake(
            "name",
            "has a comma without quotes, which moved the cells after it; export as JSON",
        ));
    }
    let Some(output) = record.text(Field::PasswordHash).filter(|hash| StoredHash::parse(hash).is_err())
    else {
        return Ok(());
    };
    let is_withheld = base64(output).is_ok_and(|bytes| bytes == b"REDACTED");
    require(
        !is_withheld,
        "password_hash",
        "was withheld by Firebase; export with an account that may read hashes",
    )?;
    let salt = salt.ok_or_else(|| mistake("password_hash", "has no salt beside it"))?;
    let hash = config.ok_or_else(|| mistake("password_hash", NEEDS_CONFIG))?.hash(&salt, output)?;
    record.rewrite(Field::PasswordHash, &hash);
    Ok(())
}
