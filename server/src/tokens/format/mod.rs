//! The formats of codes and tokens: a prefix, then base64url of the installation's id, a body and a checksum.
//! The checksum tells a mangled token, which is refused, from another installation's, which is a fault.

use std::sync::Arc;

use app::data::Method;
use aws_lc_rs::hmac;
use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};

use super::{
    client_secret::ClientSecrets,
    foreign::ForeignIds,
    link_copy::{CopyCipher, Head, LinkCopy},
};
use crate::base::{
    clock::{Time, days},
    error::Unavailable,
    id::LinkId,
    keyring::{Keyring, Purpose, Unopened},
    random::Random,
    secret::Secret,
};

const CODE: &str = "cfc_";
const ACCESS: &str = "cfa_";
const REFRESH: &str = "cfr_";
const IMPLICIT: &str = "cfi_";
/// Of the client-credentials grant. It is only a random secret, which `read` never takes for a link's token.
pub const CLIENT_TOKEN: &str = "cfm_";
pub const LONGEST_ACCESS_LIFE: std::time::Duration = days(365);
pub(super) const LINK_ID_BYTES: usize = 12;
/// Of a link's token that has no copy: the link's id and 32 random bytes.
const BARE_TOKEN_BYTES: usize = LINK_ID_BYTES + 32;
/// What rotation adds: a position, and an HMAC of all that comes before.
const ROTATION_BYTES: usize = 4 + 32;
/// Clients keep tokens in fields of a fixed size.
const LONGEST_LINK_TOKEN: usize = 512;

pub enum Token {
    Code,
    Access(AccessToken),
    Refresh(RefreshToken),
    Implicit { link_id: LinkId },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AccessToken {
    pub link_id: LinkId,
    pub generation: i64,
    pub expires_at: Time,
    /// Set when a refresh asked for less than the link has.
    pub narrowed_scope: Option<String>,
}

pub struct RefreshToken {
    pub link_id: LinkId,
    /// The link's first refresh token, whose hash is stored.
    pub first: Secret,
    /// How many rotations it is from the first.
    pub position: u32,
    body: Vec<u8>,
}

impl RefreshToken {
    /// Another server's, which never rotates.
    pub fn foreign(link_id: LinkId, token: Secret) -> Self {
        Self { link_id, first: token, position: 0, body: Vec::new() }
    }
}

pub fn is_link_id(text: &str) -> bool {
    hex::decode(text).is_ok_and(|bytes| bytes.len() == LINK_ID_BYTES)
}

/// The first refresh token of ours in a request of any shape. No encoding changes its characters.
pub fn refresh_token_in(request: &[u8]) -> Option<Secret> {
    let start = request.windows(REFRESH.len()).position(|window| window == REFRESH.as_bytes())?;
    let is_part = |byte: &&u8| byte.is_ascii_alphanumeric() || b"-_".contains(byte);
    Some(request[start..].iter().take_while(is_part).copied().map(char::from).collect::<String>().into())
}

/// Whether text starts as our codes and tokens do, even if it is mangled.
pub fn has_our_prefix(text: &str) -> bool {
    [CODE, ACCESS, REFRESH, IMPLICIT, CLIENT_TOKEN].iter().any(|prefix| text.starts_with(prefix))
}

impl Token {
    pub fn link_id(&self) -> Option<&LinkId> {
        match self {
            Self::Code => None,
            Self::Access(AccessToken { link_id, .. })
            | Self::Refresh(RefreshToken { link_id, .. })
            | Self::Implicit { link_id } => Some(link_id),
        }
    }
}

/// Whether text has the prefix of one of our codes, tokens, secrets or keys.
pub fn looks_secret(text: &str) -> bool {
    text.as_bytes()
        .windows(4)
        .any(|four| matches!(four, [b'c', b'f', b'a' | b'c' | b'i' | b'k' | b'm' | b'r' | b's' | b't', b'_']))
}

/// Why a token that looks like ours cannot be judged here. Neither is a reason to refuse it.
#[derive(Debug)]
pub enum ReadError {
    OtherInstallation,
    UnknownServerKey,
}

pub struct TokenCodec {
    pub client_secrets: ClientSecrets,
    pub foreign_ids: ForeignIds,
    installation: Vec<u8>,
    rotation_key: hmac::Key,
    copies: CopyCipher,
    keyring: Arc<Keyring>,
    random: Random,
}

impl TokenCodec {
    pub fn new(installation: Vec<u8>, rotation_key: &[u8], keyring: Arc<Keyring>, random: Random) -> Self {
        let rotation_key = hmac::Key::new(hmac::HMAC_SHA256, rotation_key);
        Self {
            client_secrets: ClientSecrets::new(&rotation_key, random),
            foreign_ids: ForeignIds::new(&rotation_key),
            copies: CopyCipher::new(&rotation_key),
            installation,
            rotation_key,
            keyring,
            random,
        }
    }

    fn wrap(&self, prefix: &str, parts: &[&[u8]]) -> Secret {
        let mut bytes = [&self.installation[..], &parts.concat()].concat();
        bytes.extend(crc32fast::hash(&bytes).to_be_bytes());
        let mut text = prefix.to_owned();
        BASE64_URL_SAFE_NO_PAD.encode_string(bytes, &mut text);
        text.into()
    }

    pub fn code(&self) -> Secret {
        self.wrap(CODE, &[&self.random.bytes::<32>()])
    }

    /// A new link's id, with its refresh token or its implicit token. That goes without the copy if it is too
    /// long.
    pub fn new_link_token(&self, copy: &LinkCopy) -> (LinkId, Secret) {
        let prefix = if copy.method == Method::Implicit { IMPLICIT } else { REFRESH };
        let room_to_rotate = &[0; ROTATION_BYTES][..if copy.rotates { ROTATION_BYTES } else { 0 }];
        let head: Head = self.random.bytes();
        let fits = |sealed: &Vec<u8>| {
            self.wrap(prefix, &[&head, sealed, room_to_rotate]).expose().len() <= LONGEST_LINK_TOKEN
        };
        let rest = self.copies.seal(&head, copy).filter(fits);
        let rest =
            rest.unwrap_or_else(|| self.random.bytes::<{ BARE_TOKEN_BYTES - size_of::<Head>() }>().to_vec());
        (hex::encode(&head[..LINK_ID_BYTES]).into(), self.wrap(prefix, &[&head, &rest]))
    }

    /// The copy in a link's first token. Only this installation can have made one.
    pub fn link_copy(&self, first: &Secret) -> Option<LinkCopy> {
        let (prefix, bytes) = unwrap(first.expose())?;
        let (head, sealed) = bytes.strip_prefix(self.installation.as_slice())?.split_first_chunk()?;
        // The prefix is not sealed, and a refresh token must not pass as an implicit one.
        self.copies
            .open(head, sealed)
            .filter(|copy| (copy.method == Method::Implicit) == (prefix == IMPLICIT))
    }

    /// The link that a refresh token's first characters name, though the rest may be cut short or changed.
    pub fn link_named_by(&self, token: &Secret) -> Option<LinkId> {
        let characters = (self.installation.len() + LINK_ID_BYTES).div_ceil(3) * 4;
        let start =
            BASE64_URL_SAFE_NO_PAD.decode(token.expose().strip_prefix(REFRESH)?.get(..characters)?).ok()?;
        start
            .strip_prefix(self.installation.as_slice())?
            .get(..LINK_ID_BYTES)
            .map(|id| hex::encode(id).into())
    }

    /// The token at `position` in a link's rotation. Being derived, it is the same on every node and every retry.
    pub fn rotated(&self, token: &RefreshToken, position: u32) -> Secret {
        let signed = [&token.body[..], &position.to_be_bytes()].concat();
        self.wrap(REFRESH, &[&signed, hmac::sign(&self.rotation_key, &signed).as_ref()])
    }

    pub fn access(&self, token: &AccessToken) -> Result<Secret, Unavailable> {
        let link_id = hex::decode(token.link_id.as_str()).map_err(Unavailable::new)?;
        let scope = token.narrowed_scope.as_deref().unwrap_or_default();
        let plain = [&link_id[..], &token.generation.to_be_bytes(), scope.as_bytes()].concat();
        // Outside the seal, so that a token of a retired key can still be seen to have expired.
        let expiry = token.expires_at.0.to_be_bytes();
        Ok(self.wrap(ACCESS, &[&expiry, &self.keyring.seal(Purpose::AccessToken, &expiry, &plain)?]))
    }

    /// None for anything that Cufflink did not make. Whether it still stands is for the link to say.
    pub fn read(&self, token: &Secret, now: Time) -> Result<Option<Token>, ReadError> {
        let Some((prefix, bytes)) = unwrap(token.expose()) else { return Ok(None) };
        let Some(body) = bytes.strip_prefix(self.installation.as_slice()) else {
            return Err(ReadError::OtherInstallation);
        };
        let link_id = || body.get(..LINK_ID_BYTES).map(|id| LinkId::from(hex::encode(id)));
        Ok(match prefix {
            CODE => Some(Token::Code),
            IMPLICIT => link_id().map(|link_id| Token::Implicit { link_id }),
            REFRESH => link_id().map(|link_id| Token::Refresh(self.read_refresh(link_id, body))),
            _ => self.read_access(body, now)?.map(Token::Access),
        })
    }

    /// The first token's body and the position, if rotation made these bytes.
    fn read_rotated<'a>(&self, whole: &'a [u8]) -> Option<(&'a [u8], u32)> {
        let (signed, signature) = whole.split_last_chunk::<32>()?;
        let (body, position) =
            signed.split_last_chunk::<4>().filter(|(body, _)| body.len() >= BARE_TOKEN_BYTES)?;
        hmac::verify(&self.rotation_key, signed, signature).ok()?;
        Some((body, u32::from_be_bytes(*position)))
    }

    /// Anything else is taken for a first token, which the link's hash or the copy must then bear out.
    fn read_refresh(&self, link_id: LinkId, whole: &[u8]) -> RefreshToken {
        let (body, position) = self.read_rotated(whole).unwrap_or((whole, 0));
        RefreshToken { link_id, first: self.wrap(REFRESH, &[body]), position, body: body.to_vec() }
    }

    fn read_access(&self, body: &[u8], now: Time) -> Result<Option<AccessToken>, ReadError> {
        let Some((expiry, sealed)) = body.split_first_chunk::<8>() else { return Ok(None) };
        let expires_at = Time(i64::from_be_bytes(*expiry));
        let plain = match self.keyring.open(Purpose::AccessToken, expiry, sealed) {
            Ok(plain) => plain,
            Err(Unopened::UnknownKey) if now < expires_at && expires_at <= now + LONGEST_ACCESS_LIFE => {
                return Err(ReadError::UnknownServerKey);
            }
            Err(_) => return Ok(None),
        };
        let fields = plain
            .split_first_chunk::<LINK_ID_BYTES>()
            .and_then(|(id, rest)| Some((id, rest.split_first_chunk()?)));
        Ok(fields.map(|(link_id, (generation, scope))| AccessToken {
            link_id: hex::encode(link_id).into(),
            generation: i64::from_be_bytes(*generation),
            expires_at,
            narrowed_scope: (!scope.is_empty()).then(|| String::from_utf8_lossy(scope).into_owned()),
        }))
    }
}

fn unwrap(text: &str) -> Option<(&str, Vec<u8>)> {
    let (prefix, encoded) =
        text.split_at_checked(4).filter(|(prefix, _)| [CODE, ACCESS, REFRESH, IMPLICIT].contains(prefix))?;
    let mut bytes = BASE64_URL_SAFE_NO_PAD.decode(encoded).ok()?;
    let (content, checksum) = bytes.split_last_chunk::<4>()?;
    if content.len() < 40 || crc32fast::hash(content).to_be_bytes() != *checksum {
        return None;
    }
    bytes.truncate(content.len());
    Some((prefix, bytes))
}

#[cfg(test)]
mod tests;
