//! Issuing and redeeming authorization codes (RFC 6749 §4.1).

use std::time::Duration;

use app::data::{AttemptStatus, Cause, EndReason, Method, Stage};

use crate::{
    attempts::{
        record,
        refusal::{AttemptError, Refusal},
    },
    base::{error::Unavailable, secret::Secret},
    links,
    links::Grant,
    node::Node,
    oauth::{
        clients::resources,
        endpoints::token::{TokenRequest, Tokens},
        pkce,
    },
    store::{
        Catalog, Db, EnumText, attempts::AttemptRow, clients::ClientRow, codes, codes::CodeRow,
        statistics::Counter, users,
    },
};

pub const CODE_LIFE: Duration = Duration::from_mins(10);
/// Clients redeem within seconds. After this the attempt says that nobody came, though the code still works.
const EXPECTED_WITHIN: Duration = Duration::from_mins(1);
/// A second redemption this soon is taken for a retry, and a later one for theft.
const RETRY_WINDOW: Duration = Duration::from_secs(30);

/// The caller stores the attempt.
pub(crate) async fn issue(
    node: &Node,
    transaction: &Db,
    attempt: &mut AttemptRow,
    grant: Grant,
    redirect_uri: &str,
    challenge: Option<String>,
) -> Result<Secret, Unavailable> {
    let (code, now) = (node.codec.code(), node.now());
    let row = CodeRow {
        hash: code.hash(),
        client_id: attempt.client_id.clone().unwrap_or_default(),
        user_id: grant.user_id,
        attempt_id: grant.attempt_id,
        method: EnumText(grant.method),
        redirect_uri: redirect_uri.to_owned(),
        scope: grant.scope,
        resource: grant.resource,
        challenge,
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
    Ok(code)
}

pub(crate) async fn redeem(
    node: &Node,
    catalog: &Catalog,
    client: &ClientRow,
    request: &TokenRequest,
) -> Result<Tokens, AttemptError> {
    let presented = request.code.as_ref().ok_or_else(|| Refusal::missing("code"))?;
    let transaction = node.store.begin().await?;
    // The user before the code, in the order in which deleting a user locks them.
    users::lock(
        &transaction,
        &codes::find(&transaction, presented).await?.ok_or(Cause::UnknownCode)?.user_id,
    )
    .await?;
    let mut code = codes::lock(&transaction, presented).await?.ok_or(Cause::UnknownCode)?;
    let now = node.now();
    if code.client_id != client.id {
        return Err(Refusal::mismatch(Cause::WrongClient, code.client_id, &client.id).into());
    }
    // Before the replay check: anyone can claim to be a public client, and must not be able to end its link.
    pkce::verify(code.challenge.as_deref(), request.code_verifier.as_ref())?;
    if let Some((redeemed_at, link_id)) = code.redeemed_at.zip(code.link_id.as_ref()) {
        if now <= redeemed_at + RETRY_WINDOW {
            return Err(Cause::CodeReused.into());
        }
        links::end_one(node, catalog, &transaction, link_id, EndReason::CodeReplayed).await?;
        transaction.commit().await?;
        return Err(Cause::CodeReplayed.into());
    }
    if code.expires_at <= now {
        return Err(Cause::CodeExpired.into());
    }
    if request.redirect_uri.as_ref() != Some(&code.redirect_uri) {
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
    let (link, refresh_token) = links::create(node, catalog, &transaction, client, grant).await?;
    (code.redeemed_at, code.link_id) = (Some(now), Some(link.id.clone()));
    transaction.update(&code).await?;
    record::update(&transaction, &code.attempt_id, |attempt| attempt.linked(Stage::Token, &link.id, now))
        .await?;
    transaction.commit().await?;
    if code.method.0 == Method::Code {
        node.usage.count_for(client, Counter::Linked);
    }
    Ok(Tokens::first(node, client, link, refresh_token)?)
}
