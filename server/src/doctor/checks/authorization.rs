//! What happens in the user's browser.

use url::Url;

use crate::doctor::{
    address::{leads_to, parameter},
    browser::{Choice, Stop, Visit},
    context::{Exam, code_from},
    google::{Authorization, Code},
    verdict::{Check, Shortfall, Verdict, fail, skip, warn},
};

pub const CHECKS: &[Check] = &[CODE, STATE, FORM_ACTION, DENIAL, ACCOUNT_SHOWN];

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

pub async fn first_code(exam: &Exam<'_>) -> Option<Code> {
    let request = exam.google.authorization();
    let visit = exam.record(&CODE, exam.first_visit(&request).await)?;
    let code = exam.record(&CODE, code_from(&visit, request));
    if let (Some(code), Stop::Left(url)) = (&code, &visit.end) {
        exam.record(&STATE, same_state(url, &code.request));
        exam.record(&FORM_ACTION, form_action(exam, &visit, url));
    }
    code
}

pub async fn while_signed_in(exam: &Exam<'_>) {
    exam.record(&ACCOUNT_SHOWN, account_shown(exam).await);
    exam.record(&DENIAL, denial(exam).await);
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

/// Browsers apply the policy of the page that held the form to every redirect that follows.
fn form_action(exam: &Exam<'_>, visit: &Visit, target: &Url) -> Verdict {
    exam.account()?;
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

async fn denial(exam: &Exam<'_>) -> Verdict {
    let request = exam.google.authorization();
    let address = exam.google.address(&request);
    let visit = exam.new_browser().visit(address, exam.plan.account.as_ref(), Choice::Deny).await?;
    if !visit.declined {
        exam.account()?;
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

async fn account_shown(exam: &Exam<'_>) -> Verdict {
    let email = exam.account()?.email.to_lowercase();
    let address = exam.google.address(&exam.google.authorization());
    let expected = "a page that names the account, or asks for one";
    match exam.browser.open(address).await.map_err(Shortfall::in_preparation)? {
        Stop::Page(page) if page.sign_in().is_some() || page.text.to_lowercase().contains(&email) => Ok(()),
        stop => Err(warn(expected, stop.describe())),
    }
}
