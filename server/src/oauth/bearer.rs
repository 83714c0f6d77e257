//! Whether a token stands. `/userinfo`, `/check`, `/introspect` and `/revoke` all ask here.

use std::sync::Arc;

use app::data::{AttemptKind, Cause, Stage};

use super::{
    clients::{authentication::Credentials, caller::Caller, resources},
    doubt,
    error::OAuthError,
};
use crate::{
    attempts::{
        record::AttemptDraft,
        refusal::{AttemptError, Refusal},
    },
    base::{clock::Time, secret::Secret},
    links::{
        foreign,
        lookup::{self, Found, PresentedToken},
        lost::LostToken,
    },
    node::Node,
    store::{Catalog, Detail, LinkStatus, clients::ClientRow},
    tokens::format::Token,
};

/// A token that is good now.
pub struct Access {
    pub link: LinkStatus,
    pub client: Arc<ClientRow>,
    pub scope: String,
    pub expires_at: Option<Time>,
}

pub async fn look_up(
    node: &Node,
    secret: &Secret,
    detail: Detail,
    draft: &mut AttemptDraft,
) -> Result<(Arc<Catalog>, Option<PresentedToken>), AttemptError> {
    let (catalog, found) = lookup::find(node, secret, detail).await?;
    let presented = match &found {
        Found::Lost(lost) if matches!(lost.token, Token::Implicit { .. }) => {
            Box::pin(bring_back(node, &catalog, lost, secret, detail, draft)).await?
        }
        _ => found.into_presented()?,
    };
    Ok((catalog, presented))
}

/// An implicit link has no refresh, so it comes back when its token is used. A refusal ends it as one of a
/// refresh would.
async fn bring_back(
    node: &Node,
    catalog: &Catalog,
    lost: &LostToken,
    secret: &Secret,
    detail: Detail,
    draft: &mut AttemptDraft,
) -> Result<Option<PresentedToken>, AttemptError> {
    let error = match lost.bring_back(node, catalog, Stage::Token, resources::after_moves).await {
        Ok(()) => {
            doubt::lift(node, &lost.link_id).await;
            return lookup::find_stored(node, secret, detail).await.map(Some);
        }
        Err(AttemptError::Refused(refusal)) if refusal.proof.is_some() => return Ok(None),
        Err(error) => error,
    };
    let none = Credentials::parse(None, &[]);
    let mut caller = Caller::new(&none, AttemptDraft::new(AttemptKind::Token, Stage::Token));
    let error = doubt::settle(node, &mut caller, secret, error).await;
    draft.client_id = caller.draft.client_id;
    if !matches!(error, AttemptError::Refused(_)) {
        return Err(error);
    }
    draft.record(node, &error).await;
    Ok(None)
}

/// A client that asks about its own lost refresh token must not be told that it is dead.
pub(crate) async fn look_up_lost_refresh_token(
    node: &Node,
    client: &ClientRow,
    secret: &Secret,
    draft: &mut AttemptDraft,
) -> Result<Option<PresentedToken>, AttemptError> {
    let (catalog, found) = lookup::find(node, secret, Detail::Link).await?;
    match &found {
        Found::Lost(lost) if found.client_id() == Some(&client.id) => {
            bring_back(node, &catalog, lost, secret, Detail::Link, draft).await
        }
        _ => Ok(None),
    }
}

impl PresentedToken {
    /// None unless it is an access token that has not expired, of a live link between enabled parties.
    pub async fn access(self, node: &Node, catalog: &Catalog) -> Result<Option<Access>, AttemptError> {
        let (Self { token, link, foreign }, now) = (self, node.now());
        let (narrowed_scope, expires_at) = match token {
            Token::Access(token) if now < token.expires_at && token.generation == link.generation => {
                (token.narrowed_scope, Some(token.expires_at))
            }
            Token::Implicit { .. } => (None, None),
            _ => return Ok(None),
        };
        let client = catalog.client(node.store.read(), &link.client_id).await?;
        let Some(client) = client.filter(|_| link.live && !link.user_disabled) else { return Ok(None) };
        if client.disabled {
            // An implicit link has no refresh at which its client could be told to wait.
            return if expires_at.is_none() {
                Err(AttemptError::Held(Cause::ClientDisabled.into()))
            } else {
                Ok(None)
            };
        }
        if foreign.is_some() {
            Box::pin(foreign::note_use(node, &link, None)).await;
        }
        node.usage.used_link(&link, now);
        Ok(Some(Access {
            scope: narrowed_scope.unwrap_or_else(|| link.scope.clone()),
            link,
            client,
            expires_at,
        }))
    }
}

pub async fn of_bearer(node: &Node, secret: &Secret, detail: Detail) -> Result<Option<Access>, OAuthError> {
    let mut draft = AttemptDraft::new(AttemptKind::Token, Stage::Token);
    let checked = async {
        let (catalog, Some(presented)) = look_up(node, secret, detail, &mut draft).await? else {
            return Ok(None);
        };
        presented.access(node, &catalog).await
    };
    match checked.await {
        Ok(access) => Ok(access),
        Err(error) => Err(reject(node, &draft, error).await),
    }
}

/// Records a failure, and words it as the RFCs do.
pub(crate) async fn reject(node: &Node, draft: &AttemptDraft, error: AttemptError) -> OAuthError {
    draft.record(node, &error).await;
    error.into_oauth_error(Refusal::standard_error)
}
