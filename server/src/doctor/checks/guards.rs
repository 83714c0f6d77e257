//! Requests that the token endpoint must refuse.

use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD};
use serde_json::json;

use crate::{
    base::clock::Clock,
    doctor::{
        context::Context,
        google::{Authorization, Code, Credentials, Link},
        secrets::made_up,
        verdict::{Check, NotPassed, Verdict, fail, skip},
    },
};

pub const CHECKS: &[Check] =
    &[CODE_REUSE, CODE_REDIRECT, PKCE, PKCE_DOWNGRADE, TOKEN_KINDS, UNSIGNED_ASSERTION];

const CODE_REUSE: Check = Check {
    id: "code-reuse",
    title: "A code works only once",
    harm: "If it is accepted again, a code from a browser's history or a log gives access to the account.",
    fix: "Use up the code in the same transaction that issues the tokens.",
};
const CODE_REDIRECT: Check = Check {
    id: "code-redirect",
    title: "A code is bound to its redirect address",
    harm: "If it is not, a code sent to one address can be redeemed for another.",
    fix: "Store redirect_uri with the code, and compare it at the exchange.",
};
const PKCE: Check = Check {
    id: "pkce",
    title: "A PKCE challenge needs its verifier",
    harm: "A client that uses PKCE cannot link, or is not protected against a stolen code.",
    fix: "Store the S256 challenge with the code, and issue tokens only for the verifier that matches it.",
};
const PKCE_DOWNGRADE: Check = Check {
    id: "pkce-downgrade",
    title: "A verifier without a challenge is refused",
    harm: "If it is accepted, removing the challenge from a request turns PKCE off unnoticed.",
    fix: "Answer a code_verifier with 400 invalid_grant when the code has no challenge.",
};
const TOKEN_KINDS: Check = Check {
    id: "token-kinds",
    title: "Access and refresh tokens do not pass as each other",
    harm: "A leaked access token gives lasting access.",
    fix: "Record each token's kind, and check it wherever a token is accepted.",
};
const UNSIGNED_ASSERTION: Check = Check {
    id: "unsigned-assertion",
    title: "Streamlined Linking refuses an unsigned assertion",
    harm: "Anyone can claim to be any Google user, and find or link their account.",
    fix: "Verify every assertion's signature with Google's keys, and its iss, aud and exp.",
};

pub async fn without_a_link(context: &Context<'_>) {
    context.record(&UNSIGNED_ASSERTION, unsigned_assertion(context).await);
}

pub async fn with_a_link(context: &Context<'_>, link: &Link) {
    context.record(&TOKEN_KINDS, token_kinds(context, link).await);
    context.record(&CODE_REDIRECT, code_redirect(context).await);
    // Google's reference does not ask for PKCE, so only a server that claims it can fail.
    let claimed = context.google.endpoints.advertises_pkce || context.plan.always_pkce;
    let weigh = |not_passed: NotPassed| if claimed { not_passed } else { not_passed.softened() };
    context.record(&PKCE, pkce(context).await.map_err(weigh));
    context.record(&PKCE_DOWNGRADE, pkce_downgrade(context).await.map_err(weigh));
}

pub async fn replay(context: &Context<'_>, first: Code) {
    context.record(&CODE_REUSE, code_reuse(context, first).await);
}

async fn refuses(context: &Context<'_>, code: &Code, occasion: &str) -> Verdict {
    let reply = context.google.exchange(code, Credentials::Body).await?;
    // The guard holds even if its refusal is worded otherwise.
    let held = (400..500).contains(&reply.status) && reply.text("access_token").is_none();
    reply
        .expect_invalid_grant(occasion)
        .map_err(|not_passed| if held { not_passed.softened() } else { not_passed })
}

async fn code_reuse(context: &Context<'_>, mut code: Code) -> Verdict {
    // The first code may have expired by now, which would hide the fault.
    if context.plan.account.is_some() {
        code = context.spare_code().await?;
        context.redeem(&code).await.map_err(NotPassed::in_preparation)?;
    }
    refuses(context, &code, "for a code that was already used").await
}

async fn code_redirect(context: &Context<'_>) -> Verdict {
    let mut code = context.spare_code().await?;
    code.request.redirect = context.plan.sandbox_redirect();
    refuses(context, &code, "for another redirect_uri").await
}

async fn pkce(context: &Context<'_>) -> Verdict {
    let challenged =
        || context.code(Authorization { verifier: Some(made_up()), ..context.google.authorization() });
    let reply = context.google.exchange(&challenged().await?, Credentials::Body).await?;
    Link::from_reply(&reply, "for the right verifier")?;
    // Each try has its own code, because a failed exchange may use one up.
    for (verifier, occasion) in [(Some(made_up()), "for a wrong verifier"), (None, "for a missing verifier")]
    {
        let mut code = challenged().await?;
        code.request.verifier = verifier;
        refuses(context, &code, occasion).await?;
    }
    Ok(())
}

async fn pkce_downgrade(context: &Context<'_>) -> Verdict {
    if context.plan.always_pkce {
        return Err(skip("with --pkce every request has a challenge"));
    }
    let mut code = context.spare_code().await?;
    code.request.verifier = Some(made_up());
    refuses(context, &code, "for a verifier without a challenge").await
}

async fn token_kinds(context: &Context<'_>, link: &Link) -> Verdict {
    let refresh_token = link.refresh_token()?;
    let reply = context.google.refresh(&link.access, Credentials::Body).await?;
    reply.expect_invalid_grant("for an access token sent as a refresh token")?;
    if context.google.endpoints.userinfo.is_some() {
        context
            .google
            .userinfo(refresh_token)
            .await?
            .expect_status(401, "from userinfo for a refresh token")?;
    }
    Ok(())
}

/// Only Google can sign a real one. This asks about nobody, with the intent that changes nothing.
async fn unsigned_assertion(context: &Context<'_>) -> Verdict {
    let now = Clock::system().now().seconds();
    let claims = json!({
        "iss": "https://accounts.google.com", "aud": context.plan.client_id, "iat": now, "exp": now + 300,
        "sub": "0", "email": "nobody@cufflink-doctor.invalid",
    });
    let [header, claims] =
        [json!({"alg": "none"}), claims].map(|part| URL_SAFE_NO_PAD.encode(part.to_string()));
    let assertion = format!("{header}.{claims}.");
    let grant = "urn:ietf:params:oauth:grant-type:jwt-bearer";
    let form = [("grant_type", grant), ("intent", "check"), ("assertion", &assertion)];
    let reply = context.google.token(&form, Credentials::Body).await?;
    if reply.json.get("account_found").is_some() {
        return Err(fail("400 invalid_grant", format!("{} with account_found", reply.status)));
    }
    if reply.text("error") == Some("unsupported_grant_type") {
        return Err(skip("the server does not offer Streamlined Linking"));
    }
    // A server without the feature may word its refusal in any way, and Google never asks it.
    reply.expect_invalid_grant("for an unsigned assertion").map_err(NotPassed::softened)
}
