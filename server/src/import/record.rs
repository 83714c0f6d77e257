//! One user as a file describes them.

use app::data::{Creator, FieldError};
use strum::EnumCount;

use crate::{
    accounts::export::unguard,
    base::{
        clock::Time,
        password_hash::StoredHash,
        random::Random,
        validation,
        validation::{mistake, require},
    },
    store::users::UserRow,
};

#[derive(Clone, Copy, PartialEq, Eq, EnumCount)]
pub(super) enum Field {
    Id,
    Email,
    Verified,
    Name,
    GivenName,
    FamilyName,
    Picture,
    PasswordHash,
    Disabled,
    Active,
}

impl Field {
    /// Letter case, spaces and punctuation do not matter.
    pub fn named(header: &str) -> Option<Self> {
        let letters: String = header
            .chars()
            .filter(|character| character.is_alphanumeric())
            .flat_map(char::to_lowercase)
            .collect();
        Some(match letters.as_str() {
            "id" | "userid" | "uid" | "uuid" | "sub" | "localid" | "accountid" | "customerid" => Self::Id,
            "email" | "emailaddress" | "mail" | "useremail" | "primaryemail" => Self::Email,
            "emailverified" | "verified" | "isverified" | "isemailverified" | "verifiedemail"
            | "emailconfirmed" | "confirmed" => Self::Verified,
            "name" | "fullname" | "displayname" => Self::Name,
            "givenname" | "firstname" | "forename" => Self::GivenName,
            "familyname" | "lastname" | "surname" => Self::FamilyName,
            "picture" | "pictureurl" | "photo" | "photourl" | "avatar" | "avatarurl" => Self::Picture,
            "passwordhash" | "password" | "hash" | "hashedpassword" | "encryptedpassword"
            | "passworddigest" => Self::PasswordHash,
            "disabled" | "blocked" => Self::Disabled,
            "active" | "isactive" | "enabled" => Self::Active,
            _ => return None,
        })
    }
}

#[derive(Default)]
pub(super) struct Record([String; Field::COUNT]);

pub(super) struct Candidate {
    pub user: UserRow,
    /// False if the file gave none, and one was generated.
    pub has_id: bool,
}

impl Record {
    /// False if another column already gave the field a different value.
    pub fn set(&mut self, field: Field, cell: &str) -> bool {
        let (cell, slot) = (unguard(validation::trim(cell)), &mut self.0[field as usize]);
        // How database tools write a missing value. Null is also a surname, so its case matters.
        if matches!(cell, "" | "NULL" | "\\N") {
            return true;
        }
        let earlier = std::mem::replace(slot, cell.to_owned());
        earlier.is_empty() || earlier == cell
    }

    fn get(&self, field: Field) -> &str {
        &self.0[field as usize]
    }

    fn flag(&self, field: Field, name: &str) -> Result<Option<bool>, FieldError> {
        match self.get(field).to_lowercase().as_str() {
            "" => Ok(None),
            "true" | "t" | "yes" | "y" | "1" | "1.0" | "x" | "wahr" | "vrai" | "verdadero" | "vero"
            | "waar" => Ok(Some(true)),
            "false" | "f" | "no" | "n" | "0" | "0.0" | "falsch" | "faux" | "falso" | "onwaar" => {
                Ok(Some(false))
            }
            _ => Err(mistake(name, "must be true or false")),
        }
    }

    pub fn candidate(&self, random: Random, now: Time) -> Result<Candidate, FieldError> {
        let mut user =
            UserRow::new(validation::email("email", self.get(Field::Email))?, Creator::Import, random, now);
        let id = self.get(Field::Id);
        if !id.is_empty() {
            let rounded = id.contains("E+") && id.replace(',', ".").parse::<f64>().is_ok();
            require(!rounded, "id", format!("{id} was rounded by a spreadsheet; export the column as text"))?;
            user.id = validation::id("id", id)?;
        }
        user.email_verified = self.flag(Field::Verified, "email_verified")?.unwrap_or(false);
        user.disabled = self.flag(Field::Disabled, "disabled")? == Some(true)
            || self.flag(Field::Active, "active")? == Some(false);
        let name =
            |field: Field, label: &str| validation::line(label, self.get(field), validation::LONGEST_NAME);
        (user.given_name, user.family_name) =
            (name(Field::GivenName, "given_name")?, name(Field::FamilyName, "family_name")?);
        user.set_name(name(Field::Name, "name")?);
        user.picture = validation::web_address("picture", self.get(Field::Picture))?;
        // Django marks an account that has no password with a leading `!`.
        let hash = self.get(Field::PasswordHash);
        let is_unusable = hash.starts_with('!') && matches!(hash.len(), 1 | 41);
        if !hash.is_empty() && !is_unusable {
            user.password_hash = validation::line("password_hash", hash, 1000)?;
            StoredHash::parse(hash).map_err(|problem| mistake("password_hash", problem.to_string()))?;
        }
        Ok(Candidate { user, has_id: !id.is_empty() })
    }
}
