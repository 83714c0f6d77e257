//! Issuing and redeeming authorization codes (RFC 6749 §4.1).

use std::{sync::Arc, time::Duration};

use app::data::{AttemptStatus, Cause, EndReason, Method, Profile, Quirk, Stage};

use super::reply::Tokens;
use crate::{
    attempts::refusal::{AttemptError, Refusal},
    base::{clock::Time, error::Unavailable, secret::Secret},
    links::{self, Grant},
    node::Node,
    oauth::{
        clients::{resources, scopes},
        id_token,
        parameters::parameters,
        pkce,
    },
    outbox::signing_keys::Signer,
    store::{
        self, Catalog, Db, EnumText,
        attempts::{self, AttemptRow},
        clients::ClientRow,
        codes::{self, CodeRow},
        statistics::Counter,
        users,
    },
};

pub const CODE_LIFE: Duration = Duration::from_mins(10);
/// Clients redeem within seconds. After this the attempt says that nobody came, though the code still works.
const EXPECTED_WITHIN: Duration = Duration::from_mins(1);
/// A second redemption this soon is taken for a retry, and a later one for theft.
const RETRY_WINDOW: Duration = Duration::from_secs(30);

parameters! {
    pub struct CodeRequest {
        code: Secret,
        redirect_uri: String,
        code_verifier: Secret,
        resource: String,
    }
}

impl CodeRequest {
    /// A device's code is redeemed as any other.
    pub(super) fn of_device(resource: Option<String>) -> Self {
        Self { resource, ..Self::default() }
    }
}

/// What a code is tied to, beside its grant.
#[derive(Default)]
pub(crate) struct Binding {
    pub redirect_uri: String,
    pub challenge: Option<String>,
    pub nonce: Option<String>,
    pub signed_in_at: Option<Time>,
}

/// The caller stores the attempt.
pub(crate) async fn issue(
    node: &Node,
    transaction: &Db,
    attempt: &mut AttemptRow,
    grant: Grant,
    binding: Binding,
) -> Result<Secret, Unavailable> {
    let code = node.codec.code();
    store(node, transaction, attempt, code.hash(), grant, binding).await?;
    Ok(code)
}

/// Makes the secret with this hash a code. A device has had its own from the start.
pub(crate) async fn store(
    node: &Node,
    transaction: &Db,
    attempt: &mut AttemptRow,
    hash: Vec<u8>,
    grant: Grant,
    binding: Binding,
) -> Result<(), Unavailable> {
    let now = node.now();
    let row = CodeRow {
        hash,
        client_id: attempt.client_id.clone().unwrap_or_default(),
        user_id: grant.user_id,
        attempt_id: grant.attempt_id,
        method: EnumText(grant.method),
        redirect_uri: binding.redirect_uri,
        scope: grant.scope,
        resource: grant.resource,
        challenge: binding.challenge,
        nonce: binding.nonce,
        signed_in_at: binding.signed_in_at,
        expires_at: now + CODE_LIFE,
        redeemed_at: None,
        link_id: None,
    };
    transaction.insert(row).await?;
    attempt.advance(
        AttemptStatus::Consented,
        Stage::Consent,
        "A code was issued, for the client to redeem at /token",
        now,
    );
    (attempt.request, attempt.due_at) = (None, Some(now + EXPECTED_WITHIN));
    Ok(())
}

/// `seen` is the row of the request's code, if it has one.
pub(crate) async fn redeem(
    node: &Arc<Node>,
    catalog: &Catalog,
    client: &ClientRow,
    request: &CodeRequest,
    seen: Option<Box<CodeRow>>,
) -> Result<Tokens, AttemptError> {
    request.invalid.check()?;
    let presented = request.code.as_ref().ok_or_else(|| Refusal::missing("code"))?;
    let seen = seen.filter(|code| code.method.0 != Method::Device).ok_or(Cause::UnknownCode)?;
    exchange(node, catalog, client, request, presented, &seen).await
}

/// `seen` is the code's row, as it was read without a lock.
pub(crate) async fn exchange(
    node: &Arc<Node>,
    catalog: &Catalog,
    client: &ClientRow,
    request: &CodeRequest,
    presented: &Secret,
    seen: &CodeRow,
) -> Result<Tokens, AttemptError> {
    // Before the transaction, since the first key is made in one of its own.
    let signer = match scopes::has(&seen.scope, scopes::OPENID) {
        true => Some(Signer::current(node).await?),
        false => None,
    };
    let transaction = node.store.begin().await?;
    // The user before the code, in the order in which deleting a user locks them.
    let user = users::lock(&transaction, &seen.user_id).await?;
    let mut code = codes::lock(&transaction, presented).await?.ok_or(Cause::UnknownCode)?;
    let now = node.now();
    if code.client_id != client.id {
        return Err(Refusal::mismatch(Cause::WrongClient, code.client_id, &client.id).into());
    }
    // Before the replay check: anyone can claim to be a public client, and must not be able to end its link.
    pkce::verify(code.challenge.as_deref(), request.code_verifier.as_ref())?;
    if let Some((redeemed_at, link_id)) = code.redeemed_at.zip(code.link_id.as_ref()) {
        // That link may yet be withdrawn, and then this is an honest retry.
        if node.pending_links.has(link_id) {
            drop(transaction);
            node.pending_links.wait_for(link_id).await?;
            return Box::pin(exchange(node, catalog, client, request, presented, seen)).await;
        }
        if now <= redeemed_at + RETRY_WINDOW {
            return Err(Cause::CodeReused.into());
        }
        links::end_one(node, catalog, &transaction, link_id, EndReason::CodeReplayed).await?;
        transaction.commit().await?;
        return Err(Cause::CodeReplayed.into());
    }
    // A silent code only renews a consent, so it needs a link that still stands.
    let renews_nothing = code.method.0 == Method::PromptNone
        && store::links::count_of_pair(&transaction, &code.user_id, &client.id).await? == 0;
    if code.redeemed_at.is_some() || renews_nothing {
        return Err(Cause::CodeSpent.into());
    }
    if code.expires_at <= now {
        return Err(Cause::CodeExpired.into());
    }
    // OAuth 2.1 leaves it out, since PKCE does its work.
    let is_oauth_2_1 =
        code.challenge.is_some() && (client.profile.0 == Profile::Agent || node.settings.oauth_2_1);
    let may_be_absent = is_oauth_2_1 || code.method.0 == Method::Device || client.has(Quirk::OmitsRedirect);
    if !request.redirect_uri.as_ref().map_or(may_be_absent, |sent| *sent == code.redirect_uri) {
        let received = request.redirect_uri.as_deref().unwrap_or("no redirect_uri");
        return Err(Refusal::mismatch(Cause::CodeRedirectMismatch, code.redirect_uri, received).into());
    }
    let resource = match &code.resource {
        Some(agreed) => {
            resources::confirm(Some(agreed), request.resource.as_deref()).map(|()| Some(agreed.clone()))?
        }
        None => resources::choose(client, &node.settings, request.resource.as_deref())?,
    };
    let (user_id, attempt_id) = (code.user_id.clone(), code.attempt_id.clone());
    let grant = Grant { user_id, method: code.method.0, scope: code.scope.clone(), resource, attempt_id };
    // It may have been cleaned away, which stops nothing.
    let attempt = attempts::lock(&transaction, &code.attempt_id).await?;
    let (link, refresh_token) =
        links::create(node, catalog, &transaction, client, user.as_ref(), grant).await?;
    (code.redeemed_at, code.link_id) = (Some(now), Some(link.id.clone()));
    transaction.update(&code).await?;
    if let Some(mut attempt) = attempt {
        attempt.linked(Stage::Token, &link.id, now);
        transaction.update(&attempt).await?;
    }
    let id_token =
        signer.zip(user).map(|(signer, user)| id_token::sign(node, &signer, &code, &user)).transpose()?;
    let mut tokens = Tokens::commit_first(node, transaction, client, link, refresh_token).await?;
    if matches!(code.method.0, Method::Code | Method::Device | Method::PromptNone) {
        node.usage.count_for(client, Counter::Linked);
    }
    tokens.id_token = id_token;
    Ok(tokens)
}
