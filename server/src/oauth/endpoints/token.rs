//! `POST /token`: authenticates the client, and hands over to its grant.

use std::sync::Arc;

use app::data::{AttemptKind, Cause, Stage};

use crate::{
    attempts::refusal::AttemptError,
    base::secret::Secret,
    links::lookup,
    node::Node,
    oauth::{
        clients::{authentication::Credentials, caller::Caller},
        doubt,
        error::OAuthError,
        grants::{
            authorization_code, client_credentials, device_code, reciprocal, refresh_token, reply::Reply,
            request::GrantRequest, streamlined,
        },
        wrong_shape::RawRequest,
    },
    store::Detail,
};

pub async fn handle(
    node: &Arc<Node>,
    credentials: &Credentials,
    raw: RawRequest<'_>,
) -> Result<Reply, OAuthError> {
    let grant = GrantRequest::parse(raw.body);
    let mut caller = Caller::new(credentials, grant.draft());
    match answer(node, &grant, &mut caller).await {
        Ok(reply) => Ok(reply),
        Err(error) => Err(Box::pin(reject(node, &grant, raw, caller, error)).await),
    }
}

/// The other grants are boxed, so that a refresh does not carry their much larger state around.
async fn answer(
    node: &Arc<Node>,
    grant: &GrantRequest,
    caller: &mut Caller<'_>,
) -> Result<Reply, AttemptError> {
    let nothing = Secret::default();
    let (catalog, found) = lookup::find(node, grant.presented().unwrap_or(&nothing), Detail::Link).await?;
    let client = caller.authenticate(node, &catalog, &found).await?;
    match grant {
        GrantRequest::RefreshToken(request) => {
            refresh_token::refresh(node, &catalog, &client, caller, request, found).await.map(Reply::Tokens)
        }
        _ if client.disabled => Err(Cause::ClientDisabled.into()),
        GrantRequest::AuthorizationCode(request) => {
            let code = found.into_code();
            Box::pin(authorization_code::redeem(node, &catalog, &client, request, code))
                .await
                .map(Reply::Tokens)
        }
        GrantRequest::ClientCredentials(request) => {
            Box::pin(client_credentials::issue(node, &catalog, &client, request)).await.map(Reply::Tokens)
        }
        GrantRequest::JwtBearer(request) => {
            Box::pin(streamlined::answer(node, &catalog, &client, request, &mut caller.draft)).await
        }
        GrantRequest::Reciprocal(request) => {
            Box::pin(reciprocal::answer(node, &client, request, &mut caller.draft))
                .await
                .map(|()| Reply::Empty)
        }
        GrantRequest::DeviceCode(request) => {
            Box::pin(device_code::poll(node, &catalog, &client, request)).await
        }
        GrantRequest::Unknown(refusal) => Err(refusal.clone().into()),
    }
}

/// Every failure leaves through here, so no refresh is refused without `doubt::settle`.
async fn reject(
    node: &Node,
    grant: &GrantRequest,
    raw: RawRequest<'_>,
    mut caller: Caller<'_>,
    mut error: AttemptError,
) -> OAuthError {
    let revealed = raw.explain(node, &mut error, &mut caller.draft).await;
    let refresh_token = match grant {
        GrantRequest::RefreshToken(_) => Some(raw.token("refresh_token").unwrap_or_default()),
        // Some libraries send the token that they hold along with any request.
        _ if grant.is_complete() => None,
        _ => raw.token("refresh_token"),
    };
    if let Some(token) = refresh_token {
        caller.draft.kind = AttemptKind::Refresh;
        caller.draft.stage = Stage::Refresh;
        error = doubt::settle(node, &mut caller, &token, error).await;
    }
    caller.draft.record(node, &error).await;
    error.into_oauth_error(|refusal| match grant {
        GrantRequest::Reciprocal(_) => refusal.reciprocal_error(),
        _ => refusal.token_error(caller.profile.or(revealed)),
    })
}
