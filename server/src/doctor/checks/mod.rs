//! The checks, and the order in which they run.

mod authorization;
pub mod connection;
mod durability;
mod guards;
mod redirects;
pub mod revocation;
mod token;
mod userinfo;
mod validator;

use super::{context::Context, verdict::Check};

pub const SECTIONS: &[(&str, &[Check])] = &[
    ("Connection", connection::CHECKS),
    ("Redirect addresses", redirects::CHECKS),
    ("Sign-in and consent", authorization::CHECKS),
    ("Token endpoint", token::CHECKS),
    ("Google's validation tool", validator::CHECKS),
    ("Userinfo", userinfo::CHECKS),
    ("Links that last", durability::CHECKS),
    ("Guards", guards::CHECKS),
    ("Revocation", revocation::CHECKS),
];

/// A strict server ends a link when a token or code is used twice, so those checks come last.
pub async fn run(context: &Context<'_>) {
    token::without_a_link(context).await;
    validator::without_a_link(context).await;
    userinfo::without_a_link(context).await;
    guards::without_a_link(context).await;
    revocation::without_a_link(context).await;
    connection::as_google(context).await;
    if !redirects::accepted(context).await {
        return;
    }
    let code = authorization::first_code(context).await;
    redirects::refused(context, code.is_some()).await;
    let Some(code) = code else { return };
    let Some(mut link) = token::exchange(context, &code).await else { return };
    userinfo::with_a_link(context, &link).await;
    token::with_a_link(context, &mut link).await;
    validator::with_a_link(context, &mut link).await;
    durability::second_link(context, &mut link).await;
    authorization::while_signed_in(context).await;
    durability::other_requests(context).await;
    guards::with_a_link(context, &link).await;
    validator::repeat_refresh(context, &mut link).await;
    durability::crowd(context, &mut link).await;
    revocation::with_a_link(context, &mut link).await;
    guards::replay(context, code).await;
}
