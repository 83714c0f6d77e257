//! The columns that an import does not read, and those among them that it must not pass over in silence.

use std::collections::HashSet;

use serde::Serialize;

use super::{
    columns::{Field, USER_METADATA},
    record::Record,
};
use crate::{
    base::password_hash::StoredHash,
    import::{
        source::column_key,
        values::{is_digits, is_missing},
    },
};

const MOST_LISTED: usize = 100;
const LONGEST_NAME_LISTED: usize = 200;

const PASSWORD: &str = "password passwd passphrase passhash pwhash pwd pass pw hash salt bcrypt \
    passwort kennwort contraseña senha wachtwoord";
const ABOUT_A_PASSWORD: &str = "at on date time set reset expire expires expiry update modified enabled has \
    require must needs force history hint algorithm hasher type version policy length strength remember \
    activation temporary passwordless avatar image email";
const BAN: &str = "ban banned blocked blacklist disabled suspend suspension deleted deletion deactivat locked \
    lock lockout frozen archived removed terminated revoked closed trashed spam gesperrt";
/// These are about the account only with nothing but `ABOUT_THE_ACCOUNT` beside them.
const MAYBE_A_BAN: &str = "active inactive enabled approved allowed status";
const ABOUT_THE_ACCOUNT: &str = "is account user member login sign in flag fields app metadata";
const CONFIRMATION: &str = "verif confirm validated activated bestätigt";
const NO_CONFIRMATION: &str = "unconfirmedemail unverifiedemail deactivated";
const ABOUT_SOMETHING_ELSE: &str = "phone mobile sms token code sent reason note by count attempts seconds key id \
    url href links users last change self otp totp mfa 2fa factor identities provider newsletter marketing \
    notification subscription payment billing order age kyc lockoutenabled blockedfor";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Suspicion {
    Password,
    Ban,
    Confirmation,
    Id,
}

/// `isBanned`, `is_banned` and `IS BANNED` give the same.
fn words_of(name: &str) -> Vec<String> {
    let (mut spaced, mut after_lower_case) = (String::new(), false);
    for character in name.chars() {
        if character.is_uppercase() && after_lower_case {
            spaced.push(' ');
        }
        after_lower_case = character.is_lowercase();
        spaced.push(if character.is_alphanumeric() { character } else { ' ' });
    }
    spaced.split_whitespace().map(str::to_lowercase).collect()
}

pub fn suspicion(name: &str, path: &str) -> Option<Suspicion> {
    let (words, key) = (words_of(name), column_key(name).replace("account", " "));
    let is_in = |list: &str, word: &String| list.split(' ').any(|listed| listed == word);
    // A short word would be found inside too many others.
    let has_one_of = |list: &str| {
        words.iter().any(|word| is_in(list, word))
            || list.split(' ').any(|listed| listed.len() >= 5 && key.contains(listed))
    };
    let top = path.split('.').next().unwrap_or(path);
    if matches!(top, "id" | "_id" | "userid") {
        Some(Suspicion::Id)
    } else if has_one_of(ABOUT_SOMETHING_ELSE) {
        None
    } else if has_one_of(PASSWORD) {
        (!has_one_of(ABOUT_A_PASSWORD)).then_some(Suspicion::Password)
    } else if has_one_of(CONFIRMATION) && !has_one_of(NO_CONFIRMATION) {
        (!USER_METADATA.contains(&top)).then_some(Suspicion::Confirmation)
    } else {
        let is_about_account =
            words.iter().all(|word| is_in(MAYBE_A_BAN, word) || is_in(ABOUT_THE_ACCOUNT, word));
        (has_one_of(BAN) || (is_about_account && has_one_of(MAYBE_A_BAN))).then_some(Suspicion::Ban)
    }
}

#[derive(Debug, Serialize)]
pub struct Unsettled {
    pub column: String,
    pub looks_like: Suspicion,
    /// The first on which it has a value.
    pub line: u64,
}

#[derive(Debug, Default, Serialize)]
pub struct Unread {
    pub ignored_columns: Vec<String>,
    /// Nothing is written while there are any.
    pub unsettled_columns: Vec<Unsettled>,
    #[serde(skip)]
    listed: HashSet<String>,
}

/// A list is named once, and not for each key of each item.
fn short_name(name: &str) -> &str {
    let is_index = |(dot, _): &(usize, &str)| name[dot + 1..].split('.').next().is_some_and(is_digits);
    let end = name.match_indices('.').find(is_index).map_or(name.len(), |(dot, _)| dot);
    &name[..name.floor_char_boundary(end.min(LONGEST_NAME_LISTED))]
}

impl Unread {
    pub(super) fn note(&mut self, line: u64, record: &Record) {
        let has_password = record.cells_for(Field::PasswordHash).any(|cell| !is_missing(&cell.text));
        for cell in record.unread() {
            let column = &cell.column;
            let holds_hash = || !has_password && !column.is_ignored && StoredHash::parse(&cell.text).is_ok();
            let suspicion = column.suspicion.or_else(|| holds_hash().then_some(Suspicion::Password));
            let (name, unsettled) = (short_name(&column.name), &mut self.unsettled_columns);
            if let Some(looks_like) = suspicion.filter(|_| !is_missing(&cell.text)) {
                if unsettled.len() < MOST_LISTED && unsettled.iter().all(|known| known.column != column.name)
                {
                    unsettled.push(Unsettled { column: column.name.clone(), looks_like, line });
                }
            } else if self.listed.len() < MOST_LISTED && !self.listed.contains(name) {
                self.listed.insert(name.to_owned());
                self.ignored_columns.push(name.to_owned());
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{super::columns::Choices, Suspicion::*};

    #[test]
    fn a_name_is_suspect_only_if_it_is_about_the_account_itself() {
        let cases = [
            (Some(Password), "pwd legacyPassword PASSWD auth.pw_hash password_salt crypted_password"),
            (Some(Ban), "isFrozen ban_expires app_metadata.banned account_locked login_enabled is_approved"),
            (Some(Confirmation), "mail_validated activatedOn verification_state Attributes.custom:verified"),
            (Some(Id), "_id.$binary.base64"),
            (
                None,
                "LockoutEnabled phonenumberconfirmed confirmation_token reset_password_sent_at unlock_token",
            ),
            (
                None,
                "password_set_date _links.suspend.href last_active_at bank urban passport dark_mode_enabled",
            ),
            (
                None,
                "raw_user_meta_data.email_verified two_factor_confirmed_at marital_status unconfirmed_email",
            ),
        ];
        for (expected, names) in cases {
            for name in names.split(' ') {
                assert_eq!(Choices::default().column(name).suspicion, expected, "{name}");
            }
        }
    }
}
