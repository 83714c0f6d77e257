//! Whose account it is. Every way into an account asks here, and nothing here reads or writes.

mod cases;
mod standing;

pub use cases::{CASES, Case};
pub use standing::Standing;

use crate::{
    settings::Settings,
    store::{identities::IdentityRow, users::UserRow},
};

/// Who asserts that an account is a person's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::Display, strum::VariantArray)]
pub enum Way {
    #[strum(to_string = "owning provider")]
    OwningProvider,
    /// At a handoff, or when it sends a user under its own id.
    #[strum(to_string = "backend")]
    Backend,
    /// In Streamlined Linking, or at Sign in with Google.
    Google,
    #[strum(to_string = "other provider")]
    OtherProvider,
    /// When a link is adopted or imported.
    #[strum(to_string = "old server")]
    OldServer,
    #[strum(to_string = "user import")]
    UserImport,
    /// The reader of the mailbox, by a mailed link.
    #[strum(to_string = "reset")]
    Reset,
    /// An operator, who means the owner of the address.
    #[strum(to_string = "promotion")]
    Promotion,
    /// An operator, who means the person behind an identity.
    #[strum(to_string = "join")]
    Join,
}

/// What was said of an email address.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::VariantArray)]
pub enum Verification {
    Verified,
    Unverified,
    NotStated,
    NotFetched,
}

impl Verification {
    /// One denial outweighs everything else.
    pub fn of(statements: impl IntoIterator<Item = bool>) -> Self {
        match statements.into_iter().min() {
            Some(true) => Self::Verified,
            Some(false) => Self::Unverified,
            None => Self::NotStated,
        }
    }
}

#[derive(Clone, Copy)]
pub struct Assertion<'a> {
    pub way: Way,
    pub verification: Verification,
    /// Where the person's identity is, as it is stored.
    pub provider: Option<&'a str>,
    /// Whether the person is known to have a user id, so that an account with another is not theirs.
    pub has_own_id: bool,
}

impl Assertion<'_> {
    /// One that says nothing more.
    pub fn by(way: Way) -> Self {
        Self { way, verification: Verification::NotStated, provider: None, has_own_id: false }
    }
}

/// What an account was found by. Look in this order, and stop at the first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::VariantArray)]
pub enum Key {
    Identity,
    Id,
    Address,
    /// Two accounts have it, as format 0001 allowed.
    SharedAddress,
}

impl Key {
    pub fn address(is_shared: bool) -> Self {
        if is_shared { Self::SharedAddress } else { Self::Address }
    }
}

#[derive(Clone, Copy)]
pub struct Found<'a> {
    pub by: Key,
    pub user: &'a UserRow,
    /// Only providers and resets need them.
    pub identities: &'a [IdentityRow],
}

impl<'a> Found<'a> {
    pub fn by(by: Key, user: &'a UserRow) -> Self {
        Self { by, user, identities: &[] }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::Display)]
pub enum Answer {
    #[strum(to_string = "This account")]
    Account,
    /// Once what its holder may have left is removed.
    #[strum(to_string = "This account, emptied")]
    Claim,
    #[strum(to_string = "A new account")]
    New,
    #[strum(to_string = "Not now")]
    Later,
    No,
    #[strum(to_string = "No, and the address is given away")]
    GivenAway,
}

/// All that a case may ask about.
#[derive(Clone, Copy, Debug)]
struct Facts {
    verification: Verification,
    has_own_id: bool,
    /// These two are None, and the rest false, if no account was found.
    by: Option<Key>,
    standing: Option<Standing>,
    is_operator: bool,
    has_second_factor: bool,
    has_other_identity: bool,
    is_held_elsewhere: bool,
}

/// The first case that applies, which has the answer and its reason.
pub fn decide(settings: &Settings, assertion: Assertion<'_>, found: Option<Found<'_>>) -> &'static Case {
    let is_at_the_provider = |identity: &IdentityRow| Some(&*identity.provider) == assertion.provider;
    let compares_subjects = assertion.way == Way::OwningProvider
        && found.is_some_and(|found| standing::has_subject_as_id(found.user, found.identities));
    let facts = Facts {
        verification: assertion.verification,
        has_own_id: assertion.has_own_id || compares_subjects,
        by: found.map(|found| found.by),
        standing: found.map(|found| Standing::of(found.user)),
        is_operator: found.is_some_and(|found| found.user.operator),
        has_second_factor: found.is_some_and(|found| found.user.totp_secret.is_some()),
        has_other_identity: found.is_some_and(|found| found.identities.iter().any(is_at_the_provider)),
        is_held_elsewhere: found
            .is_some_and(|found| standing::is_held_elsewhere(settings, found.user, found.identities)),
    };
    cases::first(assertion.way, &facts)
}
