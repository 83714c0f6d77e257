//! What a column's name says of its content, and what the operator has said of it.

use std::str::FromStr;

use strum::{Display, EnumString, VariantNames};

use super::unread::{self, Suspicion};
use crate::import::{
    source::{column_key, flatten::TYPE_KEYS},
    values::is_digits,
};

/// Objects whose keys are read as if they were columns.
const CONTAINERS: [&str; 7] =
    ["fields", "profile", "attributes", "userattributes", "user", "local", "traits"];
/// Users can write to these themselves, so only names and pictures are taken from them.
pub const USER_METADATA: [&str; 3] = ["rawusermetadata", "usermetadata", "unsafemetadata"];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Display, EnumString, VariantNames)]
#[strum(serialize_all = "snake_case")]
pub enum Field {
    Id,
    Email,
    EmailVerified,
    Name,
    GivenName,
    FamilyName,
    Picture,
    PasswordHash,
    Disabled,
    DisabledUntil,
    Active,
    Status,
    /// Anybody could have made the account, as `user export` says.
    Claimable,
    /// Only counted, since second factors are not imported.
    SecondFactor,
}

/// Which column is read when several give one field. The first goes before the others.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rank {
    Mapped,
    Exact,
    Likely,
    Nested,
    Metadata,
}

impl Field {
    /// Each column for such a field is read, since any one of them may hold a ban.
    pub fn adds_up(self) -> bool {
        matches!(
            self,
            Self::Disabled | Self::DisabledUntil | Self::Active | Self::Status | Self::SecondFactor
        )
    }

    fn named(key: &str) -> Option<(Self, Rank)> {
        let likely = match key {
            "verified" | "isverified" | "confirmed" | "isconfirmed" | "verifiedat" | "confirmedat" => {
                Some(Self::EmailVerified)
            }
            "imageurl" | "profileimageurl" => Some(Self::Picture),
            _ => None,
        };
        likely.map(|field| (field, Rank::Likely)).or_else(|| Some((Self::exactly_named(key)?, Rank::Exact)))
    }

    fn exactly_named(key: &str) -> Option<Self> {
        Some(match key {
            "id" | "userid" | "uid" | "uuid" | "sub" | "localid" | "accountid" | "customerid" => Self::Id,
            "email" | "emailaddress" | "mail" | "useremail" | "primaryemail" | "primaryemailaddress" => {
                Self::Email
            }
            "emailverified" | "isemailverified" | "verifiedemail" | "emailconfirmed" | "isemailconfirmed"
            | "emailverifiedat" | "emailconfirmedat" => Self::EmailVerified,
            "claimable" => Self::Claimable,
            "name" | "fullname" | "displayname" => Self::Name,
            "givenname" | "firstname" | "forename" | "namefirst" | "namegivenname" => Self::GivenName,
            "familyname" | "lastname" | "surname" | "namelast" | "namefamilyname" => Self::FamilyName,
            "picture" | "pictureurl" | "photo" | "photourl" | "avatar" | "avatarurl" => Self::Picture,
            "passwordhash" | "password" | "hash" | "hashedpassword" | "encryptedpassword"
            | "passworddigest" | "userpass" => Self::PasswordHash,
            "banneduntil" | "blockeduntil" | "disableduntil" | "lockeduntil" | "suspendeduntil"
            | "lockoutend" | "lockoutenddateutc" => Self::DisabledUntil,
            "active" | "isactive" | "enabled" | "isenabled" | "accountenabled" | "accountnonlocked"
            | "accountnonexpired" => Self::Active,
            "status" | "userstatus" | "accountstatus" | "confirmationstatus" => Self::Status,
            "totp"
            | "totpsecret"
            | "otpsecret"
            | "otprequiredforlogin"
            | "twofactorenabled"
            | "twofactorsecret"
            | "mfaenabled"
            | "cognitomfaenabled"
            | "multifactor"
            | "mfafactors0totpsecret" => Self::SecondFactor,
            _ => {
                let word = key.strip_prefix("is").or_else(|| key.strip_suffix("at")).unwrap_or(key);
                let bans = [
                    "disabled",
                    "blocked",
                    "banned",
                    "suspended",
                    "deactivated",
                    "inactive",
                    "locked",
                    "deleted",
                    "discarded",
                ];
                bans.contains(&word).then_some(Self::Disabled)?
            }
        })
    }
}

/// `--map FIELD=PATH`.
#[derive(Clone, Debug)]
pub struct Mapping {
    pub field: Field,
    pub column: String,
}

impl FromStr for Mapping {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (field, column) = text.split_once('=').ok_or("must be FIELD=PATH")?;
        let field = field.trim().parse().ok().or_else(|| Some(Field::named(&column_key(field))?.0));
        let field = field.ok_or_else(|| format!("FIELD must be one of {}", Field::VARIANTS.join(", ")))?;
        Ok(Self { field, column: column.trim().to_owned() })
    }
}

/// What the operator has said of the file's columns.
#[derive(Clone, Debug, Default)]
pub struct Choices {
    pub mapped: Vec<Mapping>,
    pub ignored: Vec<String>,
}

pub struct Column {
    pub name: String,
    /// The name's dotted parts, each as `column_key` gives it.
    pub path: String,
    pub meaning: Option<(Field, Rank)>,
    pub is_ignored: bool,
    pub suspicion: Option<Suspicion>,
}

/// `_id` keeps its underscore, since MongoDB's documents can also have an `id`.
pub fn path_of(name: &str) -> String {
    let parts = name.split(['.', '[']).map(str::trim).filter(|part| !TYPE_KEYS.contains(part));
    parts
        .map(|part| if part == "_id" { part.to_owned() } else { column_key(part) })
        .collect::<Vec<_>>()
        .join(".")
}

/// Whether the path is this one or lies below it, in any item of a list.
fn is_under(path: &str, above: &str) -> bool {
    let mut parts = path.split('.').filter(|part| !is_digits(part));
    path == above
        || (!is_digits(above)
            && above.split('.').filter(|part| !is_digits(part)).all(|part| parts.next() == Some(part)))
}

fn usual_meaning(path: &str) -> Option<(Field, Rank)> {
    Field::named(&column_key(path)).or_else(|| {
        let (container, rest) = path.split_once('.')?;
        let (field, _) = Field::named(&column_key(rest))?;
        let is_profile = matches!(field, Field::Name | Field::GivenName | Field::FamilyName | Field::Picture);
        match USER_METADATA.contains(&container) {
            true => is_profile.then_some((field, Rank::Metadata)),
            false => CONTAINERS.contains(&container).then_some((field, Rank::Nested)),
        }
    })
}

impl Choices {
    /// Whether a mapping has taken the field from the columns that usually give it.
    pub fn replaces(&self, field: Field) -> bool {
        !field.adds_up() && self.mapped.iter().any(|mapping| mapping.field == field)
    }

    pub fn column(&self, name: &str) -> Column {
        let path = path_of(name);
        let mapped = self.mapped.iter().find(|mapping| path_of(&mapping.column) == path);
        let usual = usual_meaning(&path);
        let is_ignored = mapped.is_none()
            && (self.ignored.iter().any(|ignored| is_under(&path, &path_of(ignored)))
                || usual.is_some_and(|(field, _)| self.replaces(field)));
        let meaning = mapped.map(|mapping| (mapping.field, Rank::Mapped)).or(usual).filter(|_| !is_ignored);
        let suspicion = if usual.is_some() || is_ignored { None } else { unread::suspicion(name, &path) };
        Column { name: name.to_owned(), path, meaning, is_ignored, suspicion }
    }
}
