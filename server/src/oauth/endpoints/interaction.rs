//! What the user of an attempt is asked next, and for which of the browser's accounts.

use app::data::{Cause, Stage};

use super::{
    authorize::{self, Answer, AuthorizationRequest, Browser, OpenAttempt, Outcome},
    consent, silent,
};
use crate::{
    accounts::Account,
    attempts::{
        record,
        refusal::{AttemptError, Refusal},
    },
    base::{
        error::Unavailable,
        id::{AttemptId, UserId},
    },
    node::Node,
    store::{Catalog, users::UserRow},
};

pub enum Prompt {
    SignIn,
    /// The client expects another account than the one in use. A `login_hint` is no command, since the client
    /// may know the user under another email address.
    SelectAccount,
    VerifyEmail(UserRow),
    Consent(UserRow),
}

pub enum Next {
    Prompt(Box<(OpenAttempt, Prompt)>),
    Answered(Answer),
}

/// The account in use, unless the client asked for a sign-in that has not happened yet.
fn linking_account<'a>(accounts: &'a [Account], open: &OpenAttempt) -> Option<&'a Account> {
    let since =
        open.request.fresh_sign_in.then_some(open.attempt.created_at).or(open.request.signed_in_since);
    accounts.first().filter(|account| since.is_none_or(|since| since <= account.signed_in_at))
}

fn is_ruled_out(open: &OpenAttempt, account: &Account) -> bool {
    open.request.hinted_user_id.as_ref().is_some_and(|id| *id != account.user.id)
}

/// Also true if the client gave no hint.
fn is_hinted(open: &OpenAttempt, account: &Account) -> bool {
    match &open.request.hinted_user_id {
        Some(_) => !is_ruled_out(open, account),
        None => open.request.login_hint.as_deref().is_none_or(|hint| account.user.has_email(Some(hint))),
    }
}

fn prompt_for(node: &Node, account: Option<&Account>) -> Prompt {
    let Some(Account { user, .. }) = account else { return Prompt::SignIn };
    if node.settings.sign_in.require_verified_email && user.email.is_some() && !user.email_verified {
        return Prompt::VerifyEmail(user.clone());
    }
    Prompt::Consent(user.clone())
}

async fn note_unverified(node: &Node, open: &OpenAttempt, prompt: &Prompt) -> Result<(), Unavailable> {
    let Prompt::VerifyEmail(user) = prompt else { return Ok(()) };
    if open.attempt.cause.is_some_and(|cause| cause.0 == Cause::EmailUnverified) {
        return Ok(());
    }
    let refusal = Refusal::from(Cause::EmailUnverified).about(&user.id);
    Ok(record::refused_sign_in(node, Some(&open.attempt.id), &refusal, user.email_key.clone()).await?)
}

/// Checks and stores an authorization request. `accounts` are signed in at the browser, the one in use first.
pub async fn start(
    node: &Node,
    catalog: &Catalog,
    asked: &AuthorizationRequest,
    browser: Browser<'_>,
    accounts: &[Account],
) -> Result<Next, Unavailable> {
    let mut open = match authorize::begin(node, catalog, asked, browser).await? {
        Outcome::Begun(open) => *open,
        Outcome::Answered(answer) => return Ok(Next::Answered(answer)),
    };
    let account = linking_account(accounts, &open);
    let prompt = match account {
        Some(account) if !is_hinted(&open, account) => Prompt::SelectAccount,
        _ => prompt_for(node, account),
    };
    if open.request.silent {
        let consenting = match (account, &prompt) {
            (Some(account), Prompt::Consent(_)) => Ok(account),
            (Some(account), _) if is_ruled_out(&open, account) => Err(Cause::OtherAccount),
            _ => Err(Cause::LoginRequired),
        };
        return silent::answer(node, catalog, open, consenting).await.map(Next::Answered);
    }
    match &prompt {
        Prompt::Consent(user) => consent::insert_shown(node, &mut open, user).await?,
        _ => open.insert(node).await?,
    }
    note_unverified(node, &open, &prompt).await?;
    Ok(Next::Prompt(Box::new((open, prompt))))
}

/// For a user who comes back to the attempt, as after signing in.
pub async fn resume(node: &Node, open: OpenAttempt, accounts: &[Account]) -> Result<Next, Unavailable> {
    let account = linking_account(accounts, &open);
    if account.is_some_and(|account| is_ruled_out(&open, account)) {
        let url = open.refuse(node, &Cause::OtherAccount.into()).await?;
        return Ok(Next::Answered(Answer::Returned(url)));
    }
    let prompt = prompt_for(node, account);
    if let Prompt::Consent(user) = &prompt {
        consent::show(node, &open, user).await?;
    }
    note_unverified(node, &open, &prompt).await?;
    Ok(Next::Prompt(Box::new((open, prompt))))
}

/// The URL that carries the code or token. None if the user must be asked again. `shown` is the id of the account
/// that the page named.
pub async fn agree(
    node: &Node,
    catalog: &Catalog,
    open: &OpenAttempt,
    accounts: &[Account],
    shown: &UserId,
) -> Result<Option<String>, Unavailable> {
    let account = linking_account(accounts, open);
    let outcome = match account.filter(|_| matches!(prompt_for(node, account), Prompt::Consent(_))) {
        Some(account) => {
            consent::agree(node, catalog, open, &account.user, account.signed_in_at, shown).await
        }
        None => Err(Cause::AccountChanged.into()),
    };
    let refusal = match outcome {
        Ok(url) => return Ok(Some(url)),
        Err(AttemptError::Unavailable(fault)) => return Err(fault),
        Err(AttemptError::Refused(refusal) | AttemptError::Held(refusal)) => refusal,
    };
    // A second tap finds the attempt answered, and leaves no mark on it.
    record::update_now(node, &open.attempt.id, |attempt| {
        if attempt.request.is_some() {
            attempt.add_refusal(Stage::Consent, &refusal, node.now());
        }
    })
    .await?;
    Ok(None)
}

/// The same URL again, if this browser agreed a moment ago and that account is still signed in.
pub async fn repeat_agreement(
    node: &Node,
    browser: &str,
    attempt_id: &AttemptId,
    accounts: &[Account],
    shown: &UserId,
) -> Result<Option<String>, Unavailable> {
    if accounts.iter().all(|account| account.user.id != *shown) {
        return Ok(None);
    }
    consent::repeat_agreement(node, browser, attempt_id, shown).await
}
