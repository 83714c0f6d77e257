//! The two calls to the server that a client's links are adopted from.

use std::time::Duration;

use reqwest::{Method, RequestBuilder, StatusCode, header};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::{
    base::{error::Unavailable, http_client, secret::Secret},
    node::Node,
};

pub const TIMEOUT: Duration = Duration::from_secs(10);
const MOST_BYTES: usize = 64 * 1024;
const LONGEST_DESCRIPTION: usize = 300;
/// A word that shares this many bytes in a row with a secret is taken to quote it.
const QUOTED_BYTES: usize = 8;

/// A client's credentials, as they came with its request.
#[derive(Clone)]
pub struct ForwardedCredentials {
    pub authorization: Option<Secret>,
    pub fields: Vec<(&'static str, Secret)>,
    /// The client secrets among the above, decoded.
    pub secrets: Vec<Secret>,
}

impl ForwardedCredentials {
    fn confidential(&self) -> impl Iterator<Item = &Secret> {
        let assertion =
            self.fields.iter().filter(|(name, _)| *name == "client_assertion").map(|(_, value)| value);
        self.secrets.iter().chain(&self.authorization).chain(assertion)
    }
}

#[derive(Serialize, Deserialize)]
pub struct OldTokens {
    pub access_token: Option<Secret>,
    /// The newest that the old server has issued, if it rotates.
    pub refresh_token: Option<Secret>,
    pub scope: Option<String>,
}

pub enum TokenReply {
    Tokens(OldTokens),
    /// `invalid_grant`, with its description.
    Refused(String),
}

fn request(node: &Node, method: Method, address: &str) -> Result<RequestBuilder, Unavailable> {
    let request = node.http_client.request(method, &address.parse().map_err(Unavailable::new)?, TIMEOUT)?;
    Ok(request.header(header::ACCEPT, "application/json"))
}

pub async fn refresh(
    node: &Node,
    address: &str,
    credentials: &ForwardedCredentials,
    token: &Secret,
) -> Result<TokenReply, Unavailable> {
    let mut form = vec![("grant_type", "refresh_token"), ("refresh_token", token.expose())];
    form.extend(credentials.fields.iter().map(|(name, value)| (*name, value.expose())));
    let mut request = request(node, Method::POST, address)?.form(&form);
    if let Some(authorization) = &credentials.authorization {
        request = request.header(header::AUTHORIZATION, authorization.expose());
    }
    let failed = |error| Unavailable::new(format!("its token endpoint: {error}"));
    let reply = http_client::fetch(request, MOST_BYTES).await.map_err(failed)?;
    Ok(match read_token_reply(reply.status, &reply.body).map_err(failed)? {
        TokenReply::Refused(words) => {
            let secrets: Vec<_> = credentials.confidential().chain([token]).collect();
            TokenReply::Refused(without_secrets(&words, &secrets))
        }
        tokens => tokens,
    })
}

/// Servers quote the token that they refuse: whole, cut short or encoded.
fn without_secrets(description: &str, secrets: &[&Secret]) -> String {
    let quotes = |word: &str, secret: &str| {
        let size = QUOTED_BYTES.min(secret.len()).max(1);
        word.as_bytes().windows(size).any(|part| secret.as_bytes().windows(size).any(|own| own == part))
    };
    let short: String = description.chars().take(LONGEST_DESCRIPTION).collect();
    let shown =
        |word| if secrets.iter().any(|secret| quotes(word, secret.expose())) { "(hidden)" } else { word };
    short.split_whitespace().map(shown).collect::<Vec<_>>().join(" ")
}

fn read_token_reply(status: StatusCode, body: &[u8]) -> Result<TokenReply, Unavailable> {
    let json: Value = serde_json::from_slice(body).unwrap_or_default();
    let text = |name: &str| json[name].as_str().filter(|text| !text.is_empty());
    // RFC 6749 says 400. Some servers use 401, and Auth0 uses 403.
    if matches!(status.as_u16(), 400 | 401 | 403) && text("error") == Some("invalid_grant") {
        return Ok(TokenReply::Refused(text("error_description").unwrap_or("invalid_grant").to_owned()));
    }
    let [access_token, refresh_token] =
        ["access_token", "refresh_token"].map(|name| text(name).map(Secret::from));
    if !status.is_success() || (access_token.is_none() && refresh_token.is_none()) {
        // Only a plain error code is repeated, since a description may quote the token.
        let is_code = |code: &&str| {
            code.len() <= 40 && code.bytes().all(|byte| byte.is_ascii_lowercase() || byte == b'_')
        };
        let code = text("error").filter(is_code).unwrap_or("no token");
        return Err(Unavailable::new(format!("answered {status}, with {code}")));
    }
    let listed = json["scope"]
        .as_array()
        .map(|names| names.iter().filter_map(Value::as_str).collect::<Vec<_>>().join(" "));
    Ok(TokenReply::Tokens(OldTokens {
        access_token,
        refresh_token,
        scope: listed.or(text("scope").map(str::to_owned)),
    }))
}

/// None if the access token no longer works.
pub async fn userinfo(
    node: &Node,
    address: &str,
    access_token: &Secret,
) -> Result<Option<Value>, Unavailable> {
    let request = request(node, Method::GET, address)?.bearer_auth(access_token.expose());
    let reply = http_client::fetch(request, MOST_BYTES).await;
    let profile = reply.and_then(|reply| match reply.status {
        StatusCode::UNAUTHORIZED | StatusCode::FORBIDDEN => Ok(None),
        _ => reply.json().map(Some),
    });
    profile.map_err(|error| Unavailable::new(format!("its userinfo endpoint: {error}")))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn no_quoted_token_is_repeated(token in "[0-9A-F/+]{8,60}", kept in 8..60usize, mark in "['(=:]?") {
            let description = format!("Invalid refresh token {mark}{}... for issuer", &token[..kept.min(token.len())]);
            prop_assert_eq!(without_secrets(&description, &[&token.into()]), "Invalid refresh token (hidden) for issuer");
        }

        #[test]
        fn only_invalid_grant_is_a_refusal(
            status in prop::sample::select(vec![200, 302, 400, 401, 403, 404, 429, 500, 503]),
            error in "invalid_grant|invalid_client|invalid_request|[ -~]{0,9}",
            as_json: bool,
        ) {
            let body = if as_json { serde_json::json!({ "error": error }).to_string() } else { error.clone() };
            let outcome = read_token_reply(StatusCode::from_u16(status).unwrap(), body.as_bytes());
            let is_refusal = as_json && error == "invalid_grant" && [400, 401, 403].contains(&status);
            prop_assert_eq!(outcome.ok().map(|reply| matches!(reply, TokenReply::Refused(_))), is_refusal.then_some(true));
        }
    }
}
