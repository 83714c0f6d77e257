//! What happens in the user's browser.

use url::Url;

use crate::doctor::{
    address::{leads_to, parameter},
    browser::{Choice, Stop, Visit},
    context::{Context, code_from},
    google::{Authorization, Code},
    verdict::{Check, NotPassed, Verdict, fail, skip, warn},
};

pub const CHECKS: &[Check] = &[CODE, STATE, FORM_ACTION, DENIAL, ACCOUNT_SHOWN, STATEMENT];

const CODE: Check = Check {
    id: "authorization-code",
    title: "Signing in and agreeing returns a code",
    harm: "The user never gets back to Google with a link.",
    fix: "Check the account, its password and --scope, and put code in the redirect's query. If sign-in needs \
          scripts, a second factor or another host, leave out --email and paste the redirect back.",
};
const STATE: Check = Check {
    id: "state",
    title: "state comes back unchanged",
    harm: "Google rejects the redirect after the user has agreed.",
    fix: "Keep state whole, whatever its length, and percent-encode it once in the redirect.",
};
const FORM_ACTION: Check = Check {
    id: "form-action",
    title: "The page's security policy lets the browser return to Google",
    harm: "In Chrome and Safari, agreeing does nothing.",
    fix: "Add both of Google's redirect hosts to form-action in Content-Security-Policy, or drop that directive.",
};
const DENIAL: Check = Check {
    id: "denial",
    title: "Cancelling returns access_denied",
    harm: "A user who changes their mind is stranded, or linked anyway.",
    fix: "Offer a Cancel button that redirects to Google with error=access_denied and the same state.",
};
const ACCOUNT_SHOWN: Check = Check {
    id: "account-shown",
    title: "A signed-in user sees which account will be linked",
    harm: "Someone who wants to link another account silently gets the old one again.",
    fix: "Always show a page that names the account and offers a switch.",
};

const STATEMENT: Check = Check {
    id: "authorization-statement",
    title: "A page has an authorization statement",
    harm: "Google Home does not certify an integration whose page lacks one.",
    fix: "Add a sentence such as \"By linking, you authorize Google to control your devices\". Other products do not need it.",
};
const AUTHORIZING: [&str; 7] = ["authoriz", "authoris", "allow", "permi", "grant", " let", "control"];

pub async fn first_code(context: &Context<'_>) -> Option<Code> {
    let request = context.google.authorization();
    let visit = context.record(&CODE, context.first_visit(&request).await)?;
    let code = context.record(&CODE, code_from(&visit, request));
    if let (Some(code), Stop::Left(url)) = (&code, &visit.end) {
        context.record(&STATE, same_state(url, &code.request));
        context.record(&STATEMENT, statement(context, &visit));
        context.record(&FORM_ACTION, form_action(context, &visit, url));
    }
    code
}

pub async fn while_signed_in(context: &Context<'_>) {
    context.record(&ACCOUNT_SHOWN, account_shown(context).await);
    context.record(&DENIAL, denial(context).await);
}

fn same_state(url: &Url, request: &Authorization) -> Verdict {
    let sent = &request.state;
    let outline = |state: &str| {
        let length = state.chars().count();
        let ending: String = state.chars().skip(length.saturating_sub(12)).collect();
        format!("a state of {length} characters, ending \"{ending}\"")
    };
    match parameter(url, "state") {
        Some(state) if state == *sent => Ok(()),
        Some(state) => Err(fail(outline(sent), outline(&state))),
        None => Err(fail(outline(sent), "no state")),
    }
}

/// A guess from English words: a sentence that says what Google is allowed to do.
fn statement(context: &Context<'_>, visit: &Visit) -> Verdict {
    context.account()?;
    let is_statement = |sentence: &str| {
        sentence.contains("google")
            && sentence.contains(" you")
            && AUTHORIZING.iter().any(|word| sentence.contains(word))
    };
    match visit
        .pages
        .iter()
        .any(|page| page.text.to_lowercase().split(['.', ':', '!', '?']).any(is_statement))
    {
        true => Ok(()),
        false => Err(warn(
            "a sentence that says what the user authorizes Google to do",
            "none that was recognised",
        )),
    }
}

/// Browsers apply the policy of the page that held the form to every redirect that follows.
fn form_action(context: &Context<'_>, visit: &Visit, target: &Url) -> Verdict {
    context.account()?;
    let page = visit.pages.last().ok_or_else(|| skip("no form was shown"))?;
    let host = target.host_str().unwrap_or_default();
    for directive in page.policies.iter().flat_map(|policy| policy.split([';', ','])) {
        let directive = directive.trim().to_ascii_lowercase();
        let mut words = directive.split_whitespace();
        if words.next() == Some("form-action") && !words.any(|source| source_allows(source, host)) {
            return Err(fail(format!("a form-action that allows https://{host}"), &directive));
        }
    }
    Ok(())
}

fn source_allows(source: &str, host: &str) -> bool {
    let address = source.split_once("://").map_or(source, |(_, rest)| rest);
    let pattern = address.split(['/', ':']).next().unwrap_or_default();
    source == "https:"
        || pattern == host
        || pattern.strip_prefix('*').is_some_and(|suffix| host.ends_with(suffix))
}

async fn denial(context: &Context<'_>) -> Verdict {
    let request = context.google.authorization();
    let address = context.google.address(&request);
    let visit = context.new_browser().visit(address, context.plan.account.as_ref(), Choice::Deny).await?;
    if !visit.declined {
        context.account()?;
        return Err(warn("a Cancel button or link", format!("none before {}", visit.end.describe())));
    }
    match &visit.end {
        Stop::Left(url)
            if leads_to(url, &request.redirect)
                && parameter(url, "error").as_deref() == Some("access_denied")
                && parameter(url, "code").is_none() =>
        {
            same_state(url, &request)
        }
        end => Err(fail("a redirect to Google with error=access_denied and no code", end.describe())),
    }
}

async fn account_shown(context: &Context<'_>) -> Verdict {
    let email = context.account()?.email.to_lowercase();
    let address = context.google.address(&context.google.authorization());
    let expected = "a page that names the account, or asks for one";
    match context.browser.open(address).await.map_err(NotPassed::in_preparation)? {
        Stop::Page(page) if page.sign_in().is_some() || page.text.to_lowercase().contains(&email) => Ok(()),
        stop => Err(warn(expected, stop.describe())),
    }
}
