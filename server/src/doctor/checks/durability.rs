//! Ways in which links fail in daily use, though a first test passed.

use futures_util::future::join_all;

use crate::doctor::{
    context::{Context, code_from},
    google::{Authorization, Credentials, Link},
    verdict::{Check, NotPassed, Verdict, fail},
};

pub const CHECKS: &[Check] = &[PARALLEL, SECOND_LINK, UNLINK_ONE, MINIMAL_REQUEST, UNKNOWN_SCOPE];

const PARALLEL: Check = Check {
    id: "parallel-refreshes",
    title: "Ten refreshes at once all give working tokens",
    harm: "Several commands at the same moment fail, or unlink the user.",
    fix: "Let one refresh token serve many requests at once, and keep every access token valid.",
};
const SECOND_LINK: Check = Check {
    id: "second-link",
    title: "A second link leaves the first working",
    harm: "When a second person in a household links the account, the first is unlinked.",
    fix: "Store tokens for each link, not for each user and client.",
};
const UNLINK_ONE: Check = Check {
    id: "unlink-one",
    title: "Revoking one link leaves the other working",
    harm: "When one person in a household unlinks, everyone is unlinked.",
    fix: "Revoke only the link that the token belongs to.",
};
const MINIMAL_REQUEST: Check = Check {
    id: "minimal-request",
    title: "A request without scope or locale gives a link that refreshes",
    harm: "Unless a scope is set in Google's console, linking fails or the link soon dies.",
    fix: "Treat scope and user_locale as optional, and issue a refresh token without them.",
};
const UNKNOWN_SCOPE: Check = Check {
    id: "unknown-scope",
    title: "An unknown scope does not stop the link",
    harm: "One mistyped scope in Google's console stops everyone from linking.",
    fix: "Drop scopes that you do not know, and name the granted ones in the token reply.",
};

const AT_ONCE: usize = 10;

pub async fn second_link(context: &Context<'_>, first: &mut Link) {
    let second = link_again(context, first).await;
    let unlinked = match &second {
        Ok(second) => unlink_one(context, first, second).await,
        Err(not_passed) => Err(not_passed.clone().in_preparation()),
    };
    context.record(&SECOND_LINK, second);
    context.record(&UNLINK_ONE, unlinked);
}

pub async fn other_requests(context: &Context<'_>) {
    // With a scope in its console, Google always sends one.
    let weigh =
        |not_passed: NotPassed| if context.plan.scope.is_some() { not_passed.softened() } else { not_passed };
    context.record(&MINIMAL_REQUEST, minimal_request(context).await.map_err(weigh));
    context.record(&UNKNOWN_SCOPE, unknown_scope(context).await.map_err(NotPassed::softened));
}

pub async fn crowd(context: &Context<'_>, link: &mut Link) {
    context.record(&PARALLEL, parallel(context, link).await);
}

async fn link_again(context: &Context<'_>, first: &mut Link) -> Verdict<Link> {
    context.account()?;
    context.expect_alive(first, "for the first link").await.map_err(NotPassed::in_preparation)?;
    // Another person has another browser, and so another session.
    let request = context.google.authorization();
    let visit = context.approve(&context.new_browser(), &request).await?;
    let second = context.redeem(&code_from(&visit, request)?).await?;
    context.expect_alive(first, "for the first link after a second was made").await?;
    Ok(second)
}

async fn unlink_one(context: &Context<'_>, first: &mut Link, second: &Link) -> Verdict {
    let reply = context.google.revoke(&second.root(), Credentials::Body).await;
    reply
        .and_then(|reply| reply.expect_status(200, "for a revocation"))
        .map_err(NotPassed::in_preparation)?;
    context.expect_alive(first, "for the first link after the second was revoked").await
}

async fn minimal_request(context: &Context<'_>) -> Verdict {
    let code =
        context.code(Authorization { scope: None, locale: None, ..context.google.authorization() }).await?;
    let mut link = context.redeem(&code).await?;
    if link.refresh.is_none() {
        return Err(fail("a refresh token", "only an access token"));
    }
    context.expect_alive(&mut link, "for a refresh").await
}

async fn unknown_scope(context: &Context<'_>) -> Verdict {
    let scopes: Vec<_> =
        context.plan.scope.as_deref().into_iter().chain(["cufflink-doctor-unknown"]).collect();
    let code = context
        .code(Authorization { scope: Some(scopes.join(" ")), ..context.google.authorization() })
        .await?;
    context.redeem(&code).await.map(drop)
}

async fn parallel(context: &Context<'_>, link: &mut Link) -> Verdict {
    link.refresh_token()?;
    context.revive(link).await?;
    let token = link.refresh_token()?.to_owned();
    let can_try_tokens = context.require_working(&link.access).await.is_ok();
    let mut access_tokens = vec![link.access.clone()];
    for reply in join_all((0..AT_ONCE).map(|_| context.google.refresh(&token, Credentials::Body))).await {
        link.update(&reply?, "for each of the refreshes")?;
        access_tokens.push(link.access.clone());
    }
    if can_try_tokens {
        for token in access_tokens {
            context
                .google
                .userinfo(&token)
                .await?
                .expect_status(200, "from userinfo for each access token")?;
        }
    }
    Ok(())
}
