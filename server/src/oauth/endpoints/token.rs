//! `POST /token`: authenticates the client, and hands over to its grant.

use app::data::{AttemptKind, Cause, Profile, Stage};
use serde::Serialize;

use crate::{
    attempts::{
        record::AttemptDraft,
        refusal::{AttemptError, Refusal},
    },
    base::{error::Unavailable, secret::Secret},
    node::Node,
    oauth::{
        clients::{authentication::Credentials, hold},
        error::OAuthError,
        grants::{authorization_code, refresh_token, streamlined},
        parameters::parameters,
        wrong_shape::RawRequest,
    },
    store::{Detail, clients::ClientRow, codes, links::LinkRow},
    tokens::format::{AccessToken, Token},
};

pub const CODE_GRANT: &str = "authorization_code";
pub const REFRESH_GRANT: &str = "refresh_token";
pub const ASSERTION_GRANT: &str = "urn:ietf:params:oauth:grant-type:jwt-bearer";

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
    }
}

#[derive(Serialize)]
pub struct Tokens {
    token_type: &'static str,
    access_token: Secret,
    #[serde(skip_serializing_if = "Option::is_none")]
    refresh_token: Option<Secret>,
    expires_in: u32,
    scope: String,
}

impl Tokens {
    pub(crate) fn new(
        node: &Node,
        client: &ClientRow,
        access: &AccessToken,
        scope: String,
        refresh_token: Option<Secret>,
    ) -> Result<Self, Unavailable> {
        let (access_token, expires_in) = (node.codec.access(access)?, client.options().access_token_ttl);
        Ok(Self { token_type: "Bearer", access_token, refresh_token, expires_in, scope })
    }

    pub(crate) fn first(
        node: &Node,
        client: &ClientRow,
        link: LinkRow,
        refresh_token: Secret,
    ) -> Result<Self, Unavailable> {
        let expires_at = link.created_at + client.access_token_life();
        let access =
            AccessToken { link_id: link.id, generation: link.generation, expires_at, narrowed_scope: None };
        Self::new(node, client, &access, link.scope, Some(refresh_token))
    }
}

pub enum Reply {
    Tokens(Tokens),
    AccountFound(bool),
    /// Streamlined Linking must fall back to the browser.
    LinkingError {
        login_hint: Option<String>,
    },
}

pub async fn handle(
    node: &Node,
    request: &TokenRequest,
    credentials: &Credentials,
    raw: RawRequest<'_>,
) -> Result<Reply, OAuthError> {
    let mut draft = match request.grant_type.as_deref() {
        Some(REFRESH_GRANT) => AttemptDraft::new(AttemptKind::Refresh, Stage::Refresh),
        Some(ASSERTION_GRANT) => AttemptDraft::new(AttemptKind::Streamlined, Stage::Token),
        _ => AttemptDraft::new(AttemptKind::Token, Stage::Token),
    };
    let mut caller = None;
    match grant(node, request, credentials, &mut draft, &mut caller).await {
        Ok(reply) => Ok(reply),
        Err(mut error) => {
            let caller = caller.or(Box::pin(raw.explain(node, &mut error, &mut draft)).await);
            draft.record(node, &error).await;
            Err(error.into_oauth_error(|refusal| refusal.token_error(caller)))
        }
    }
}

async fn grant(
    node: &Node,
    request: &TokenRequest,
    credentials: &Credentials,
    draft: &mut AttemptDraft,
    caller: &mut Option<Profile>,
) -> Result<Reply, AttemptError> {
    let grant_type = request.grant_type.as_deref();
    // Read before the client is looked up: on another installation's database, the client would be unknown too.
    let presented = if grant_type == Some(REFRESH_GRANT) { &request.refresh_token } else { &request.code };
    let token = presented.as_ref().map(|token| node.codec.read(token, node.now())).transpose()?.flatten();
    let (catalog, link) = node
        .store
        .link_status(token.as_ref().and_then(Token::link_id).unwrap_or_default(), Detail::Link)
        .await?;
    if let Some(link) = &link {
        (draft.link_id, draft.user_id) = (Some(link.id.clone()), Some(link.user_id.clone()));
    }
    if let (Some(Token::Code), Some(code)) = (&token, presented) {
        draft.attempt_id = Box::pin(codes::find(node.store.read(), code)).await?.map(|code| code.attempt_id);
    }
    let claim = credentials.claim(node, &catalog, draft).await?;
    *caller = claim.profile();
    let authenticated = credentials.authenticate(node, &catalog, claim).await;
    let genuine = match (token, link) {
        (Some(Token::Refresh(token)), Some(link))
            if grant_type == Some(REFRESH_GRANT) && token.is_of(&link) =>
        {
            Some((token, link))
        }
        _ => None,
    };
    let authenticated = match (authenticated, &genuine) {
        (Ok(client), Some((_, link))) if link.client_id != client.id && !client.disabled => {
            Err(Refusal::mismatch(Cause::WrongClient, &link.client_id, &client.id).into())
        }
        (authenticated, _) => authenticated,
    };
    let client = match (authenticated, &genuine) {
        (Err(AttemptError::Refused(refusal)), Some((_, link))) => {
            let answer = hold::hold_or_refuse(
                node,
                &catalog,
                credentials,
                link,
                hold::Action::Refresh,
                refusal,
                draft,
            );
            return Err(Box::pin(answer).await?);
        }
        (authenticated, _) => authenticated?,
    };
    if client.held_since.is_some() {
        Box::pin(hold::release(node, &client.id)).await;
    }
    request.invalid.check()?;
    match grant_type {
        Some(REFRESH_GRANT) if client.disabled => Err(AttemptError::Held(Cause::ClientDisabled.into())),
        _ if client.disabled => Err(Cause::ClientDisabled.into()),
        Some(REFRESH_GRANT) => {
            refresh_token::refresh(node, &catalog, &client, request, genuine).await.map(Reply::Tokens)
        }
        // Boxed, so that a refresh does not carry their much larger state around.
        Some(CODE_GRANT) => {
            Box::pin(authorization_code::redeem(node, &catalog, &client, request)).await.map(Reply::Tokens)
        }
        Some(ASSERTION_GRANT) => Box::pin(streamlined::answer(node, &catalog, &client, request, draft)).await,
        Some(other) => Err(Refusal::receiving(Cause::UnsupportedGrant, other).into()),
        None => Err(Refusal::missing("grant_type").into()),
    }
}
