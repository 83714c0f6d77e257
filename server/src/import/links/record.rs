//! One link as a file describes it.

use app::data::FieldError;
use serde::{Deserialize, Serialize};
use strum::EnumCount;

use crate::{
    base::{
        clock::{Time, days},
        id::{LinkId, UserId},
        secret::Secret,
        validation::{self, mistake, require},
    },
    import::{source::column_key, values},
    tokens::foreign::{self, ForeignIds, Sha256Hash},
};

const LONGEST_TOKEN: usize = 4096;
const LONGEST_SCOPE: usize = 4096;

#[derive(Clone, Copy, PartialEq, Eq, EnumCount, strum::IntoStaticStr)]
#[strum(serialize_all = "snake_case")]
pub(super) enum Field {
    UserId,
    Email,
    RefreshToken,
    RefreshTokenSha256,
    Scope,
    CreatedAt,
    RevokedAt,
    AccessToken,
    AccessTokenExpiresAt,
}

impl Field {
    pub fn named(column: &str) -> Option<Self> {
        Some(match column_key(column).as_str() {
            "userid" => Self::UserId,
            "email" | "emailaddress" | "useremail" => Self::Email,
            "refreshtoken" => Self::RefreshToken,
            "refreshtokensha256" => Self::RefreshTokenSha256,
            "scope" | "scopes" => Self::Scope,
            "createdat" | "created" => Self::CreatedAt,
            "revokedat" | "revoked" => Self::RevokedAt,
            "accesstoken" => Self::AccessToken,
            "accesstokenexpiresat" => Self::AccessTokenExpiresAt,
            _ => return None,
        })
    }

    fn name(self) -> &'static str {
        self.into()
    }
}

#[derive(Serialize, Deserialize)]
pub(super) enum Owner {
    Id(UserId),
    EmailKey(String),
}

#[derive(Serialize, Deserialize)]
pub(super) struct Candidate {
    /// Derived from the token.
    pub id: LinkId,
    #[serde(with = "hex")]
    pub token_hash: Vec<u8>,
    /// A revoked link needs none.
    pub owner: Option<Owner>,
    pub implicit: bool,
    pub scope: String,
    pub created_at: Option<Time>,
    pub revoked: bool,
    /// Its id and its expiry, beside a refresh token.
    pub access_token: Option<(LinkId, Option<Time>)>,
}

#[derive(Default)]
pub(super) struct Record([Option<String>; Field::COUNT]);

impl Record {
    pub fn set(&mut self, field: Field, cell: &str) -> Result<(), FieldError> {
        let (cell, slot) = (validation::trim(cell), &mut self.0[field as usize]);
        if values::is_missing(cell) {
            return Ok(());
        }
        match slot.as_mut().filter(|earlier| *earlier != cell) {
            // A JSON list.
            Some(scopes) if field == Field::Scope => *scopes = format!("{scopes} {cell}"),
            Some(_) => return Err(mistake(field.name(), "is given twice")),
            None => *slot = Some(cell.to_owned()),
        }
        Ok(())
    }

    fn get(&self, field: Field) -> Option<&str> {
        self.0[field as usize].as_deref()
    }

    fn token(&self, field: Field) -> Result<Option<Secret>, FieldError> {
        let Some(text) = self.get(field) else { return Ok(None) };
        require(text.len() <= LONGEST_TOKEN, field.name(), "must be at most 4 kB")?;
        require(!text.contains(char::is_control), field.name(), "must be printable text, on one line")?;
        let rounded = text.contains("E+") && text.replace(',', ".").parse::<f64>().is_ok();
        require(!rounded, field.name(), "was rounded by a spreadsheet; export the column as text")?;
        Ok(Some(text.into()))
    }

    fn time(&self, field: Field) -> Result<Option<Time>, FieldError> {
        let unreadable = || mistake(field.name(), "must be a time, like 2026-01-31T09:30:00Z");
        self.get(field).map(|text| values::time(text).ok_or_else(unreadable)).transpose()
    }

    fn sha256(&self) -> Result<Option<Sha256Hash>, FieldError> {
        let field = Field::RefreshTokenSha256;
        // PostgreSQL writes bytes with the first prefix, and MySQL with the second.
        let decode = |text: &str| {
            hex::decode(text.trim_start_matches("\\x").trim_start_matches("0x")).ok()?.try_into().ok()
        };
        self.get(field)
            .map(|text| decode(text).ok_or_else(|| mistake(field.name(), "must be 64 hex digits")))
            .transpose()
    }

    fn owner(&self) -> Result<Option<Owner>, FieldError> {
        Ok(match (self.get(Field::UserId), self.get(Field::Email)) {
            (Some(id), _) => Some(Owner::Id(values::id("user_id", id)?.into())),
            (None, Some(email)) => {
                Some(Owner::EmailKey(validation::search_key(&validation::email("email", email)?)))
            }
            (None, None) => None,
        })
    }

    /// Some databases write year 1, 1970 or 9999 for never, and a token that has ended cannot be brought back.
    fn is_revoked(&self, now: Time) -> Result<bool, FieldError> {
        if let Some(flag) = self.get(Field::RevokedAt).and_then(values::flag) {
            return Ok(flag);
        }
        let Some(time) = self.time(Field::RevokedAt)? else { return Ok(false) };
        // A day covers any time zone.
        let has_happened = Time(0) + days(1) < time && time < now + days(1);
        require(
            has_happened,
            "revoked_at",
            "must be the time when the link ended, or empty for a live link",
        )?;
        Ok(true)
    }

    /// None for an expired access token with no refresh token, which is no link any more.
    pub fn candidate(&self, ids: &ForeignIds, now: Time) -> Result<Option<Candidate>, FieldError> {
        let revoked = self.is_revoked(now)?;
        let (access_token, expires_at) =
            (self.token(Field::AccessToken)?, self.time(Field::AccessTokenExpiresAt)?);
        let plain = |token: &Secret| (foreign::sha256(token), token.hash());
        let refresh_token = match (self.token(Field::RefreshToken)?.as_ref().map(plain), self.sha256()?) {
            (Some((own, _)), Some(stated)) if own != stated => {
                return Err(mistake("refresh_token_sha256", "is not the SHA-256 of refresh_token"));
            }
            (Some(hashes), _) => Some(hashes),
            (None, stated) => stated.map(|hash| (hash, hash.to_vec())),
        };
        let implicit = refresh_token.is_none();
        let (sha256, token_hash) = match (refresh_token, &access_token, expires_at) {
            (Some(hashes), ..) => hashes,
            (None, Some(token), None) => plain(token),
            (None, Some(_), Some(expiry)) if revoked || expiry <= now => return Ok(None),
            (None, Some(_), Some(_)) => {
                let choice = "is missing, and the access token expires. Remove the row, or its expiry to make it an implicit link";
                return Err(mistake("refresh_token", choice));
            }
            (None, None, _) => {
                return Err(mistake("refresh_token", "or refresh_token_sha256 or access_token is required"));
            }
        };
        let (owner, scope) = (self.owner()?, self.get(Field::Scope).unwrap_or_default());
        require(revoked || owner.is_some(), "user_id", "or email is required")?;
        require(scope.len() <= LONGEST_SCOPE, "scope", "must be at most 4 kB")?;
        Ok(Some(Candidate {
            id: ids.of_hash(&sha256),
            token_hash,
            owner,
            implicit,
            scope: scope.to_owned(),
            created_at: self.time(Field::CreatedAt)?,
            revoked,
            access_token: access_token.filter(|_| !implicit).map(|token| (ids.of(&token), expires_at)),
        }))
    }
}
