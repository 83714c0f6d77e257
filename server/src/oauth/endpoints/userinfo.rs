use serde::Serialize;

use crate::oauth::{bearer::Access, clients::scopes};

/// What is absent is left out, never null.
#[derive(Serialize)]
pub struct UserInfo<'a> {
    sub: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    email: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    email_verified: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    name: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    given_name: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    family_name: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    picture: Option<&'a str>,
}

pub fn of(access: &Access) -> UserInfo<'_> {
    let user = &access.link.profile;
    let shares =
        |name: &str| scopes::shared(access.client.profile.0, &access.scope).any(|shared| shared == name);
    let (email, profile) = (user.email.as_deref().filter(|_| shares("email")), shares("profile"));
    let [name, given_name, family_name, picture] =
        [&user.name, &user.given_name, &user.family_name, &user.picture]
            .map(|part| part.as_deref().filter(|_| profile));
    UserInfo {
        sub: &access.link.user_id,
        email,
        email_verified: email.map(|_| user.email_verified),
        name,
        given_name,
        family_name,
        picture,
    }
}
