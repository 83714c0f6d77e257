//! The token endpoint, as Google's API reference describes it.

use crate::doctor::{
    context::Context,
    google::{Code, Credentials, Link},
    reply::Reply,
    secrets::made_up,
    verdict::{Check, Verdict, fail, warn},
};

pub const CHECKS: &[Check] = &[EXCHANGE, FIELDS, HEADERS, REFRESH, BASIC, BAD_CODE, WRONG_SECRET];

const EXCHANGE: Check = Check {
    id: "code-exchange",
    title: "A code is exchanged, with credentials in the body",
    harm: "The user signs in and agrees, then sees linking fail.",
    fix: "Check the client secret, and read client_id and client_secret from the form body.",
};
const FIELDS: Check = Check {
    id: "token-fields",
    title: "The reply has token_type and expires_in",
    harm: "Google rejects the tokens, or does not know when to refresh them.",
    fix: "Send \"token_type\": \"Bearer\", and expires_in as a whole number of seconds.",
};
const HEADERS: Check = Check {
    id: "token-headers",
    title: "The reply is labelled as JSON and is not cached",
    harm: "Google may not read the reply, and a cache may keep the user's tokens.",
    fix: "Send Content-Type: application/json;charset=UTF-8 and Cache-Control: no-store.",
};
const REFRESH: Check = Check {
    id: "refresh",
    title: "A refresh token is exchanged",
    harm: "The link stops working when its first access token expires.",
    fix: "Answer grant_type=refresh_token with 200 and JSON that has token_type, access_token and expires_in.",
};
const BASIC: Check = Check {
    id: "basic-credentials",
    title: "Credentials are accepted in a Basic header",
    harm: "Every link breaks if the option to send credentials in a header is turned on in Google's console.",
    fix: "Accept HTTP Basic as well as credentials in the body (RFC 6749, section 2.3.1).",
};
const BAD_CODE: Check = Check {
    id: "bad-code",
    title: "A bad code gets 400 invalid_grant",
    harm: "Google cannot tell a refusal from an outage.",
    fix: "Answer an unknown or expired code with 400 and {\"error\": \"invalid_grant\"}.",
};
const WRONG_SECRET: Check = Check {
    id: "wrong-secret",
    title: "A wrong client secret gets 400 invalid_grant",
    harm: "If it is accepted, a leaked token is enough to act as Google. Any other error is outside Google's contract.",
    fix: "Check the secret on every request. For Google's client, refuse with 400 invalid_grant, \
          not RFC 6749's invalid_client.",
};

pub async fn without_a_link(context: &Context<'_>) {
    let code = Code { value: made_up(), request: context.google.authorization() };
    let reply = context.google.exchange(&code, Credentials::Body).await;
    context.record(&BAD_CODE, reply.and_then(|reply| reply.expect_invalid_grant("for a made-up code")));
}

pub async fn exchange(context: &Context<'_>, code: &Code) -> Option<Link> {
    let reply = context.record(&EXCHANGE, context.google.exchange(code, Credentials::Body).await)?;
    let link = context.record(&EXCHANGE, Link::from_reply(&reply, "for a valid code"))?;
    context.record(&FIELDS, fields(&reply));
    context.record(&HEADERS, headers(&reply));
    Some(link)
}

pub async fn with_a_link(context: &Context<'_>, link: &mut Link) {
    context.record(&REFRESH, refresh(context, link).await);
    context.record(&BASIC, basic(context, link).await);
    context.record(&WRONG_SECRET, wrong_secret(context, link).await);
}

fn fields(reply: &Reply) -> Verdict {
    match reply.text("token_type") {
        Some(kind) if kind.eq_ignore_ascii_case("bearer") => {}
        Some(kind) => return Err(fail("token_type Bearer", format!("token_type {kind}"))),
        None => return Err(fail("token_type Bearer", reply.describe_field("token_type"))),
    }
    let expected = "expires_in as a whole number above zero";
    match reply.json["expires_in"].as_number() {
        Some(seconds) if seconds.as_u64().is_some_and(|seconds| seconds > 0) => Ok(()),
        Some(seconds) => Err(fail(expected, format!("expires_in {seconds}"))),
        None => Err(fail(expected, reply.describe_field("expires_in"))),
    }
}

fn headers(reply: &Reply) -> Verdict {
    reply.expect_json_type()?;
    reply.expect_charset()?;
    let caching = reply.header("cache-control").unwrap_or("no Cache-Control");
    if !caching.to_ascii_lowercase().contains("no-store") {
        return Err(warn("Cache-Control: no-store", caching));
    }
    Ok(())
}

async fn refresh(context: &Context<'_>, link: &mut Link) -> Verdict {
    let reply = context.google.refresh(link.refresh_token()?, Credentials::Body).await?;
    link.update(&reply, "for a valid refresh token")?;
    fields(&reply)?;
    reply.expect_json_type()
}

async fn basic(context: &Context<'_>, link: &mut Link) -> Verdict {
    let reply = valid_grant(context, link, Credentials::Basic).await?;
    Link::from_reply(&reply, "with Basic credentials").map(drop)
}

async fn wrong_secret(context: &Context<'_>, link: &mut Link) -> Verdict {
    valid_grant(context, link, Credentials::WrongSecret).await?.expect_invalid_grant("for a wrong secret")
}

/// A request in which only the credentials can be at fault.
async fn valid_grant(context: &Context<'_>, link: &mut Link, credentials: Credentials) -> Verdict<Reply> {
    let Some(token) = &link.refresh else {
        return context.google.exchange(&context.spare_code().await?, credentials).await;
    };
    let reply = context.google.refresh(token, credentials).await?;
    if let Some(rotated) = reply.text("refresh_token") {
        link.refresh = Some(rotated.to_owned());
    }
    Ok(reply)
}
