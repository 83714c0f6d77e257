//! What a grant answers, unless it fails (RFC 6749 §5.1).

use std::sync::Arc;

use serde::Serialize;

use crate::{
    attempts::refusal::AttemptError,
    base::{error::Unavailable, secret::Secret},
    links::{self, undelivered},
    node::Node,
    oauth::error::ErrorCode,
    store::{Db, clients::ClientRow, links::LinkRow},
    tokens::format::AccessToken,
};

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

#[derive(Serialize)]
pub struct Tokens {
    token_type: &'static str,
    access_token: Secret,
    #[serde(skip_serializing_if = "Option::is_none")]
    refresh_token: Option<Secret>,
    expires_in: u32,
    #[serde(skip_serializing_if = "String::is_empty")]
    scope: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) id_token: Option<Secret>,
    /// To be withdrawn if these cannot be sent.
    #[serde(skip)]
    pub new_link: Option<Arc<LinkRow>>,
}

impl Tokens {
    pub(crate) fn bearer(access_token: Secret, expires_in: u32, scope: String) -> Self {
        Self {
            token_type: "Bearer",
            access_token,
            refresh_token: None,
            expires_in,
            scope,
            id_token: None,
            new_link: None,
        }
    }

    pub(crate) fn new(
        node: &Node,
        client: &ClientRow,
        access: &AccessToken,
        scope: String,
        refresh_token: Option<Secret>,
    ) -> Result<Self, Unavailable> {
        Ok(Self {
            refresh_token,
            ..Self::bearer(node.codec.access(access)?, client.options().access_token_ttl, scope)
        })
    }

    /// Commits the transaction that has stored a new link, and gives that link's first tokens.
    pub(crate) async fn commit_first(
        node: &Arc<Node>,
        transaction: Db,
        client: &ClientRow,
        link: LinkRow,
        refresh_token: Secret,
    ) -> Result<Self, AttemptError> {
        let expires_at = link.created_at + client.access_token_life();
        let access = AccessToken {
            link_id: link.id.clone(),
            generation: link.generation,
            expires_at,
            narrowed_scope: None,
        };
        let tokens = Self::new(node, client, &access, link.scope.clone(), Some(refresh_token))?;
        let link = node.pending_links.add(link);
        match links::commit_new(node, transaction, client).await {
            Ok(()) => Ok(Self { new_link: Some(link), ..tokens }),
            Err(AttemptError::Unavailable(fault)) => {
                undelivered::withdraw(node, link);
                Err(fault.into())
            }
            Err(refusal) => Err(refusal),
        }
    }
}
