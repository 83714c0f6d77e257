//! The middle and end of an attempt: whose account is shown, and the user's answer.

use app::{
    data::{AttemptStatus, Cause, Method, Quirk, Stage},
    routes::page,
};

use super::authorize::OpenAttempt;
use crate::{
    accounts::submission::Submission,
    attempts::{
        record,
        refusal::{AttemptError, Refusal},
    },
    base::{
        clock::Time,
        error::Unavailable,
        id::{AttemptId, UserId},
        query,
    },
    links::{self, Grant},
    node::Node,
    oauth::{
        clients::redirects,
        grants::authorization_code::{self, Binding},
    },
    store::{
        Catalog, Db,
        attempts::{self, AttemptRow},
        statistics::Counter,
        users::{self, UserRow},
    },
};

/// The attempt, if it still waits for this browser and its client would still be served.
pub async fn resume(
    node: &Node,
    catalog: &Catalog,
    attempt: AttemptRow,
    browser: &str,
) -> Result<Option<OpenAttempt>, Unavailable> {
    let waiting = attempt.due_at.is_some_and(|due| node.now() < due);
    let Some(request) = attempt.request.clone().map(|request| request.0).filter(|_| waiting) else {
        return Ok(None);
    };
    let client = catalog.client(node.store.read(), &attempt.client_id.clone().unwrap_or_default()).await?;
    let refusal: Refusal = match client {
        _ if request.browser != browser => Cause::OtherBrowser.into(),
        None => Cause::UnknownClient.into(),
        Some(client) if client.disabled => Cause::ClientDisabled.into(),
        Some(client) if request.implicit && !client.allows_implicit(&node.settings) => {
            Cause::ImplicitNotAllowed.into()
        }
        Some(client) if request.device_code.is_some() => match client.options().device_grant {
            true => return Ok(Some(OpenAttempt { attempt, request, client })),
            false => Cause::GrantOff.into(),
        },
        Some(client) => match redirects::check(&client, &node.settings, &request.redirect_uri) {
            Ok(()) => return Ok(Some(OpenAttempt { attempt, request, client })),
            Err(refusal) => refusal,
        },
    };
    if attempt.cause.is_none_or(|cause| cause.0 != refusal.cause) {
        record::update_now(node, &attempt.id, |attempt| {
            attempt.add_refusal(Stage::Consent, &refusal, node.now())
        })
        .await?;
    }
    Ok(None)
}

/// Notes whose account the consent page names. Only that account can be linked.
pub async fn show(node: &Node, open: &OpenAttempt, user: &UserRow) -> Result<(), Unavailable> {
    if open.attempt.status.0 == AttemptStatus::Started {
        node.usage.count_for(&open.client, Counter::SignedIn);
    } else if was_shown(&open.attempt, user) {
        return Ok(());
    }
    let change = |attempt: &mut AttemptRow| name_account(attempt, user, node.now());
    let mut changed = open.attempt.clone();
    change(&mut changed);
    // One statement, unless another tab has just changed it.
    if !attempts::replace(node.store.write_unsynced(), &open.attempt, changed).await? {
        record::update_now(node, &open.attempt.id, change).await?;
    }
    Ok(())
}

/// Stores a new attempt whose first page asks this user for consent.
pub async fn insert_shown(node: &Node, open: &mut OpenAttempt, user: &UserRow) -> Result<(), Unavailable> {
    name_account(&mut open.attempt, user, node.now());
    open.insert(node).await?;
    node.usage.count_for(&open.client, Counter::SignedIn);
    Ok(())
}

fn name_account(attempt: &mut AttemptRow, user: &UserRow, now: Time) {
    if attempt.request.is_some() {
        attempt.advance(AttemptStatus::SignedIn, Stage::SignIn, "Signed in, and was asked for consent", now);
        (attempt.user_id, attempt.source) = (Some(user.id.clone()), None);
    }
}

fn was_shown(attempt: &AttemptRow, user: &UserRow) -> bool {
    attempt.status.0 == AttemptStatus::SignedIn && attempt.user_id.as_ref() == Some(&user.id)
}

pub(super) async fn lock_unanswered(
    transaction: &Db,
    open: &OpenAttempt,
) -> Result<Option<AttemptRow>, Unavailable> {
    Ok(attempts::lock(transaction, &open.attempt.id).await?.filter(|attempt| attempt.request.is_some()))
}

fn agreement<'a>(node: &'a Node, browser: &str, attempt_id: &AttemptId, account: &UserId) -> Submission<'a> {
    Submission::new(node, browser, &["agree", attempt_id, account])
}

/// The same address again, if this browser agreed a moment ago. A code that was redeemed is not given out
/// again, since the client would then present it twice.
pub async fn repeat_agreement(
    node: &Node,
    browser: &str,
    attempt_id: &AttemptId,
    account: &UserId,
) -> Result<Option<String>, Unavailable> {
    let db = node.store.read();
    let Some(accepted) = agreement(node, browser, attempt_id, account).accepted(db).await? else {
        return Ok(None);
    };
    // An implicit token, or a device's last page.
    let holds_no_code = accepted.location.contains('#') || accepted.location.starts_with('/');
    let attempt = attempts::find(db, attempt_id).await?;
    let is_unredeemed = attempt.is_some_and(|attempt| attempt.link_id.is_none());
    Ok((holds_no_code || is_unredeemed).then_some(accepted.location))
}

/// Issues a code or a token, and returns the address that carries it. `account` is the one on the page.
pub async fn agree(
    node: &Node,
    catalog: &Catalog,
    open: &OpenAttempt,
    user: &UserRow,
    signed_in_at: Time,
    account: &UserId,
) -> Result<String, AttemptError> {
    let OpenAttempt { request, client, .. } = open;
    let transaction = node.store.begin().await?;
    // A claim of the account may have ended this session a moment ago.
    let current = users::lock(&transaction, &user.id).await?;
    let signed_in = current.as_ref().is_some_and(|current| current.session_stamp == user.session_stamp);
    let attempt = lock_unanswered(&transaction, open).await?;
    let shown = attempt.filter(|attempt| signed_in && was_shown(attempt, user) && *account == user.id);
    let mut attempt = shown.ok_or(Cause::AccountChanged)?;
    let grant = Grant {
        user_id: user.id.clone(),
        method: match (&request.device_code, request.implicit) {
            (Some(_), _) => Method::Device,
            (None, true) => Method::Implicit,
            (None, false) if request.silent => Method::PromptNone,
            (None, false) => Method::Code,
        },
        scope: request.scope.clone(),
        resource: request.resource.clone(),
        attempt_id: attempt.id.clone(),
    };
    attempt.advance(AttemptStatus::Consented, Stage::Consent, "Agreed", node.now());
    attempt.warn_of_missing_email(Stage::Consent, client, user, node.now());
    let (state, issuer) = (("state", request.state.as_deref()), ("iss", Some(node.issuer.as_str())));
    let address = if request.implicit {
        let (link, token) =
            links::create(node, catalog, &transaction, client, current.as_ref(), grant).await?;
        attempt.linked(Stage::Token, &link.id, node.now());
        // RFC 6749 §4.2.2 wants the scope whenever it is not what was asked for.
        let scope = attempt.cause.map(|_| request.scope.as_str());
        let token = [
            ("access_token", Some(token.expose())),
            ("token_type", Some("bearer")),
            state,
            issuer,
            ("scope", scope),
        ];
        query::with_parameters(&request.redirect_uri, true, &token)
    } else {
        let (redirect_uri, challenge, nonce) =
            (request.redirect_uri.clone(), request.challenge.clone(), request.nonce.clone());
        let binding = Binding { redirect_uri, challenge, nonce, signed_in_at: Some(signed_in_at) };
        if let Some(hash) = request.device_code.clone() {
            authorization_code::store(node, &transaction, &mut attempt, hash, grant, binding).await?;
            // A device has no redirect, so its user ends on a page of ours.
            node.location(page::DeviceLinked)
        } else {
            let code = authorization_code::issue(node, &transaction, &mut attempt, grant, binding).await?;
            let echo = |value| client.has(Quirk::EchoesRequest).then_some(value);
            let parameters = [
                ("code", Some(code.expose())),
                state,
                issuer,
                ("client_id", echo(client.id.as_str())),
                ("scope", echo(request.scope.as_str())),
            ];
            query::with_parameters(&request.redirect_uri, false, &parameters)
        }
    };
    transaction.update(&attempt).await?;
    agreement(node, &request.browser, &attempt.id, account)
        .accept(&transaction, Some(account), &address)
        .await?;
    if request.implicit {
        links::commit_new(node, transaction, client).await?;
        node.usage.count_for(client, Counter::Linked);
    } else {
        transaction.commit().await?;
    }
    node.usage.count_for(client, Counter::Consented);
    Ok(address)
}
