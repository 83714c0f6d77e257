//! The revocation endpoint, which Google calls when a user unlinks.

use crate::doctor::{
    context::Context,
    google::{Credentials, Link, Token},
    reply::Reply,
    secrets::made_up,
    verdict::{Check, NotPassed, Verdict, skip, warn},
};

pub const CHECKS: &[Check] = &[REVOKE, ENDS_LINK, ACCESS_TOKEN, UNKNOWN_TOKEN, WRONG_SECRET, CLEANUP];

const REVOKE: Check = Check {
    id: "revoke",
    title: "A revocation gets 200",
    harm: "The user unlinks at Google, and your service still shows the link.",
    fix: "Answer 200 with Content-Type: application/json;charset=UTF-8. In an outage, answer 503 with Retry-After.",
};
const ENDS_LINK: Check = Check {
    id: "revoke-ends-link",
    title: "A revoked link stops working at once",
    harm: "Tokens keep giving access after the user unlinked.",
    fix: "End the refresh token and every access token of the link before answering 200.",
};
const ACCESS_TOKEN: Check = Check {
    id: "revoke-access-token",
    title: "An access token can be revoked, without a hint",
    harm: "An unlink is ignored when Google sends the access token.",
    fix: "Treat a token without token_type_hint as an access token, and end it.",
};
const UNKNOWN_TOKEN: Check = Check {
    id: "revoke-unknown-token",
    title: "Revoking an invalid token gets 200",
    harm: "Unlinking a link that has already ended looks like a failure to Google.",
    fix: "Answer 200 for a token that is unknown, expired or already revoked (RFC 7009, section 2.2).",
};
const WRONG_SECRET: Check = Check {
    id: "revoke-wrong-secret",
    title: "A wrong client secret revokes nothing",
    harm: "Anyone who sees a token can unlink its user.",
    fix: "Authenticate the client before revoking.",
};
const CLEANUP: Check = Check {
    id: "cleanup",
    title: "The links made by this run are revoked",
    harm: "The test account keeps links that nobody uses.",
    fix: "Remove them on the server. If it has a revocation endpoint, pass --revocation-endpoint.",
};

pub async fn without_a_link(context: &Context<'_>) {
    let reply = context.google.revoke(&Token::Access(made_up()), Credentials::Body).await;
    context.record(&UNKNOWN_TOKEN, reply.and_then(|reply| reply.expect_status(200, "for a made-up token")));
}

pub async fn with_a_link(context: &Context<'_>, link: &mut Link) {
    context.record(&WRONG_SECRET, wrong_secret(context, link).await);
    context.record(&ACCESS_TOKEN, access_token(context).await);
    match revoke(context, link).await {
        Ok(reply) => {
            let labelled = reply.expect_json_type().and_then(|()| reply.expect_charset());
            context.record(&REVOKE, labelled.map_err(NotPassed::softened));
            context.record(&ENDS_LINK, ended(context, link).await);
        }
        Err(not_passed) => {
            context.record::<()>(&ENDS_LINK, Err(not_passed.clone().in_preparation()));
            context.record::<()>(&REVOKE, Err(not_passed));
        }
    }
}

pub async fn clean_up(context: &Context<'_>) {
    context.http.allow_cleanup();
    context.record(&CLEANUP, revoke_all(context).await);
}

fn offered(context: &Context<'_>) -> Verdict {
    context
        .google
        .endpoints
        .revocation
        .as_ref()
        .map(drop)
        .ok_or_else(|| skip("there is no revocation endpoint"))
}

async fn revoke(context: &Context<'_>, link: &mut Link) -> Verdict<Reply> {
    offered(context)?;
    context.revive(link).await?;
    let reply = context.google.revoke(&link.root(), Credentials::Body).await?;
    reply.expect_status(200, "for a valid token")?;
    Ok(reply)
}

async fn ended(context: &Context<'_>, link: &Link) -> Verdict {
    if let Some(token) = &link.refresh {
        context
            .google
            .refresh(token, Credentials::Body)
            .await?
            .expect_invalid_grant("for a revoked refresh token")?;
        if context.google.endpoints.userinfo.is_none() {
            return Ok(());
        }
    }
    context.google.userinfo(&link.access).await?.expect_status(401, "from userinfo for a revoked link")
}

async fn access_token(context: &Context<'_>) -> Verdict {
    offered(context)?;
    let link = context.spare_link().await?;
    let reply = context.google.revoke(&Token::Access(link.access.clone()), Credentials::Body).await?;
    reply.expect_status(200, "for a valid access token")?;
    context
        .google
        .userinfo(&link.access)
        .await?
        .expect_status(401, "from userinfo for a revoked access token")
}

async fn wrong_secret(context: &Context<'_>, link: &mut Link) -> Verdict {
    offered(context)?;
    context.revive(link).await?;
    context.expect_alive(link, "for a link in use").await.map_err(NotPassed::in_preparation)?;
    context.google.revoke(&link.root(), Credentials::WrongSecret).await?;
    context.expect_alive(link, "for the link after a revocation with a wrong secret").await
}

async fn revoke_all(context: &Context<'_>) -> Verdict {
    let tokens = context.google.issued();
    if tokens.is_empty() {
        return Err(skip("no link was made"));
    }
    offered(context).map_err(|_| warn("a revocation endpoint", "none, so the links remain"))?;
    let mut verdict = Ok(());
    for token in &tokens {
        let reply = context.google.revoke(token, Credentials::Body).await;
        verdict =
            verdict.and(reply.and_then(|reply| reply.expect_status(200, "for every token of this run")));
    }
    verdict.map_err(NotPassed::softened)
}
