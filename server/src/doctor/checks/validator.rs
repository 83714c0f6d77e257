//! The six points of Google's validation tool.

use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD};
use serde_json::Value;

use crate::doctor::{
    context::Context,
    google::{Credentials, Link},
    secrets::made_up,
    verdict::{Check, NotPassed, Verdict, fail},
};

pub const CHECKS: &[Check] = &[OPAQUE, REFRESH_ISSUED, BAD_REFRESH, NEW_ACCESS, OLD_ACCESS, REFRESH_KEPT];

const OPAQUE: Check = Check {
    id: "opaque-access-token",
    title: "The access token is not a JWT",
    harm: "Google's validation refuses the server, and anyone who holds a token can read its claims.",
    fix: "Issue opaque access tokens to Google's client.",
};
const REFRESH_ISSUED: Check = Check {
    id: "refresh-token-issued",
    title: "The access token comes with a refresh token",
    harm: "The link dies when its first access token expires, often within the hour.",
    fix: "Always issue a refresh token to Google's client, without waiting for offline_access or prompt=consent.",
};
const BAD_REFRESH: Check = Check {
    id: "bad-refresh-token",
    title: "A bad refresh token gets 400 invalid_grant",
    harm: "Google never learns that a link has ended, so the user is not asked to link again.",
    fix: "Answer an unknown or revoked refresh token with 400 and {\"error\": \"invalid_grant\"}.",
};
const NEW_ACCESS: Check = Check {
    id: "new-access-token",
    title: "A refresh gives a different access token",
    harm: "Google's validation refuses the server, and a leaked token stays useful.",
    fix: "Issue a new access token on every refresh.",
};
const OLD_ACCESS: Check = Check {
    id: "old-access-token",
    title: "An unexpired access token still works after a refresh",
    harm: "Commands fail at random, because Google may use an older token after it received a newer one.",
    fix: "Let every access token live until it expires or its link ends.",
};
const REFRESH_KEPT: Check = Check {
    id: "refresh-token-kept",
    title: "A refresh can be repeated when its reply was lost",
    harm: "One lost reply unlinks the user.",
    fix: "Do not rotate Google's refresh tokens, or keep the old one valid until the new one has been used.",
};

pub async fn without_a_link(context: &Context<'_>) {
    let reply = context.google.refresh(&made_up(), Credentials::Body).await;
    context.record(
        &BAD_REFRESH,
        reply.and_then(|reply| reply.expect_invalid_grant("for a made-up refresh token")),
    );
}

pub async fn with_a_link(context: &Context<'_>, link: &mut Link) {
    context.record(&OPAQUE, opaque(&link.access));
    let missing = || fail("a refresh_token beside the access token", "none");
    context.record(&REFRESH_ISSUED, link.refresh.as_ref().ok_or_else(missing));
    context.record(&NEW_ACCESS, new_access(context, link).await);
    context.record(&OLD_ACCESS, old_access(context, link).await);
}

pub async fn repeat_refresh(context: &Context<'_>, link: &mut Link) {
    context.record(&REFRESH_KEPT, refresh_kept(context, link).await);
}

fn opaque(token: &str) -> Verdict {
    let header = token.split_once('.').and_then(|(header, _)| URL_SAFE_NO_PAD.decode(header).ok());
    let header = header.and_then(|bytes| serde_json::from_slice::<Value>(&bytes).ok());
    if header.is_some_and(|header| header.get("alg").is_some()) {
        return Err(fail("an opaque access token", "a JWT"));
    }
    Ok(())
}

/// Gives the link as it was before the refresh.
async fn refresh(context: &Context<'_>, link: &mut Link) -> Verdict<Link> {
    link.refresh_token()?;
    let before = link.clone();
    context.expect_alive(link, "for a refresh").await.map_err(NotPassed::in_preparation)?;
    Ok(before)
}

async fn new_access(context: &Context<'_>, link: &mut Link) -> Verdict {
    if refresh(context, link).await?.access == link.access {
        return Err(fail("a new access token", "the same one again"));
    }
    Ok(())
}

async fn old_access(context: &Context<'_>, link: &mut Link) -> Verdict {
    context.require_working(&link.access).await?;
    let before = refresh(context, link).await?;
    context
        .google
        .userinfo(&before.access)
        .await?
        .expect_status(200, "from userinfo for the previous access token")
}

async fn refresh_kept(context: &Context<'_>, link: &mut Link) -> Verdict {
    link.refresh_token()?;
    context.revive(link).await?;
    *link = refresh(context, link).await?;
    context.expect_alive(link, "for the same refresh token again").await
}
