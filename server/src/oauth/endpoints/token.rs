//! `POST /token`: authenticates the client, and hands over to its grant.

use std::sync::Arc;

use app::data::{AttemptKind, Cause, Profile};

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
        error::OAuthError,
        grants::{
            adoption, authorization_code, client_credentials, device_code, reciprocal, refresh_token,
            reply::Reply, request::GrantRequest, streamlined,
        },
        wrong_shape::RawRequest,
    },
    store::{Catalog, Detail, clients::ClientRow, codes},
    tokens::format::Token,
};

pub async fn handle(
    node: &Arc<Node>,
    credentials: &Credentials,
    raw: RawRequest<'_>,
) -> Result<Reply, OAuthError> {
    let request = &GrantRequest::parse(raw.body);
    let mut draft = request.draft();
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
    request: &GrantRequest,
    credentials: &Credentials,
    draft: &mut AttemptDraft,
    caller: &mut Option<Profile>,
) -> Result<Reply, AttemptError> {
    let is_refresh = matches!(request, GrantRequest::RefreshToken(_));
    let no_token = Secret::default();
    let secret = request.presented().unwrap_or(&no_token);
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
    match request {
        GrantRequest::RefreshToken(_) if client.disabled => {
            Err(AttemptError::Held(Cause::ClientDisabled.into()))
        }
        _ if client.disabled => Err(Cause::ClientDisabled.into()),
        GrantRequest::RefreshToken(request) => {
            if is_foreign {
                genuine = Box::pin(adoption::adopt(node, &catalog, &client, credentials, secret)).await?;
            }
            refresh_token::refresh(node, &catalog, &client, request, genuine).await.map(Reply::Tokens)
        }
        // Boxed, so that a refresh does not carry their much larger state around.
        GrantRequest::AuthorizationCode(request) => {
            Box::pin(authorization_code::redeem(node, &catalog, &client, request, code))
                .await
                .map(Reply::Tokens)
        }
        GrantRequest::JwtBearer(request) => {
            Box::pin(streamlined::answer(node, &catalog, &client, request, draft)).await
        }
        GrantRequest::Reciprocal(request) => {
            Box::pin(reciprocal::answer(node, &client, request, draft)).await.map(|()| Reply::Empty)
        }
        GrantRequest::DeviceCode(request) => {
            Box::pin(device_code::poll(node, &catalog, &client, request)).await
        }
        GrantRequest::ClientCredentials(request) => {
            Box::pin(client_credentials::issue(node, &catalog, &client, request)).await.map(Reply::Tokens)
        }
        GrantRequest::Unknown(refusal) => Err(refusal.clone().into()),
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
