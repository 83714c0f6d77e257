//! What a grant answers, unless it fails (RFC 6749 §5.1).

use serde::Serialize;

use crate::{
    base::{error::Unavailable, secret::Secret},
    node::Node,
    oauth::error::ErrorCode,
    store::{clients::ClientRow, links::LinkRow},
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
}

impl Tokens {
    pub(crate) fn bearer(access_token: Secret, expires_in: u32, scope: String) -> Self {
        Self { token_type: "Bearer", access_token, refresh_token: None, expires_in, scope, id_token: None }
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
