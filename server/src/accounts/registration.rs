//! New accounts: the one way to store one, and the two forms that make one.

use std::net::IpAddr;

use app::{
    data::{Creator, WebhookEvent},
    pages::Mistake,
    routes::page,
};
use serde::Deserialize;
use serde_json::json;

use super::{AccountError, mailed, password, submission::Submission, throttle, tickets::issue};
use crate::{
    base::{error::Unavailable, secret::Secret, validation},
    node::Node,
    outbox::webhook,
    settings::Settings,
    store::{
        Catalog, Db, installation, is_duplicate,
        tickets::{self, Details, Kind},
        users::{self, UserRow},
    },
};

/// Whether anybody may make an account. Where the service's own system makes them, one made here would have an
/// id that the service does not know, and might take a customer's address.
pub fn is_open(settings: &Settings) -> bool {
    settings.sign_in.sign_up && !settings.accounts_are_elsewhere()
}

/// False if its id or its address is taken, after which the transaction is of no more use.
pub async fn store(
    node: &Node,
    catalog: &Catalog,
    transaction: &Db,
    user: &UserRow,
) -> Result<bool, Unavailable> {
    match transaction.insert(user.clone()).await {
        Err(error) if is_duplicate(&error) => return Ok(false),
        inserted => inserted?,
    }
    let data = json!({ "id": user.id, "email": user.email, "email_verified": user.email_verified, "name": user.name });
    let mut deliveries = webhook::deliveries(node, catalog, WebhookEvent::UserCreated, &data)?;
    deliveries.iter_mut().for_each(|delivery| delivery.user_id = Some(user.id.clone()));
    transaction.insert_all(deliveries).await?;
    Ok(true)
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct NewAccount {
    pub email: String,
    pub name: String,
    pub password: Secret,
}

impl NewAccount {
    fn user(&self, node: &Node, creator: Creator) -> Result<UserRow, Mistake> {
        let mut user = UserRow::new(
            Some(validation::email("email", &self.email).map_err(|_| Mistake::Email)?),
            creator,
            node.random,
            node.now(),
        );
        user.set_name(
            validation::line("name", &self.name, validation::LONGEST_NAME).map_err(|_| Mistake::Name)?,
        );
        if password::is_acceptable(&self.password) { Ok(user) } else { Err(Mistake::PasswordLength) }
    }
}

/// `details` is where the verification mail's link returns to.
pub async fn sign_up(
    node: &Node,
    catalog: &Catalog,
    account: &NewAccount,
    address: IpAddr,
    details: Details,
) -> Result<UserRow, AccountError> {
    let mut user = account.user(node, Creator::SignUp)?;
    if !throttle::SIGN_UPS_FROM_ADDRESS.of(&[&throttle::source(address)]).admit(node).await? {
        return Err(Mistake::Throttled.into());
    }
    user.password_hash = Some(password::hash_new(node, &account.password).await?);
    let transaction = node.store.begin().await?;
    let browser = details.browser.as_deref().unwrap_or_default();
    let submission = Submission::new(node, browser, &["sign-up", &validation::search_key(&account.email)]);
    if !store(node, catalog, &transaction, &user).await? {
        drop(transaction);
        let earlier = password::repeated(node, &submission, &account.password).await?;
        return Ok(earlier.ok_or(Mistake::EmailTaken)?.0);
    }
    submission.accept(&transaction, Some(&user.id), "").await?;
    if node.settings.can_mail() {
        mailed::enqueue(node, catalog, &transaction, &user, Kind::MailedVerification, details).await?;
    }
    transaction.commit().await?;
    Ok(user)
}

/// The one-time address at which the first operator is made. None once there is one.
pub async fn setup_link(node: &Node) -> Result<Option<String>, Unavailable> {
    if users::has_enabled_operator(node.store.read(), None).await? {
        return Ok(None);
    }
    let ticket = issue(node, node.store.write(), Kind::Setup, None, Details::default()).await?;
    Ok(Some(node.url(page::Setup.href().with("ticket", ticket.secret.expose()))))
}

pub async fn check_setup_ticket(node: &Node, db: &Db, ticket: &Secret) -> Result<(), AccountError> {
    let valid = tickets::find(db, ticket, &[Kind::Setup], node.now()).await?.is_some();
    if valid && !users::has_enabled_operator(db, None).await? { Ok(()) } else { Err(AccountError::Ticket) }
}

pub async fn set_up(
    node: &Node,
    catalog: &Catalog,
    ticket: &Secret,
    account: &NewAccount,
    browser: &str,
) -> Result<UserRow, AccountError> {
    let submission = Submission::new(node, browser, &["setup", ticket.expose()]);
    match create_first_operator(node, catalog, ticket, account, &submission).await {
        Err(AccountError::Ticket) => {
            Ok(password::repeated(node, &submission, &account.password).await?.ok_or(AccountError::Ticket)?.0)
        }
        outcome => outcome,
    }
}

async fn create_first_operator(
    node: &Node,
    catalog: &Catalog,
    ticket: &Secret,
    account: &NewAccount,
    submission: &Submission<'_>,
) -> Result<UserRow, AccountError> {
    check_setup_ticket(node, node.store.read(), ticket).await?;
    let mut user = UserRow { operator: true, ..account.user(node, Creator::Operator)? };
    user.password_hash = Some(password::hash_new(node, &account.password).await?);
    let transaction = node.store.begin().await?;
    // Takes turns with anyone who holds another node's link.
    installation::catalog_changed(&transaction).await?;
    check_setup_ticket(node, &transaction, ticket).await?;
    tickets::take(&transaction, ticket, &[Kind::Setup], node.now()).await?;
    if !store(node, catalog, &transaction, &user).await? {
        return Err(Mistake::EmailTaken.into());
    }
    submission.accept(&transaction, Some(&user.id), "").await?;
    transaction.commit().await?;
    Ok(user)
}
