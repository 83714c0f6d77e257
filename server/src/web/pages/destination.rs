//! Where the user goes after signing in: usually back to a linking attempt.

use app::{
    pages::{Notice, ReturnTo},
    routes::{Access, Href, Method, page},
};
use axum::http::StatusCode;
use sea_orm::DbErr;
use serde::Deserialize;

use crate::{
    attempts::{record, refusal::Refusal},
    base::id::AttemptId,
    oauth::endpoints::{authorize::OpenAttempt, cancel, consent},
    store::{attempts, tickets::Details, users::UserRow},
    tokens::format::looks_secret,
    web::{
        browser::{PageError, PageResult, Visitor},
        path,
    },
};

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Next {
    pub next: String,
}

/// Only a page that sends a visitor to sign in, so that a return URL is never an open redirect.
fn allowed(next: &str) -> Option<Href> {
    Href::parse(path::without_final_slash(next)).filter(|next| {
        let needs_a_user =
            matches!(next.route().access(Method::Get), Some(Access::User | Access::Operator(_)));
        needs_a_user || [page::Attempt::ROUTE, page::Verify::ROUTE].contains(&next.route())
    })
}

pub fn attempt_ended(reference: Option<AttemptId>) -> PageError {
    PageError::Attempt(StatusCode::GONE, Notice::AttemptEnded, reference)
}

/// Also switches the visitor to the attempt's language.
pub async fn open_attempt(visitor: &Visitor, id: &AttemptId) -> Result<OpenAttempt, PageError> {
    let attempt = attempts::find(visitor.node.store.read(), id).await?.ok_or(attempt_ended(None))?;
    visitor.prefer_language(attempt.locale.as_deref());
    let (node, catalog, browser) = (&visitor.node, &visitor.catalog, &visitor.fingerprint);
    if let Some(open) = consent::resume(node, catalog, attempt.clone(), browser).await? {
        enter(visitor, &open);
        return Ok(open);
    }
    Err(match cancel::way_back(node, catalog, attempt, browser).await? {
        Some(way_back) => PageError::Expired(id.to_owned(), way_back),
        None => attempt_ended(Some(id.to_owned())),
    })
}

/// Gives Cancel to whichever page answers this request.
pub fn enter(visitor: &Visitor, open: &OpenAttempt) {
    visitor.attempt_id.get_or_init(|| open.attempt.id.clone());
}

/// For the page of a mailed link: takes its language, and enters the attempt that it was asked for in.
pub async fn rejoin_attempt(visitor: &Visitor, details: &Details) -> Result<(), PageError> {
    visitor.prefer_language(details.locale.as_deref());
    if details.browser.as_ref() == Some(&visitor.fingerprint) {
        Destination::or_else(visitor, &details.next, page::Account.href()).await?;
    }
    Ok(())
}

pub struct Destination {
    pub next: Href,
    pub attempt: Option<OpenAttempt>,
}

impl Destination {
    pub fn to_attempt(open: OpenAttempt) -> Self {
        Self { next: page::Attempt(&open.attempt.id).href(), attempt: Some(open) }
    }

    pub fn to_page(next: impl Into<Href>) -> Self {
        Self { next: next.into(), attempt: None }
    }

    pub async fn of(visitor: &Visitor, next: &str) -> Result<Self, PageError> {
        let next = allowed(next).unwrap_or(page::Account.href());
        match next.parameter().filter(|_| next.route() == page::Attempt::ROUTE) {
            Some(id) => Ok(Self::to_attempt(open_attempt(visitor, &id.into()).await?)),
            None => Ok(Self::to_page(next)),
        }
    }

    /// For a mailed link, which may be opened in another browser or after the attempt is over.
    pub async fn or_else(visitor: &Visitor, next: &str, otherwise: Href) -> Result<Self, PageError> {
        match Self::of(visitor, next).await {
            Ok(destination) if destination.next != page::Account.href() => Ok(destination),
            Err(PageError::Unavailable(fault)) => Err(fault.into()),
            _ => Ok(Self::to_page(otherwise)),
        }
    }

    pub fn return_to(&self) -> ReturnTo {
        let client =
            self.attempt.as_ref().map(|open| open.client.public_name(Some(&open.request.redirect_uri)));
        ReturnTo { next: self.next.clone(), client }
    }

    pub fn login_hint(&self) -> Option<String> {
        self.attempt.as_ref()?.request.login_hint.clone()
    }

    /// The client's hint, unless that account is signed in here already.
    pub async fn suggestion(&self, visitor: &Visitor) -> Result<Option<String>, PageError> {
        let Some(hint) = self.login_hint() else { return Ok(None) };
        let is_signed_in =
            visitor.accounts().await?.iter().any(|account| account.user.has_email(Some(&hint)));
        Ok((!is_signed_in).then_some(hint))
    }

    /// What a ticket needs to bring the user back here.
    pub fn details(&self, visitor: &Visitor) -> Details {
        // It is stored in the clear, so it must not hold another ticket or a code.
        let next = if looks_secret(self.next.as_str()) { &page::Account.href() } else { &self.next };
        Details {
            next: next.to_string(),
            browser: Some(visitor.fingerprint.clone()),
            locale: Some(visitor.locale().tag()),
            ..Details::default()
        }
    }

    pub async fn record_refusal(
        &self,
        visitor: &Visitor,
        refusal: &Refusal,
        email_key: Option<String>,
    ) -> Result<(), DbErr> {
        let attempt_id = self.attempt.as_ref().map(|open| &open.attempt.id);
        record::refused_sign_in(&visitor.node, attempt_id, refusal, email_key).await
    }

    /// Signs the user in and goes on, by way of their second factor if they have one.
    pub async fn sign_in(&self, visitor: &Visitor, user: &UserRow) -> PageResult {
        Ok(if visitor.admit(user).await? {
            visitor.go(&self.next)
        } else {
            visitor.go(page::SecondFactor.href().then(&self.next))
        })
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(proptest::test_runner::Config { cases: 4000, ..crate::seeded() })]

        #[test]
        fn a_return_address_stays_on_our_pages(next in "(/admin|/account)?(/|//|\\\\|\\.\\.|%2E|\\.|@|\t|\\?|#|https:|evil\\.example|/auth|/users/|x){0,7}") {
            let site = url::Url::parse("https://site.example/prefix/").unwrap();
            let resolved = site.join(&format!("/prefix{}", allowed(&next).unwrap_or(page::Account.href()))).unwrap();
            let path = resolved.as_str().strip_prefix(site.as_str()).unwrap_or_default();
            prop_assert!(path.starts_with("admin") || path.starts_with("account"));
        }
    }
}
