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

use super::{context::Exam, verdict::Check};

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
pub async fn run(exam: &Exam<'_>) {
    token::without_a_link(exam).await;
    validator::without_a_link(exam).await;
    userinfo::without_a_link(exam).await;
    guards::without_a_link(exam).await;
    revocation::without_a_link(exam).await;
    if !redirects::accepted(exam).await {
        return;
    }
    let code = authorization::first_code(exam).await;
    redirects::refused(exam, code.is_some()).await;
    let Some(code) = code else { return };
    let Some(mut link) = token::exchange(exam, &code).await else { return };
    userinfo::with_a_link(exam, &link).await;
    token::with_a_link(exam, &mut link).await;
    validator::with_a_link(exam, &mut link).await;
    durability::second_link(exam, &mut link).await;
    authorization::while_signed_in(exam).await;
    durability::other_requests(exam).await;
    guards::with_a_link(exam, &link).await;
    validator::repeat_refresh(exam, &mut link).await;
    durability::crowd(exam, &mut link).await;
    revocation::with_a_link(exam, &mut link).await;
    guards::replay(exam, code).await;
}
