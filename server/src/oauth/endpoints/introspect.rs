//! RFC 7662, for an API key or for the token's own client.

use app::data::{AttemptKind, Cause, Stage};
use serde::Serialize;

use crate::{
    attempts::{
        record::AttemptDraft,
        refusal::{AttemptError, Refusal},
    },
    base::{
        id::{ClientId, LinkId, UserId},
        secret::Secret,
    },
    links::lookup::PresentedToken,
    node::Node,
    oauth::{
        bearer::{self, Access},
        clients::authentication::Credentials,
        error::OAuthError,
        grants::client_credentials,
        parameters::parameters,
        wrong_shape::{self, RawRequest},
    },
    store::Detail,
    tokens::format::Token,
};

parameters! {
    /// Also the request of `/revoke`. `token_type_hint` is not needed, since a token's prefix says what it is.
    pub struct NamedToken {
        token: Secret,
        allow: String,
    }
}

impl NamedToken {
    pub(crate) fn get(&self) -> Result<&Secret, Refusal> {
        self.invalid.check()?;
        self.token.as_ref().ok_or_else(|| Refusal::missing("token"))
    }
}

pub enum Caller {
    Key(Secret),
    Client(Credentials),
}

#[derive(Serialize)]
pub struct Introspection {
    active: bool,
    #[serde(flatten)]
    details: Option<Details>,
}

#[derive(Serialize)]
struct Details {
    /// Absent, as `link_id` is, for a client's own token.
    #[serde(skip_serializing_if = "Option::is_none")]
    sub: Option<UserId>,
    client_id: ClientId,
    scope: String,
    token_type: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    link_id: Option<LinkId>,
    iss: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    exp: Option<i64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    aud: Option<String>,
}

pub async fn handle(
    node: &Node,
    request: &NamedToken,
    caller: &Caller,
    raw: RawRequest<'_>,
) -> Result<Introspection, OAuthError> {
    let mut draft = AttemptDraft::new(AttemptKind::Token, Stage::Token);
    let allows_client =
        [request, &NamedToken::parse(raw.query)].iter().any(|part| part.allow.as_deref() == Some("client"));
    let mut error = match describe(node, request, caller, allows_client, &mut draft).await {
        Ok(details) => return Ok(Introspection { active: details.is_some(), details }),
        Err(error) => error,
    };
    Box::pin(raw.explain(node, &mut error, &mut draft)).await;
    match &error {
        // An API's wrong key is no attempt to link.
        AttemptError::Refused(refusal) if !wrong_shape::CAUSES.contains(&refusal.cause) => {
            Err(error.into_oauth_error(Refusal::standard_error))
        }
        _ => Err(bearer::reject(node, &draft, error).await),
    }
}

async fn describe(
    node: &Node,
    request: &NamedToken,
    caller: &Caller,
    allows_client: bool,
    draft: &mut AttemptDraft,
) -> Result<Option<Details>, AttemptError> {
    let (catalog, presented) =
        bearer::look_up(node, request.token.as_ref().unwrap_or(&Secret::default()), Detail::Link, draft)
            .await?;
    let key = match caller {
        Caller::Key(secret) => Some(catalog.key(secret).ok_or(Cause::MissingCredentials)?),
        // Libraries that know only client credentials send the key as the secret.
        Caller::Client(credentials) => credentials.secrets().find_map(|secret| catalog.key(&secret)),
    };
    key.inspect(|key| node.usage.used_key(key, node.now()));
    let client = match (caller, key) {
        (Caller::Key(_), _) | (_, Some(_)) => None,
        (Caller::Client(credentials), None) => {
            let claim = credentials.claim(node, &catalog, draft).await?;
            let client = credentials.authenticate(node, &catalog, claim).await?;
            // Anyone can claim to be a public client.
            Some(
                Some(client)
                    .filter(|client| !client.public && !client.disabled)
                    .ok_or(Cause::MissingCredentials)?,
            )
        }
    };
    let token = request.get()?;
    if allows_client && let Some(access) = client_credentials::access(node, token).await? {
        let is_own = client.as_ref().is_none_or(|client| client.id == access.client_id);
        return Ok(is_own.then(|| Details {
            sub: None,
            client_id: access.client_id,
            scope: access.scope,
            token_type: "Bearer",
            link_id: None,
            iss: node.issuer.clone(),
            exp: Some(access.expires_at.seconds()),
            aud: access.resource,
        }));
    }
    let presented = match (presented, &client) {
        (None, Some(client)) => {
            Box::pin(bearer::look_up_lost_refresh_token(node, client, token, draft)).await?
        }
        (presented, _) => presented,
    };
    let is_own = |presented: &PresentedToken| {
        client.as_ref().is_none_or(|client| client.id == presented.link.client_id)
    };
    let (link, scope, expires_at, token_type) = match (presented.filter(is_own), client.as_ref()) {
        (None, _) => return Ok(None),
        // Only to its client: an API that reads no more than `active` must not take it for an access token.
        (Some(PresentedToken { token: Token::Refresh(_), link, .. }), Some(_))
            if link.live && !link.user_disabled =>
        {
            let scope = link.scope.clone();
            (link, scope, None, "refresh_token")
        }
        (Some(presented), _) => match presented.access(node, &catalog).await? {
            Some(Access { link, scope, expires_at, .. }) => (link, scope, expires_at, "Bearer"),
            None => return Ok(None),
        },
    };
    Ok(Some(Details {
        sub: Some(link.user_id),
        client_id: link.client_id,
        scope,
        token_type,
        link_id: Some(link.id),
        iss: node.issuer.clone(),
        exp: expires_at.map(|time| time.seconds()),
        aud: link.resource,
    }))
}
