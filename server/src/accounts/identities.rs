//! Naming, showing and removing the outside identities that can sign in to an account.

use app::data::{FieldError, Identity};

use super::oidc;
use crate::{
    base::{error::Unavailable, validation::mistake},
    node::Node,
    settings::{GOOGLE_PROVIDER, Provider, Settings},
    store::{
        Db,
        identities::{self, IdentityRow},
        users::UserRow,
    },
};

/// Identities are stored under the provider's issuer, which outlasts its name in the settings.
fn provider_of<'a>(settings: &'a Settings, identity: &IdentityRow) -> Option<(&'a String, &'a Provider)> {
    let mut others = settings.providers.iter().filter(|(id, _)| *id != GOOGLE_PROVIDER);
    others.find(|(_, provider)| provider.issuer.as_ref() == Some(&identity.provider))
}

/// What the identities at a provider are stored under, from its name or its issuer.
pub fn stored_name(settings: &Settings, given: &str) -> Result<String, FieldError> {
    let others = settings.providers.iter().filter(|(id, _)| *id != GOOGLE_PROVIDER);
    let mut known = vec![(GOOGLE_PROVIDER, GOOGLE_PROVIDER)];
    known.extend(others.map(|(id, provider)| (id.as_str(), provider.issuer())));
    let found = known.iter().find(|(id, stored)| id.eq_ignore_ascii_case(given) || *stored == given);
    found.map(|(_, stored)| (*stored).to_owned()).ok_or_else(|| {
        let names: Vec<_> = known.iter().map(|(id, _)| *id).collect();
        mistake("provider", format!("must be one of {}", names.join(", ")))
    })
}

pub fn describe(settings: &Settings, identity: &IdentityRow) -> Identity {
    let provider = provider_of(settings, identity).map_or(&identity.provider, |(id, _)| id);
    Identity { provider: provider.clone(), subject: identity.subject.clone() }
}

/// What end users know the provider as.
pub fn label(settings: &Settings, identity: &IdentityRow) -> String {
    match provider_of(settings, identity) {
        Some((id, provider)) => oidc::label(id, provider),
        None => oidc::label(&identity.provider, &Provider::default()),
    }
}

/// `provider` is its name or its issuer. False if the user has no identity there. Whoever signed in with it is
/// signed out, along with every other browser.
pub async fn remove(
    node: &Node,
    transaction: &Db,
    user: &mut UserRow,
    provider: &str,
) -> Result<bool, Unavailable> {
    let is_named = |identity: &IdentityRow| {
        identity.provider == provider || describe(&node.settings, identity).provider == provider
    };
    let Some(identity) = identities::of_users(transaction, vec![&user.id]).await?.into_iter().find(is_named)
    else {
        return Ok(false);
    };
    transaction.delete(&identity).await?;
    user.end_sessions(node.random);
    transaction.update(user).await?;
    Ok(true)
}

/// The same, at the wish of the user, who is returned with their new session stamp.
pub async fn remove_own(node: &Node, user: &UserRow, provider: &str) -> Result<UserRow, super::AccountError> {
    let transaction = node.store.begin().await?;
    let mut user = super::password::lock_signed_in(&transaction, user).await?;
    remove(node, &transaction, &mut user, provider).await?;
    transaction.commit().await?;
    Ok(user)
}
