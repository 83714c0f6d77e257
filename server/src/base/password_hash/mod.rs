//! The password hashes that we can verify: our own Argon2id, and those that imported users bring.

use argon2::{Algorithm, Params, Version};
use aws_lc_rs::constant_time::verify_slices_are_equal;
use aws_lc_rs::hmac;
use base64::{
    Engine,
    prelude::{BASE64_STANDARD, BASE64_STANDARD_NO_PAD},
};
use sha2::{Digest, Sha256};

use self::function::Function;

mod forms;
mod function;

/// OWASP's first choice for Argon2id: 19 MiB, two passes, one lane.
const OUR_COST: (u32, u32, u32) = (19 * 1024, 2, 1);

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum BadHash {
    #[error("is not a whole hash of a kind that Cufflink verifies")]
    Unknown,
    #[error("has an absurd cost: one sign-in would hold the server for too long")]
    TooCostly,
    #[error("is a plain password, and only hashes are imported")]
    Plain,
}

/// What was given to bcrypt, which reads only 72 bytes.
enum BcryptInput {
    Password,
    Peppered(String),
    /// In hex, by Django and Meteor.
    Sha256,
    WordPress,
}

enum Form {
    Derived { function: Function, salt: Vec<u8>, output: Vec<u8> },
    Bcrypt { text: String, input: BcryptInput },
}

pub struct StoredHash(Form);

/// Takes base64 with or without padding, its URL-safe form, and passlib's form with `.` for `+`.
pub fn base64(text: &str) -> Result<Vec<u8>, BadHash> {
    let standard = text.trim_end_matches('=').replace(['.', '-'], "+").replace('_', "/");
    BASE64_STANDARD_NO_PAD.decode(standard).map_err(|_| BadHash::Unknown)
}

/// What WordPress hashes when a password comes from one of its forms: trimmed, and with quotes escaped.
fn as_wordpress_receives(password: &[u8]) -> Vec<u8> {
    let escaped = |byte: &u8| b"'\"\\".contains(byte).then_some(b'\\').into_iter().chain([*byte]);
    password.trim_ascii().iter().flat_map(escaped).collect()
}

impl StoredHash {
    pub fn parse(text: &str) -> Result<Self, BadHash> {
        forms::parse(text).map(Self)
    }

    pub fn verify(&self, password: &[u8]) -> bool {
        let is_from_wordpress = matches!(
            self.0,
            Form::Bcrypt { input: BcryptInput::WordPress, .. }
                | Form::Derived { function: Function::Phpass { .. }, .. }
        );
        let other = is_from_wordpress.then(|| as_wordpress_receives(password));
        self.matches(password) || other.is_some_and(|other| other != password && self.matches(&other))
    }

    fn matches(&self, password: &[u8]) -> bool {
        match &self.0 {
            Form::Derived { function, salt, output } => function
                .derive(password, salt, output.len())
                .is_some_and(|derived| verify_slices_are_equal(&derived, output).is_ok()),
            Form::Bcrypt { text, input } => {
                let input = match input {
                    BcryptInput::Password => password.to_vec(),
                    BcryptInput::Peppered(pepper) => [password, pepper.as_bytes()].concat(),
                    BcryptInput::Sha256 => hex::encode(Sha256::digest(password)).into(),
                    BcryptInput::WordPress => {
                        let key = hmac::Key::new(hmac::HMAC_SHA384, b"wp-sha384");
                        BASE64_STANDARD.encode(hmac::sign(&key, password)).into()
                    }
                };
                bcrypt::verify(input, text).unwrap_or(false)
            }
        }
    }

    /// Whether it is Argon2id at our cost or above, and so needs no rehashing.
    pub fn is_current(&self) -> bool {
        let Form::Derived { function: Function::Argon2(Algorithm::Argon2id, _, params), .. } = &self.0 else {
            return false;
        };
        params.m_cost() >= OUR_COST.0 && params.t_cost() >= OUR_COST.1
    }

    pub fn create(password: &[u8], salt: &[u8]) -> Option<String> {
        let (memory, passes, lanes) = OUR_COST;
        let function = Function::Argon2(
            Algorithm::Argon2id,
            Version::V0x13,
            Params::new(memory, passes, lanes, None).ok()?,
        );
        let [salt, output] =
            [salt, &function.derive(password, salt, 32)?].map(|bytes| BASE64_STANDARD_NO_PAD.encode(bytes));
        Some(format!("$argon2id$v=19$m={memory},t={passes},p={lanes}${salt}${output}"))
    }
}

#[cfg(test)]
mod tests {
    use argon2::{Argon2, PasswordVerifier};
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn our_hash_is_standard_argon2id_at_owasps_cost() {
        let text = StoredHash::create(b"correct horse", &[7; 16]).unwrap();
        assert!(text.starts_with("$argon2id$v=19$m=19456,t=2,p=1$"));
        assert!(Argon2::default().verify_password(b"correct horse", text.as_str()).is_ok());
        assert!(!StoredHash::parse(&text).unwrap().verify(b"correct horsE"));
    }

    #[test]
    fn the_examples_that_firebase_spring_and_aspnet_publish_verify() {
        let firebase = "$fbscrypt$v=1,n=14,r=8,p=1,ss=Bw==,\
            sk=jxspr8Ki0RYycVU8zykbdLGjFQ3McFUH0uiiTvC8pVMXAn210wjLNmdZJzxUECKbm0QsEmYUSDzZvpjeJ9WmXA==$42xEC+ixf3L2lw==\
            $lSrfV15cpx95/sZS2W9c9Kp6i/LVgQNDNC/qzrCnh1SAyZvqmZqAjTdn3aoItz+VHjoZilo78198JAdRuid5lQ==";
        let scrypt = "{scrypt}$e0801\
            $8bWJaSu2IKSn9Z9kM+TPXfOc/9bdYSrN1oD9qfVThWEwdRTnO7re7Ei+fUZRJ68k9lTyuTeUp4of4g24hHnazw==\
            $OAOec05+bXxvuu/1qZ6NUR+xQYvYv7BeL1QxwRpY5Pc=";
        let examples = [
            ("user1password", firebase),
            ("password", scrypt),
            (
                "password",
                "{pbkdf2}5d923b44a6d129f3ddf3e3c8d29412723dcbde72445e8ef6bf3b508fbf17fa4ed4d6b99ca763d8dc",
            ),
            (
                "password",
                "{sha256}97cde38028ad898ebc02e690819fa220e88c62e0699403e94fff291cfffaf8410849f27605abcbc0",
            ),
            ("my password", "AAABAgMEBQYHCAkKCwwNDg+ukCEMDf0yyQ29NYubggHIVY0sdEUfdyeM+E1LtH1uJg=="),
            (
                "my password",
                "AQAAAAEAACcQAAAAEAABAgMEBQYHCAkKCwwNDg+yWU7rLgUwPZb1Itsmra7cbxw2EFpwpVFIEtP+JIuUEw==",
            ),
        ];
        for (password, hash) in examples {
            assert!(StoredHash::parse(hash).unwrap().verify(password.as_bytes()), "{hash}");
        }
    }

    #[test]
    fn a_quote_in_a_wordpress_password_was_hashed_with_a_backslash() {
        // passlib's hash of `it\'s`.
        let hash = StoredHash::parse("$P$6SgHgWVdc4j.0qfZ3l3Zhk81edvqby.").unwrap();
        assert!(hash.verify(b"it's") && !hash.verify(b"its"));
    }

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn a_hash_is_accepted_only_at_a_bearable_cost(cost in prop_oneof![0..40u64, 0..10_000_000u64, any::<u64>()]) {
            let tail = "c2FsdHNhbHRzYWx0$c29tZSBvdXRwdXQgb2YgZW5vdWdoIGJ5dGVz";
            let accepted = |text: String| StoredHash::parse(&text).is_ok();
            prop_assert_eq!(accepted(format!("$pbkdf2-sha256$i={cost}${tail}")), (1..=5_000_000).contains(&cost));
            prop_assert_eq!(accepted(format!("$scrypt$ln={cost},r=8,p=1${tail}")), (1..=18).contains(&cost));
            prop_assert_eq!(accepted(format!("$argon2id$v=19$m={cost},t=2,p=1${tail}")), (8..=262_144).contains(&cost));
            prop_assert_eq!(accepted(format!("$2b${cost:02}${}", ".".repeat(53))), (4..=16).contains(&cost));
        }

        #[test]
        fn fragments_of_hashes_never_match_a_password(text in "(\\$|2b|argon2id|argon2|bcrypt|scrypt|pbkdf2_|pbkdf2|sha256|m=8,t=1,p=1|ln=1,r=1,p=1|04|é|A{22}){0,9}") {
            prop_assert!(!StoredHash::parse(&text).is_ok_and(|hash| hash.verify(b"password")));
        }
    }
}
