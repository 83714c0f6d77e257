//! Ways in which links fail in daily use, though a first test passed.

use futures_util::future::join_all;

use crate::doctor::{
    context::{Exam, code_from},
    google::{Authorization, Credentials, Link},
    verdict::{Check, Shortfall, Verdict, fail},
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

pub async fn second_link(exam: &Exam<'_>, first: &mut Link) {
    let second = link_again(exam, first).await;
    let unlinked = match &second {
        Ok(second) => unlink_one(exam, first, second).await,
        Err(shortfall) => Err(shortfall.clone().in_preparation()),
    };
    exam.record(&SECOND_LINK, second);
    exam.record(&UNLINK_ONE, unlinked);
}

pub async fn other_requests(exam: &Exam<'_>) {
    // With a scope in its console, Google always sends one.
    let weigh =
        |shortfall: Shortfall| if exam.plan.scope.is_some() { shortfall.softened() } else { shortfall };
    exam.record(&MINIMAL_REQUEST, minimal_request(exam).await.map_err(weigh));
    exam.record(&UNKNOWN_SCOPE, unknown_scope(exam).await.map_err(Shortfall::softened));
}

pub async fn crowd(exam: &Exam<'_>, link: &mut Link) {
    exam.record(&PARALLEL, parallel(exam, link).await);
}

async fn link_again(exam: &Exam<'_>, first: &mut Link) -> Verdict<Link> {
    exam.account()?;
    exam.expect_alive(first, "for the first link").await.map_err(Shortfall::in_preparation)?;
    // Another person has another browser, and so another session.
    let request = exam.google.authorization();
    let visit = exam.approve(&exam.new_browser(), &request).await?;
    let second = exam.redeem(&code_from(&visit, request)?).await?;
    exam.expect_alive(first, "for the first link after a second was made").await?;
    Ok(second)
}

async fn unlink_one(exam: &Exam<'_>, first: &mut Link, second: &Link) -> Verdict {
    let reply = exam.google.revoke(&second.root(), Credentials::Body).await;
    reply
        .and_then(|reply| reply.expect_status(200, "for a revocation"))
        .map_err(Shortfall::in_preparation)?;
    exam.expect_alive(first, "for the first link after the second was revoked").await
}

async fn minimal_request(exam: &Exam<'_>) -> Verdict {
    let code = exam.code(Authorization { scope: None, locale: None, ..exam.google.authorization() }).await?;
    let mut link = exam.redeem(&code).await?;
    if link.refresh.is_none() {
        return Err(fail("a refresh token", "only an access token"));
    }
    exam.expect_alive(&mut link, "for a refresh").await
}

async fn unknown_scope(exam: &Exam<'_>) -> Verdict {
    let scopes: Vec<_> = exam.plan.scope.as_deref().into_iter().chain(["cufflink-doctor-unknown"]).collect();
    let code =
        exam.code(Authorization { scope: Some(scopes.join(" ")), ..exam.google.authorization() }).await?;
    exam.redeem(&code).await.map(drop)
}

async fn parallel(exam: &Exam<'_>, link: &mut Link) -> Verdict {
    link.refresh_token()?;
    exam.revive(link).await?;
    let token = link.refresh_token()?.to_owned();
    let can_try_tokens = exam.require_working(&link.access).await.is_ok();
    let mut access_tokens = vec![link.access.clone()];
    for reply in join_all((0..AT_ONCE).map(|_| exam.google.refresh(&token, Credentials::Body))).await {
        link.update(&reply?, "for each of the refreshes")?;
        access_tokens.push(link.access.clone());
    }
    if can_try_tokens {
        for token in access_tokens {
            exam.google.userinfo(&token).await?.expect_status(200, "from userinfo for each access token")?;
        }
    }
    Ok(())
}
