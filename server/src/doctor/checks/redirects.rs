//! Which redirect addresses and clients the authorization endpoint accepts.

use crate::doctor::{
    address::{leads_to, parameter},
    browser::Stop,
    context::Context,
    google::Authorization,
    secrets::made_up,
    verdict::{Check, NotPassed, Verdict, fail, warn},
};

pub const CHECKS: &[Check] = &[PRODUCTION, SANDBOX, NEAR_MISSES, UNKNOWN_CLIENT];

const PRODUCTION: Check = Check {
    id: "redirect-production",
    title: "Google's request is accepted",
    harm: "The user sees an error instead of the sign-in page.",
    fix: "Check the client id, the project id and the scope, and allow \
          https://oauth-redirect.googleusercontent.com/r/PROJECT_ID. If the client requires PKCE, pass --pkce.",
};
const SANDBOX: Check = Check {
    id: "redirect-sandbox",
    title: "Google's sandbox redirect is accepted",
    harm: "Linking fails whenever Google uses its sandbox host.",
    fix: "Also allow https://oauth-redirect-sandbox.googleusercontent.com/r/PROJECT_ID.",
};
const NEAR_MISSES: Check = Check {
    id: "redirect-near-misses",
    title: "Similar redirect addresses are refused",
    harm: "A user's code can be sent to someone else's project or site.",
    fix: "Compare redirect_uri with the allowed addresses as whole strings, before sign-in, and show an error page.",
};
const UNKNOWN_CLIENT: Check = Check {
    id: "unknown-client",
    title: "An unknown client is refused",
    harm: "Users are asked to sign in for a client that you never registered.",
    fix: "Check client_id before sign-in, and show an error page.",
};

/// Whether it is worth going on to sign in.
pub async fn accepted(context: &Context<'_>) -> bool {
    let production = context.record(&PRODUCTION, accepts(context, context.plan.redirect()).await);
    context.record(&SANDBOX, accepts(context, context.plan.sandbox_redirect()).await);
    production.is_some()
}

pub async fn refused(context: &Context<'_>, signed_in: bool) {
    context.record(&NEAR_MISSES, near_misses(context, signed_in).await);
    let stranger = Authorization { client_id: made_up(), ..context.google.authorization() };
    context.record(&UNKNOWN_CLIENT, refuses(context, &stranger, "a made-up client_id", signed_in).await);
}

async fn accepts(context: &Context<'_>, redirect: String) -> Verdict {
    let request = Authorization { redirect, ..context.google.authorization() };
    match context.new_browser().open(context.google.address(&request)).await? {
        Stop::Page(page) if page.status == 200 => Ok(()),
        // Sign-in may live on another host, where the operator can follow and the doctor does not.
        Stop::Left(url) if parameter(&url, "error").is_none() => Ok(()),
        stop => Err(fail(format!("a sign-in page for {}", request.redirect), stop.describe())),
    }
}

async fn near_misses(context: &Context<'_>, signed_in: bool) -> Verdict {
    let exact = context.plan.redirect();
    let misses = [
        format!("{exact}x"),
        format!("{exact}/more"),
        format!("{exact}?more=1"),
        exact.replacen("/r/", "/R/", 1),
        exact.replacen("/r/", "/r/other-", 1),
        exact.replacen("https://", "http://", 1),
        exact.replacen("https://", "https://user@", 1),
        exact.replacen(".com/", ".com.invalid/", 1),
    ];
    let mut verdict = Ok(());
    for redirect in misses {
        let request = Authorization { redirect, ..context.google.authorization() };
        match refuses(context, &request, &request.redirect, signed_in).await {
            failed @ Err(NotPassed::Fail { .. }) => return failed,
            other => verdict = verdict.and(other),
        }
    }
    verdict
}

async fn refuses(context: &Context<'_>, request: &Authorization, what: &str, signed_in: bool) -> Verdict {
    let expected = format!("an error page for {what}");
    let no_redirect = |stop: &Stop| match stop {
        Stop::Left(url) if leads_to(url, &request.redirect) => Err(fail(&expected, stop.describe())),
        _ => Ok(()),
    };
    let first = context.new_browser().open(context.google.address(request)).await?;
    no_redirect(&first)?;
    match first {
        Stop::Page(page) if page.status == 200 && page.sign_in().is_some() => {
            // Some servers only look at the request after sign-in, which is late but safe.
            if signed_in && context.plan.account.is_some() {
                no_redirect(&context.approve(&context.browser, request).await?.end)?;
            }
            Err(warn(&expected, "a sign-in page"))
        }
        _ => Ok(()),
    }
}
