//! From a token to its link, in one read for any token of ours.

use std::sync::Arc;

use app::data::Method;

use super::{foreign, lost::LostToken};
use crate::{
    attempts::{proof::Proof, refusal::AttemptError},
    base::{
        error::Unavailable,
        id::{ClientId, LinkId},
        secret::{MADE_UP_PREFIX, Secret},
    },
    node::Node,
    store::{
        Catalog, Detail, LinkStatus,
        codes::{self, CodeRow},
    },
    tokens::format::{ReadError, Token, has_our_prefix},
};

/// A genuine token with its link, whatever state they are in.
pub struct PresentedToken {
    pub token: Token,
    pub link: LinkStatus,
    /// Set if another server issued it.
    pub foreign: Option<Secret>,
}

impl PresentedToken {
    pub fn check_standing(&self) -> Result<(), Proof> {
        match (self.link.live, self.link.user_disabled) {
            (false, _) => Err(Proof::LinkEnded),
            (true, true) => Err(Proof::UserDisabled),
            (true, false) => Ok(()),
        }
    }
}

#[expect(clippy::large_enum_variant, reason = "a box would cost every refresh an allocation")]
pub enum Found {
    Link(PresentedToken),
    Lost(Box<LostToken>),
    /// With its row, if it has one.
    Code(Option<Box<CodeRow>>),
    /// Another server may have issued it. If that was another installation, it must not be refused.
    Foreign {
        of_other_installation: bool,
    },
    Nothing,
}

impl Found {
    pub fn link(&self) -> Option<&LinkStatus> {
        match self {
            Self::Link(presented) => Some(&presented.link),
            _ => None,
        }
    }

    /// The client that the token was issued to.
    pub fn client_id(&self) -> Option<&ClientId> {
        match self {
            Self::Link(presented) => Some(&presented.link.client_id),
            Self::Lost(lost) => Some(&lost.copy.as_ref()?.client_id),
            _ => None,
        }
    }

    pub fn into_code(self) -> Option<Box<CodeRow>> {
        match self {
            Self::Code(code) => code,
            _ => None,
        }
    }

    pub fn is_of_other_installation(&self) -> bool {
        matches!(self, Self::Foreign { of_other_installation: true })
    }

    pub fn into_presented(self) -> Result<Option<PresentedToken>, AttemptError> {
        match self {
            Self::Link(presented) => Ok(Some(presented)),
            Self::Foreign { of_other_installation: true } => Err(ReadError::OtherInstallation.into()),
            _ => Ok(None),
        }
    }
}

/// Also returns the current catalog, which the same read brings.
pub async fn find(
    node: &Node,
    secret: &Secret,
    detail: Detail,
) -> Result<(Arc<Catalog>, Found), AttemptError> {
    // As from a file with a final line break, a padded column, JSON that was not parsed, or a stored header.
    let bare = secret.expose().trim_ascii().trim_matches('"').trim_start_matches("Bearer ");
    let trimmed = (bare.len() < secret.expose().len() && has_our_prefix(bare)).then(|| Secret::from(bare));
    let secret = trimmed.as_ref().unwrap_or(secret);
    let token = match node.codec.read(secret, node.now()) {
        Ok(Some(token)) => token,
        Ok(None) if secret.expose().is_empty() => return Ok((node.store.catalog().await?, Found::Nothing)),
        Err(error @ ReadError::UnknownServerKey) => return Err(error.into()),
        unread => {
            let (catalog, presented) = Box::pin(foreign::find(node, secret, detail)).await?;
            let text = secret.expose();
            let otherwise = match unread {
                Ok(_) if has_our_prefix(text) || text.starts_with(MADE_UP_PREFIX) => Found::Nothing,
                _ => Found::Foreign { of_other_installation: unread.is_err() },
            };
            return Ok((catalog, presented.map_or(otherwise, Found::Link)));
        }
    };
    let (catalog, link) =
        node.store.link_status(token.link_id().unwrap_or(&LinkId::default()), detail).await?;
    let found = match (link, token) {
        (_, Token::Code) => {
            Found::Code(Box::pin(codes::find(node.store.read(), secret)).await?.map(Box::new))
        }
        (Some(link), token) if is_genuine(&token, secret, &link) => {
            Found::Link(PresentedToken { token, link, foreign: None })
        }
        (Some(_), _) => Found::Nothing,
        (None, token) => Found::Lost(Box::new(lost(node, token, secret))),
    };
    Ok((catalog, found))
}

fn is_genuine(token: &Token, secret: &Secret, link: &LinkStatus) -> bool {
    match token {
        Token::Access(_) => true,
        Token::Refresh(token) => link.method != Method::Implicit && token.first.matches(&link.token_hash),
        Token::Implicit { .. } => secret.matches(&link.token_hash),
        Token::Code => false,
    }
}

fn lost(node: &Node, token: Token, secret: &Secret) -> LostToken {
    let first = if let Token::Refresh(token) = &token { &token.first } else { secret };
    LostToken {
        link_id: token.link_id().cloned().unwrap_or_default(),
        token_hash: first.hash(),
        copy: node.codec.link_copy(first),
        token,
    }
}

/// The token of a link that has just been stored.
pub async fn find_stored(
    node: &Node,
    secret: &Secret,
    detail: Detail,
) -> Result<PresentedToken, AttemptError> {
    let (_, found) = find(node, secret, detail).await?;
    Ok(found.into_presented()?.ok_or_else(|| Unavailable::new("a link is gone just after it was stored"))?)
}
