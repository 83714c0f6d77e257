//! The pages that end users see.

pub mod account;
pub mod address;
pub mod chooser;
mod destination;
pub mod device;
mod external_sign_in;
pub mod form_post;
pub mod handoff;
pub mod link;
pub mod mailed;
pub mod provider;
pub mod reset;
pub mod second_factor;
pub mod sign_in;
pub mod sign_up;

use std::sync::Arc;

use app::{
    pages::{Mistake, Person},
    routes::{Href, Route, admin, page},
};
use axum::{
    extract::Request,
    http::StatusCode,
    response::{IntoResponse, Response},
};

use super::browser::{self, PageError, PageResult, Visitor};
use crate::{accounts::AccountError, node::Node, store::users::UserRow};

pub async fn missing(node: Arc<Node>, request: Request) -> Response {
    browser::serve(node, page::Home::ROUTE, request, async |_, _| Err(PageError::MISSING)).await
}

pub async fn refuse_method(node: Arc<Node>, route: &Route, request: Request) -> Response {
    browser::serve(node, route, request, async |_, _| Err(PageError::WRONG_METHOD)).await
}

pub async fn home(visitor: Visitor) -> PageResult {
    let is_operator = visitor.operator().await?.is_some();
    Ok(visitor.go(if is_operator { admin::Overview.href() } else { page::Account.href() }))
}

/// The account in use, or the way to sign in and come back to `back`.
async fn current_user(visitor: &Visitor, back: impl Into<Href>) -> Result<UserRow, PageError> {
    form_user(visitor, None, back).await
}

/// The account that a form was opened for, which need not be the one in use by the time that it is sent.
async fn form_user(
    visitor: &Visitor,
    account: Option<&str>,
    back: impl Into<Href>,
) -> Result<UserRow, PageError> {
    let mut users = visitor.accounts().await?.into_iter().map(|account| account.user);
    users.find(|user| account.is_none_or(|id| user.id == id)).ok_or_else(|| PageError::sign_in(back))
}

fn person(user: &UserRow) -> Person {
    Person {
        id: user.id.to_string(),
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
