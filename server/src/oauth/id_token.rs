//! OpenID Connect's ID token, which comes with a link's first tokens and with no refresh.

use std::time::Duration;

use app::data::Cause;
use serde_json::json;

use super::clients::scopes;
use crate::{
    attempts::refusal::{AttemptError, Refusal},
    base::{error::Unavailable, id::UserId, jwt::Jwt, secret::Secret},
    node::Node,
    outbox::signing_keys::{self, Signer},
    store::{codes::CodeRow, users::UserRow},
};

const LIFE: Duration = Duration::from_hours(1);
pub const CLAIMS: [&str; 13] = [
    "iss",
    "sub",
    "aud",
    "iat",
    "exp",
    "auth_time",
    "nonce",
    "email",
    "email_verified",
    "name",
    "given_name",
    "family_name",
    "picture",
];

pub fn sign(node: &Node, signer: &Signer, code: &CodeRow, user: &UserRow) -> Result<Secret, Unavailable> {
    let email = user.email.as_ref().filter(|_| scopes::has(&code.scope, "email"));
    let of_profile = |part: &Option<String>| part.clone().filter(|_| scopes::has(&code.scope, "profile"));
    let now = node.now();
    let mut claims = json!({
        "iss": node.issuer,
        "sub": user.id,
        "aud": code.client_id,
        "iat": now.seconds(),
        "exp": (now + LIFE).seconds(),
        "auth_time": code.signed_in_at.map(|time| time.seconds()),
        "nonce": code.nonce,
        "email": email,
        "email_verified": email.map(|_| user.email_verified),
        "name": of_profile(&user.name),
        "given_name": of_profile(&user.given_name),
        "family_name": of_profile(&user.family_name),
        "picture": of_profile(&user.picture),
    });
    if let Some(claims) = claims.as_object_mut() {
        claims.retain(|_, value| !value.is_null());
    }
    Ok(signer.sign("JWT", &claims)?.into())
}

/// The user whom an `id_token_hint` names (OpenID Connect Core §3.1.2.1). It may have expired long ago.
pub async fn subject_of_hint(node: &Node, hint: &Secret) -> Result<UserId, AttemptError> {
    let keys = signing_keys::ever_used(node).await?;
    let verified = Jwt::parse(hint.expose()).and_then(|jwt| jwt.verify(&keys)).ok();
    let subject = verified.and_then(|token| token.claims["sub"].as_str().map(UserId::from));
    let problem = "id_token_hint is not an ID token of this server";
    Ok(subject.ok_or_else(|| Refusal::receiving(Cause::MalformedRequest, problem))?)
}
