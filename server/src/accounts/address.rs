//! Changing a user's address.

use std::net::IpAddr;

use app::pages::Mistake;
use sea_orm::DbErr;
use serde::Deserialize;

use super::{AccountError, mailed, password, throttle};
use crate::{
    base::{secret::Secret, validation},
    node::Node,
    store::{
        Catalog, Db, is_duplicate, shared_addresses,
        tickets::{self, Details, Kind},
        users::UserRow,
    },
};

/// Whether the account is a built-in one, and there is mail to confirm an address by.
pub fn may_change(node: &Node, user: &UserRow) -> bool {
    let is_built_in = user.operator || !node.settings.accounts_are_elsewhere();
    is_built_in && node.settings.can_mail() && password::may_use(node, user)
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
