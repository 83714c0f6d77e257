//! What is known of the tie between an account and its email address.

use app::data::Creator;

use crate::{
    settings::Settings,
    store::{
        identities::IdentityRow,
        users::{EmailHistory, UserRow},
    },
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::VariantArray)]
pub enum Standing {
    Verified,
    /// It was, and the service has taken the mark off.
    WasVerified,
    /// An operator's, or typed by one.
    Entered,
    /// It came unverified from the service's earlier system.
    Imported,
    /// The service let the account's holder type it.
    Typed,
    /// Anybody could have made the account, and it has never proved an address.
    Claimable,
    /// The owner of the accounts has said that it is no longer this user's.
    GivenAway,
}

impl Standing {
    pub fn of(user: &UserRow) -> Self {
        let creator = user.created_by.map(|creator| creator.0);
        match (user.email_history.map(|history| history.0), creator) {
            _ if user.email_verified => Self::Verified,
            (Some(EmailHistory::GivenAway), _) => Self::GivenAway,
            (Some(EmailHistory::WasVerified), _) => Self::WasVerified,
            _ if user.operator => Self::Entered,
            _ if user.claimable => Self::Claimable,
            (Some(EmailHistory::Entered), _) | (None, Some(Creator::Operator)) => Self::Entered,
            (None, Some(Creator::Import | Creator::Adoption)) => Self::Imported,
            _ => Self::Typed,
        }
    }
}

/// Whether the account's id is a `sub` of today's owning provider, though its identity there was removed. An
/// identity with that `sub` which is still there may be at a former provider.
pub(super) fn has_subject_as_id(user: &UserRow, identities: &[IdentityRow]) -> bool {
    let is_made_by_provider = user.created_by.is_some_and(|creator| creator.0 == Creator::OwningProvider);
    is_made_by_provider && identities.iter().all(|identity| user.id != identity.subject)
}

/// Whether someone may sign in under the account's id at the owner of the accounts, whatever happens here.
pub(super) fn is_held_elsewhere(settings: &Settings, user: &UserRow, identities: &[IdentityRow]) -> bool {
    let creator = user.created_by.map(|creator| creator.0);
    let is_unknown_to_the_service = user.claimable && creator.is_some_and(Creator::is_anybody);
    let has_providers_id = creator == Some(Creator::OwningProvider)
        || identities.iter().any(|identity| user.id == identity.subject);
    !user.operator && (has_providers_id || (settings.accounts_are_elsewhere() && !is_unknown_to_the_service))
}
