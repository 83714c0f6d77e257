//! A linking attempt, from `/auth` to the user's answer.

use app::{
    data::{Cause, Stage},
    pages::{Consent, ConsentPage, FormInput, Notice, VerifyNeededPage},
};
use axum::{
    extract::{Path, RawQuery},
    http::{StatusCode, header},
    response::{IntoResponse, Redirect},
};
use leptos::prelude::*;
use serde::Deserialize;

use super::{
    chooser,
    destination::{Destination, attempt_ended, enter, open_attempt},
    handoff, person, sign_in,
};
use crate::{
    attempts::{record, refusal::AttemptError},
    base::secret::Secret,
    oauth::{
        clients::scopes,
        endpoints::{
            authorize::{self, Answer, AuthorizationRequest, Browser, OpenAttempt, Outcome},
            cancel, consent, silent,
        },
    },
    store::{clients::REGISTERED_PREFIX, users::UserRow},
    web::browser::{Account, PageError, PageForm, PageQuery, PageResult, Visitor},
};

pub async fn authorize(visitor: Visitor, RawQuery(query): RawQuery) -> PageResult {
    let asked = AuthorizationRequest::parse(query.unwrap_or_default().as_bytes());
    visitor.prefer_language(asked.user_locale.as_deref());
    let accounts = visitor.accounts().await?;
    let browser = Browser {
        fingerprint: &visitor.fingerprint,
        address: visitor.address,
        locale: visitor.locale().tag(),
        has_operator: accounts.iter().any(|account| account.user.operator),
    };
    let answer = match authorize::begin(&visitor.node, &visitor.catalog, &asked, browser).await? {
        Outcome::Answered(answer) => answer,
        Outcome::Begun(open) => {
            let account = linking_account(accounts, &open);
            if !open.request.silent {
                return present_first(&visitor, *open, account).await;
            }
            let account = account.filter(|account| can_consent(&visitor, &open, &account.user));
            let account = account.map(|account| (account.user, account.signed_in_at));
            silent::answer(&visitor.node, &visitor.catalog, *open, account).await?
        }
    };
    match answer {
        Answer::Returned(address) => Ok((StatusCode::FOUND, [(header::LOCATION, address)]).into_response()),
        Answer::Stopped { reference, error } => {
            let is_registered = asked.client_id.is_some_and(|id| id.starts_with(REGISTERED_PREFIX));
            let (status, notice) = match error {
                AttemptError::Refused(refusal) if refusal.cause == Cause::UnknownClient && is_registered => {
                    (StatusCode::BAD_REQUEST, Notice::RegistrationEnded)
                }
                AttemptError::Refused(_) => (StatusCode::BAD_REQUEST, Notice::BadRequest),
                _ => (StatusCode::SERVICE_UNAVAILABLE, Notice::Unavailable),
            };
            Err(PageError::Attempt(status, notice, reference))
        }
    }
}

pub async fn resume(visitor: Visitor, Path(id): Path<String>) -> PageResult {
    let open = open_attempt(&visitor, &id).await?;
    let account = linking_account(visitor.accounts().await?, &open);
    present(&visitor, open, account).await
}

/// The account in use, unless the client asked for a sign-in that has not happened yet.
fn linking_account(accounts: Vec<Account>, open: &OpenAttempt) -> Option<Account> {
    let since =
        open.request.fresh_sign_in.then_some(open.attempt.created_at).or(open.request.signed_in_since);
    accounts.into_iter().next().filter(|account| since.is_none_or(|since| since <= account.signed_in_at))
}

/// Also true if the client gave no hint.
fn is_hinted(open: &OpenAttempt, user: &UserRow) -> bool {
    open.request.login_hint.as_deref().is_none_or(|hint| user.has_email(Some(hint)))
}

fn must_verify(visitor: &Visitor, user: &UserRow) -> bool {
    visitor.node.settings.sign_in.require_verified_email && user.email.is_some() && !user.email_verified
}

/// Whether nothing stands between this user and the consent page.
fn can_consent(visitor: &Visitor, open: &OpenAttempt, user: &UserRow) -> bool {
    is_hinted(open, user) && !must_verify(visitor, user)
}

/// Asks which account is meant if the client expects another than the one in use. A hint is no command, since
/// the client may know the user under another address.
async fn present_first(visitor: &Visitor, mut open: OpenAttempt, account: Option<Account>) -> PageResult {
    match account.as_ref().filter(|account| can_consent(visitor, &open, &account.user)) {
        Some(account) => consent::insert_shown(&visitor.node, &mut open, &account.user).await?,
        None => open.insert(&visitor.node).await?,
    }
    enter(visitor, &open);
    if account.as_ref().is_some_and(|account| !is_hinted(&open, &account.user)) {
        return chooser::show(visitor, &Destination::to_attempt(open)).await;
    }
    present(visitor, open, account).await
}

async fn present(visitor: &Visitor, open: OpenAttempt, account: Option<Account>) -> PageResult {
    let Some(Account { user, .. }) = account else {
        let destination = Destination::to_attempt(open);
        return sign_in::offer(
            visitor,
            &destination,
            FormInput { email: destination.login_hint().unwrap_or_default(), ..FormInput::default() },
        )
        .await;
    };
    if must_verify(visitor, &user) {
        let return_to = Destination::to_attempt(open).return_to();
        return Ok(
            visitor.render(move || view! { <VerifyNeededPage return_to person=person(&user) /> }.into_any())
        );
    }
    consent::show(&visitor.node, &open, &user).await?;
    let OpenAttempt { attempt, request, client } = open;
    let consent = Consent {
        path: format!("/link/{}", attempt.id),
        client: client.public_name(Some(&request.redirect_uri)),
        client_privacy_url: client.privacy_url(),
        unverified_host: client.unverified_host(Some(&request.redirect_uri)),
        is_for_device: request.device_code.is_some(),
        person: person(&user),
        scopes: scopes::shared(client.profile.0, &request.scope).map(str::to_owned).collect(),
    };
    Ok(visitor.render(move || view! { <ConsentPage consent /> }.into_any()))
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Agreement {
    account: String,
}

pub async fn agree(
    visitor: Visitor,
    Path(id): Path<String>,
    PageForm(form): PageForm<Agreement>,
) -> PageResult {
    let otherwise = match try_to_agree(&visitor, &id, &form.account).await {
        Ok(address) => return Ok(Redirect::to(&address).into_response()),
        Err(error) => error,
    };
    // Looked for afterwards, since the first tap may have been under way at the same time.
    let repeated = consent::repeat_agreement(&visitor.node, &visitor.fingerprint, &id, &form.account).await?;
    let is_signed_in = visitor.accounts().await?.iter().any(|account| account.user.id == form.account);
    Ok(Redirect::to(&repeated.filter(|_| is_signed_in).ok_or(otherwise)?).into_response())
}

async fn try_to_agree(visitor: &Visitor, id: &str, account: &str) -> Result<String, PageError> {
    let open = open_attempt(visitor, id).await?;
    let linking = linking_account(visitor.accounts().await?, &open);
    let outcome = match linking.filter(|account| !must_verify(visitor, &account.user)) {
        Some(Account { user, signed_in_at }) => {
            consent::agree(&visitor.node, &visitor.catalog, &open, &user, signed_in_at, account).await
        }
        None => Err(Cause::AccountChanged.into()),
    };
    match outcome {
        Ok(address) => Ok(address),
        Err(AttemptError::Unavailable(fault)) => Err(fault.into()),
        Err(AttemptError::Refused(refusal) | AttemptError::Held(refusal)) => {
            // A second tap finds the attempt answered, and leaves no mark on it.
            record::update_now(&visitor.node, id, |attempt| {
                if attempt.request.is_some() {
                    attempt.add_refusal(Stage::Consent, &refusal, visitor.node.now());
                }
            })
            .await?;
            Err(PageError::Redirect(format!("/link/{id}")))
        }
    }
}

pub async fn cancel(visitor: Visitor, Path(id): Path<String>) -> PageResult {
    let cancelled = async {
        let address = cancel::cancel(&visitor.node, &open_attempt(&visitor, &id).await?).await?;
        address.ok_or_else(|| attempt_ended(Some(id.clone())))
    };
    let address = match cancelled.await {
        Ok(address) => address,
        Err(PageError::Expired(_, way_back)) => way_back.address,
        Err(error) => cancel::repeat(&visitor.node, &visitor.fingerprint, &id).await?.ok_or(error)?,
    };
    Ok(Redirect::to(&address).into_response())
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Proof {
    proof: Secret,
}

/// A handoff's `cancel_url`, which has to work as a plain link.
pub async fn cancel_from_login_page(
    visitor: Visitor,
    Path(id): Path<String>,
    PageQuery(asked): PageQuery<Proof>,
) -> PageResult {
    if !visitor.node.keyring.verify(&[handoff::CANCEL_PURPOSE, &id], &asked.proof) {
        return Err(PageError::MISSING);
    }
    cancel(visitor, Path(id)).await
}
