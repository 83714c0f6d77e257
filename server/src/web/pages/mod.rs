//! The pages that end users see.

mod account;
mod address;
mod chooser;
mod destination;
mod device;
mod external_sign_in;
mod handoff;
mod link;
mod mailed;
mod provider;
mod reset;
mod second_factor;
mod sign_in;
mod sign_up;

use std::sync::Arc;

use app::pages::{Mistake, Person};
use axum::{
    Router,
    http::StatusCode,
    response::{IntoResponse, Response},
    routing::{get, post},
};

use super::browser::{PageError, PageResult, Visitor};
use crate::{
    accounts::{AccountError, handoff::RETURN_PATH, oidc},
    node::Node,
    store::users::UserRow,
};

pub const AUTHORIZATION_PATH: &str = "/auth";

pub fn routes() -> Router<Arc<Node>> {
    Router::new()
        .route("/", get(home))
        .route(AUTHORIZATION_PATH, get(link::authorize))
        .route("/link/{id}", get(link::resume))
        .route("/link/{id}/consent", post(link::agree))
        .route("/link/{id}/cancel", get(link::cancel_from_login_page).post(link::cancel))
        .route("/device", get(device::page).post(device::submit))
        .route("/device/{outcome}", get(device::outcome))
        .route("/sign-in", get(sign_in::page).post(sign_in::submit))
        .route("/sign-in/code", get(second_factor::ask).post(second_factor::answer))
        .route("/sign-in/with/{provider}", post(provider::leave))
        .route(oidc::CALLBACK_PATH, provider::callback())
        .route(RETURN_PATH, get(handoff::come_back))
        .route("/sign-up", get(sign_up::page).post(sign_up::submit))
        .route("/setup", get(sign_up::setup_page).post(sign_up::set_up))
        .route("/accounts", get(chooser::page).post(chooser::choose))
        .route("/sign-out", post(chooser::sign_out))
        .route("/forgot", get(mailed::forgot_page).post(mailed::forgot))
        .route("/reset", get(reset::page).post(reset::submit))
        .route("/verify", get(mailed::verify_page).post(mailed::verify))
        .route("/verify/send", post(mailed::send_verification))
        .route("/account", get(account::page))
        .route("/account/links/{id}/unlink", get(account::confirm_unlink).post(account::unlink))
        .route("/account/identities/remove", post(account::remove_identity))
        .route("/account/email", get(address::page).post(address::submit))
        .route("/account/sign-out-everywhere", post(account::sign_out_everywhere))
        .route("/account/password", get(account::password_page).post(account::change_password))
        .route("/account/two-step", get(second_factor::page).post(second_factor::turn_on))
        .route("/account/two-step/off", post(second_factor::turn_off))
}

pub async fn missing() -> PageError {
    PageError::MISSING
}

async fn home(visitor: Visitor) -> PageResult {
    Ok(visitor.go(if visitor.operator().await?.is_some() { "/admin" } else { "/account" }))
}

/// The account in use, or the way to sign in and come back to `path`.
async fn current_user(visitor: &Visitor, path: &str) -> Result<UserRow, PageError> {
    form_user(visitor, None, path).await
}

/// The account that a form was opened for, which need not be the one in use by the time that it is sent.
async fn form_user(visitor: &Visitor, account: Option<&str>, path: &str) -> Result<UserRow, PageError> {
    let mut users = visitor.accounts().await?.into_iter().map(|account| account.user);
    users.find(|user| account.is_none_or(|id| user.id == id)).ok_or_else(|| PageError::sign_in(path))
}

fn person(user: &UserRow) -> Person {
    Person {
        id: user.id.clone(),
        handle: user.email.clone().or(user.username.clone()),
        name: user.name.clone(),
    }
}

/// The mistake for the form to show. Anything else stops the page.
fn mistake_in(error: AccountError) -> Result<Option<Mistake>, PageError> {
    match error {
        AccountError::Mistake(mistake) => Ok(Some(mistake)),
        other => Err(other.into()),
    }
}

fn form_page(mistake: Option<Mistake>, page: Response) -> PageResult {
    let status = match mistake {
        None => StatusCode::OK,
        Some(Mistake::Throttled) => StatusCode::TOO_MANY_REQUESTS,
        Some(_) => StatusCode::UNPROCESSABLE_ENTITY,
    };
    Ok((status, page).into_response())
}
