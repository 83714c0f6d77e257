//! `POST /token`: authenticates the client, and hands over to its grant.

use std::sync::Arc;

use app::data::{AttemptKind, Cause, Profile, Stage};

use super::token_reply::Tokens;
use crate::{
    attempts::{
        record::AttemptDraft,
        refusal::{AttemptError, Refusal},
    },
    base::secret::Secret,
    links::lookup::{self, Found, PresentedToken},
    node::Node,
    oauth::{
        clients::{authentication::Credentials, hold},
        error::{ErrorCode, OAuthError},
        grants::{
            adoption, authorization_code, client_credentials, device_code, reciprocal, refresh_token,
            streamlined,
        },
        parameters::parameters,
        wrong_shape::RawRequest,
    },
    store::{Catalog, Detail, clients::ClientRow, codes},
    tokens::format::Token,
};

pub const CODE_GRANT: &str = "authorization_code";
pub const REFRESH_GRANT: &str = "refresh_token";
pub const ASSERTION_GRANT: &str = "urn:ietf:params:oauth:grant-type:jwt-bearer";
pub const RECIPROCAL_GRANT: &str = "urn:ietf:params:oauth:grant-type:reciprocal";
pub const DEVICE_GRANT: &str = "urn:ietf:params:oauth:grant-type:device_code";
pub const CLIENT_GRANT: &str = "client_credentials";

parameters! {
    pub struct TokenRequest {
        grant_type: String,
        code: Secret,
        redirect_uri: String,
        code_verifier: Secret,
        refresh_token: Secret,
        scope: String,
        resource: String,
        intent: String,
        assertion: Secret,
        access_token: Secret,
        device_code: Secret,
    }
}

pub enum Reply {
    Tokens(Tokens),
    AccountFound(bool),
    /// Linked Account Sign-In has been set up.
    Empty,
    /// The device should go on polling, with this error.
    Wait(ErrorCode),
    /// Streamlined Linking must fall back to the browser.
    LinkingError {
        login_hint: Option<String>,
    },
}

pub async fn handle(
    node: &Arc<Node>,
    request: &TokenRequest,
    credentials: &Credentials,
    raw: RawRequest<'_>,
) -> Result<Reply, OAuthError> {
    let mut draft = match request.grant_type.as_deref() {
        Some(REFRESH_GRANT) => AttemptDraft::new(AttemptKind::Refresh, Stage::Refresh),
        Some(ASSERTION_GRANT) => AttemptDraft::new(AttemptKind::Streamlined, Stage::Token),
        Some(RECIPROCAL_GRANT) => AttemptDraft::new(AttemptKind::LinkedSignIn, Stage::Token),
        _ => AttemptDraft::new(AttemptKind::Token, Stage::Token),
    };
    let mut caller = None;
    match grant(node, request, credentials, &mut draft, &mut caller).await {
        Ok(reply) => Ok(reply),
        Err(mut error) => {
            let caller = caller.or(Box::pin(raw.explain(node, &mut error, &mut draft)).await);
            draft.record(node, &error).await;
            Err(error.into_oauth_error(|refusal| match draft.kind {
                AttemptKind::LinkedSignIn => refusal.reciprocal_error(),
                _ => refusal.token_error(caller),
            }))
        }
    }
}

async fn grant(
    node: &Arc<Node>,
    request: &TokenRequest,
    credentials: &Credentials,
    draft: &mut AttemptDraft,
    caller: &mut Option<Profile>,
) -> Result<Reply, AttemptError> {
    let grant_type = request.grant_type.as_deref();
    let is_refresh = grant_type == Some(REFRESH_GRANT);
    let no_token = Secret::default();
    let secret = match grant_type {
        Some(REFRESH_GRANT) => &request.refresh_token,
        Some(RECIPROCAL_GRANT) => &request.access_token,
        Some(DEVICE_GRANT) => &request.device_code,
        _ => &request.code,
    };
    let secret = secret.as_ref().unwrap_or(&no_token);
    let (catalog, found) = lookup::find(node, secret, Detail::Link).await?;
    if let Some(link) = found.link() {
        (draft.link_id, draft.user_id) = (Some(link.id.clone()), Some(link.user_id.clone()));
    }
    let code = match found {
        Found::Code => Box::pin(codes::find(node.store.read(), secret)).await?.map(Box::new),
        _ => None,
    };
    draft.attempt_id = code.as_ref().map(|code| code.attempt_id.clone());
    let claim = credentials.claim(node, &catalog, draft).await?;
    *caller = claim.profile();
    let is_foreign = is_refresh && matches!(found, Found::Foreign { .. });
    let adopter =
        claim.client().filter(|client| is_foreign && client.options().adopt_from.is_some()).cloned();
    // Before the client is judged: on another installation's database, it would be unknown too.
    let presented = if adopter.is_some() { None } else { found.into_presented()? };
    let mut genuine =
        presented.filter(|presented| is_refresh && matches!(presented.token, Token::Refresh(_)));
    let client = match (credentials.authenticate(node, &catalog, claim).await, &adopter) {
        (Err(AttemptError::Refused(refusal)), Some(client)) => {
            return Err(Box::pin(hold::hold_unadopted(node, client, credentials, refusal)).await?);
        }
        (authenticated, _) => {
            own_client(node, &catalog, credentials, authenticated, genuine.as_ref(), draft).await?
        }
    };
    if client.held_since.is_some() {
        Box::pin(hold::release(node, &client.id)).await;
    }
    request.invalid.check_where(|name| match name {
        "access_token" => grant_type == Some(RECIPROCAL_GRANT),
        "device_code" => grant_type == Some(DEVICE_GRANT),
        _ => true,
    })?;
    match grant_type {
        Some(REFRESH_GRANT) if client.disabled => Err(AttemptError::Held(Cause::ClientDisabled.into())),
        _ if client.disabled => Err(Cause::ClientDisabled.into()),
        Some(REFRESH_GRANT) => {
            if is_foreign {
                genuine = Box::pin(adoption::adopt(node, &catalog, &client, credentials, secret)).await?;
            }
            refresh_token::refresh(node, &catalog, &client, request, genuine).await.map(Reply::Tokens)
        }
        // Boxed, so that a refresh does not carry their much larger state around.
        Some(CODE_GRANT) => Box::pin(authorization_code::redeem(node, &catalog, &client, request, code))
            .await
            .map(Reply::Tokens),
        Some(ASSERTION_GRANT) => Box::pin(streamlined::answer(node, &catalog, &client, request, draft)).await,
        Some(RECIPROCAL_GRANT) if client.options().linked_sign_in => {
            Box::pin(reciprocal::answer(node, &client, request, draft)).await.map(|()| Reply::Empty)
        }
        Some(DEVICE_GRANT) if client.options().device_grant => {
            Box::pin(device_code::poll(node, &catalog, &client, request)).await
        }
        Some(CLIENT_GRANT) if client.options().client_credentials && !client.public => {
            Box::pin(client_credentials::issue(node, &catalog, &client, request)).await.map(Reply::Tokens)
        }
        Some(other) => Err(Refusal::receiving(Cause::UnsupportedGrant, other).into()),
        None => Err(Refusal::missing("grant_type").into()),
    }
}

/// The client, unless a genuine refresh token came without the credentials of its own.
async fn own_client(
    node: &Node,
    catalog: &Catalog,
    credentials: &Credentials,
    authenticated: Result<Arc<ClientRow>, AttemptError>,
    genuine: Option<&PresentedToken>,
    draft: &mut AttemptDraft,
) -> Result<Arc<ClientRow>, AttemptError> {
    let Some(PresentedToken { link, .. }) = genuine else { return authenticated };
    let refusal = match authenticated {
        Ok(client) if link.client_id != client.id && !client.disabled => {
            Refusal::mismatch(Cause::WrongClient, &link.client_id, &client.id)
        }
        Err(AttemptError::Refused(refusal)) => refusal,
        other => return other,
    };
    let answer =
        hold::hold_or_refuse(node, catalog, credentials, link, hold::Action::Refresh, refusal, draft);
    Err(Box::pin(answer).await?)
}
