//! Whether a token stands. `/userinfo`, `/check`, `/introspect` and `/revoke` all ask here.

use std::sync::Arc;

use app::data::{AttemptKind, Cause, Stage};

use super::error::OAuthError;
use crate::{
    attempts::{
        record::AttemptDraft,
        refusal::{AttemptError, Refusal},
    },
    base::{clock::Time, secret::Secret},
    links::{
        foreign,
        lookup::{self, PresentedToken},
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
) -> Result<(Arc<Catalog>, Option<PresentedToken>), AttemptError> {
    let (catalog, found) = lookup::find(node, secret, detail).await?;
    Ok((catalog, found.into_presented()?))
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
    let checked = async {
        let (catalog, Some(presented)) = look_up(node, secret, detail).await? else { return Ok(None) };
        presented.access(node, &catalog).await
    };
    match checked.await {
        Ok(access) => Ok(access),
        Err(error) => Err(reject(node, &AttemptDraft::new(AttemptKind::Token, Stage::Token), error).await),
    }
}

/// Records a failure, and words it as the RFCs do.
pub(crate) async fn reject(node: &Node, draft: &AttemptDraft, error: AttemptError) -> OAuthError {
    draft.record(node, &error).await;
    error.into_oauth_error(Refusal::standard_error)
}
