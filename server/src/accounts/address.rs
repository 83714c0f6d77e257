//! Finding and changing a user's address.

use std::net::IpAddr;

use app::pages::Mistake;
use sea_orm::DbErr;
use serde::Deserialize;

use super::{
    AccountError, mailed,
    ownership::{self, Answer, Assertion, Found, Key},
    password, throttle,
};
use crate::{
    base::{id::UserId, secret::Secret, validation},
    node::Node,
    store::{
        Catalog, Db, is_duplicate, shared_addresses,
        tickets::{self, Details, Kind},
        users::{self, UserRow},
    },
};

/// Whether the account is a built-in one, and there is mail to confirm an address by.
pub fn may_change(node: &Node, user: &UserRow) -> bool {
    let is_built_in = user.operator || !node.settings.accounts_are_elsewhere();
    is_built_in && node.settings.can_mail() && password::may_use(node, user)
}

pub async fn look_up(db: &Db, email: &str) -> Result<Option<(Key, UserRow)>, DbErr> {
    let holders = users::holders_of(db, email).await?;
    let by = Key::address(holders.len() > 1);
    Ok(holders.into_iter().next().map(|user| (by, user)))
}

/// For an address that was asserted for a user, and that others hold. If it was vouched for, it may be no proof for
/// those, and the one that the user keeps is none for them. Returns the ids of those who lost their proof.
pub async fn take_proof(
    node: &Node,
    transaction: &Db,
    assertion: Assertion<'_>,
    email: &str,
    user_id: &UserId,
) -> Result<Vec<UserId>, DbErr> {
    let assertion = Assertion { has_own_id: true, ..assertion };
    let holders = users::holders_of(transaction, email).await?;
    let mut changed = Vec::new();
    for id in holders.iter().map(|holder| &holder.id).chain([user_id]) {
        let Some(mut user) = users::lock(transaction, id).await? else { continue };
        let is_concerned = if id == user_id { user.email.is_some() } else { user.has_email(Some(email)) };
        let case = ownership::decide(&node.settings, assertion, Some(Found::by(Key::Address, &user)));
        if is_concerned && case.answer == Answer::GivenAway {
            user.give_up_email();
            transaction.update(&user).await?;
            changed.push(user.id);
        }
    }
    Ok(changed)
}

/// Stores the user with this address.
pub(super) async fn replace(
    transaction: &Db,
    user: &mut UserRow,
    email: String,
    verified: bool,
) -> Result<(), DbErr> {
    let former_key = user.email_key.clone();
    user.set_email(Some(email));
    user.set_verified(verified);
    transaction.update(user).await?;
    if user.email_key != former_key {
        // Links that were mailed to the old address.
        tickets::delete_of_user(transaction, &user.id, &[]).await?;
        shared_addresses::pass_on(transaction, former_key.as_deref()).await?;
    }
    Ok(())
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct AddressChange {
    pub account: Option<String>,
    pub email: String,
    pub current_password: Secret,
}

/// Mails a link to the new address. Only whoever opens it learns whether that address is taken.
pub async fn request(
    node: &Node,
    catalog: &Catalog,
    user: &UserRow,
    change: &AddressChange,
    source: IpAddr,
    details: Details,
) -> Result<(), AccountError> {
    let email = validation::email("email", &change.email).map_err(|_| Mistake::Email)?;
    password::confirm(node, user, &change.current_password, details.browser.as_deref().unwrap_or_default())
        .await?;
    if !throttle::MAILS_FROM_ADDRESS.of(&[&throttle::source(source)]).admit(node).await?
        || !throttle::MAILS_FOR_ACCOUNT.of(&["change", &user.id]).admit(node).await?
    {
        return Err(Mistake::Throttled.into());
    }
    let transaction = node.store.begin().await?;
    let user = password::lock_signed_in(&transaction, user).await?;
    let details = Details { subject: Some(email), ..details };
    mailed::enqueue(node, catalog, &transaction, &user, Kind::MailedAddressChange, details).await?;
    Ok(transaction.commit().await?)
}

/// Moves the account to the address that a link was mailed to, and tells the old one.
pub(super) async fn complete(
    node: &Node,
    catalog: &Catalog,
    transaction: &Db,
    mut user: UserRow,
    details: &Details,
) -> Result<(), AccountError> {
    let email = details.subject.clone().filter(|_| may_change(node, &user)).ok_or(AccountError::Ticket)?;
    if !user.has_email(Some(&email)) {
        mailed::announce_change(node, catalog, transaction, &user, &email, details.locale.as_deref()).await?;
    }
    match replace(transaction, &mut user, email, true).await {
        Err(error) if is_duplicate(&error) => Err(Mistake::EmailInUse.into()),
        stored => Ok(stored?),
    }
}
