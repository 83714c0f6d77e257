//! One user as a file describes them.

use app::data::{Creator, FieldError};
use serde::{Deserialize, Serialize};

use super::{
    columns::{Field, Rank},
    flags,
    record::Record,
};
use crate::{
    accounts::export::unguard,
    base::{
        clock::Time,
        id::UserId,
        password_hash::StoredHash,
        random::Random,
        validation::{self, mistake, require},
    },
    import::values,
    store::users::UserRow,
};

const LONGEST_HASH: usize = 1000;
const USERNAME_COLUMNS: [&str; 5] = ["username", "preferredusername", "login", "phonenumber", "phone"];

pub struct Candidate {
    /// Without an address, it may only add to the user with its id.
    pub user: UserRow,
    /// False if the file gave none, and one was generated.
    pub has_id: bool,
    pub had_second_factor: bool,
}

/// What the file gave of a candidate, as it waits to be written.
#[derive(Serialize, Deserialize)]
pub struct Spilled {
    id: UserId,
    email: Option<String>,
    /// The name, the given name, the family name and the user name.
    names: [Option<String>; 4],
    picture: Option<String>,
    hash: Option<String>,
    /// Verified, disabled, claimable, and the two of `Candidate`.
    flags: [bool; 5],
}

impl From<Candidate> for Spilled {
    fn from(Candidate { user, has_id, had_second_factor }: Candidate) -> Self {
        Self {
            id: user.id,
            email: user.email,
            names: [user.name, user.given_name, user.family_name, user.username],
            picture: user.picture,
            hash: user.password_hash,
            flags: [user.email_verified, user.disabled, user.claimable, has_id, had_second_factor],
        }
    }
}

impl Spilled {
    pub fn into_candidate(self, random: Random, now: Time) -> Candidate {
        let [name, given_name, family_name, username] = self.names;
        let [email_verified, disabled, claimable, has_id, had_second_factor] = self.flags;
        let mut user = UserRow {
            id: self.id,
            email_verified,
            given_name,
            family_name,
            username,
            picture: self.picture,
            password_hash: self.hash,
            disabled,
            claimable,
            ..UserRow::new(self.email, Creator::Import, random, now)
        };
        user.set_name(name);
        Candidate { user, has_id, had_second_factor }
    }
}

impl Candidate {
    pub fn of(record: &Record, may_lack_email: bool, random: Random, now: Time) -> Result<Self, FieldError> {
        let text = |field| Ok::<_, FieldError>(record.best(field)?.map_or("", |cell| unguard(&cell.text)));
        let id = record.best(Field::Id)?;
        let email = match text(Field::Email)? {
            "" if may_lack_email && id.is_some() => None,
            email => Some(validation::email("email", email)?),
        };
        let mut user = UserRow::new(email, Creator::Import, random, now);
        if let Some(id) = id {
            user.id = values::id("id", &id.text)?.into();
        }
        (user.email_verified, user.disabled) =
            (flags::is_verified(record)?, flags::is_disabled(record, now)?);
        user.claimable = flags::is_claimable(record)? && !user.email_verified;
        let name =
            |field: Field, label: &str| validation::line(label, text(field)?, validation::LONGEST_NAME);
        (user.given_name, user.family_name) =
            (name(Field::GivenName, "given_name")?, name(Field::FamilyName, "family_name")?);
        user.set_name(name(Field::Name, "name")?);
        if user.email.is_none() {
            let username = USERNAME_COLUMNS.into_iter().find_map(|path| record.get(path)).map_or("", unguard);
            user.set_username(validation::line("username", username, validation::LONGEST_NAME)?);
            user.email_verified = false;
        }
        user.picture = match validation::web_address("picture", text(Field::Picture)?) {
            // Frameworks keep a file's name under such keys.
            Err(_) if record.cells_for(Field::Picture).all(|cell| cell.rank() > Some(Rank::Exact)) => None,
            picture => picture?,
        };
        user.password_hash = password_hash(text(Field::PasswordHash)?)?;
        Ok(Self { user, has_id: id.is_some(), had_second_factor: flags::has_second_factor(record) })
    }
}

fn password_hash(text: &str) -> Result<Option<String>, FieldError> {
    // Django marks an account that has no password with a leading `!`.
    if text.is_empty() || (text.starts_with('!') && matches!(text.len(), 1 | 41)) {
        return Ok(None);
    }
    let hash = validation::line("password_hash", text, LONGEST_HASH)?;
    let is_bare_digest = text.len() >= 32 && text.bytes().all(|byte| byte.is_ascii_hexdigit());
    require(!is_bare_digest, "password_hash", "is a bare digest, which does not say how it was made")?;
    StoredHash::parse(text).map_err(|problem| mistake("password_hash", problem.to_string()))?;
    Ok(hash)
}
