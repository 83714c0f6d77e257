//! The userinfo endpoint, which Google calls once while linking.

use crate::doctor::{
    context::Context,
    google::Link,
    secrets::made_up,
    verdict::{Check, Verdict, fail, warn},
};

pub const CHECKS: &[Check] = &[PROFILE, BAD_TOKEN];

const PROFILE: Check = Check {
    id: "userinfo",
    title: "Userinfo has sub, email and email_verified",
    harm: "Google discards the tokens, and the user has to start again.",
    fix: "Answer 200 with JSON: sub and email as strings and email_verified as a boolean, whatever the scope. \
          Leave out optional fields that have no value.",
};
const BAD_TOKEN: Check = Check {
    id: "userinfo-bad-token",
    title: "A bad access token gets 401",
    harm: "Google cannot tell an expired token from an outage. If it is accepted, profiles are public.",
    fix: "Answer 401 with WWW-Authenticate: Bearer error=\"invalid_token\".",
};

pub async fn without_a_link(context: &Context<'_>) {
    context.record(&BAD_TOKEN, bad_token(context).await);
}

pub async fn with_a_link(context: &Context<'_>, link: &Link) {
    context.record(&PROFILE, profile(context, link).await);
}

async fn profile(context: &Context<'_>, link: &Link) -> Verdict {
    let reply = context.google.userinfo(&link.access).await?;
    reply.expect_status(200, "for a new access token")?;
    reply.expect_json_type()?;
    if let Some(field) = ["sub", "email"].into_iter().find(|field| reply.text(field).is_none()) {
        return Err(fail(format!("{field} as a string"), reply.describe_field(field)));
    }
    if !reply.json["email_verified"].is_boolean() {
        return Err(fail("email_verified as a boolean", reply.describe_field("email_verified")));
    }
    let malformed = |field: &&str| reply.json.get(field).is_some_and(|value| !value.is_string());
    if let Some(field) = ["given_name", "family_name", "name", "picture"].into_iter().find(malformed) {
        return Err(warn(format!("{field} as a string, or left out"), reply.describe_field(field)));
    }
    reply.expect_charset()
}

async fn bad_token(context: &Context<'_>) -> Verdict {
    let reply = context.google.userinfo(&made_up()).await?;
    reply.expect_status(401, "for a made-up access token")?;
    reply.header("www-authenticate").map(drop).ok_or_else(|| warn("a WWW-Authenticate header", "none"))
}
