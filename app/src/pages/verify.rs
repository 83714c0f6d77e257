use leptos::prelude::*;

use super::{
    Person, ReturnTo,
    chooser::CurrentAccount,
    form::{Alert, Form, Hidden, Mistake},
    layout::Layout,
    site,
};
use crate::routes::{Href, page};

/// Where a confirmation link lands. `sign_in` is set when the browser is not signed in to that account.
#[component]
pub fn VerifyPage(
    ticket: String,
    email: String,
    sign_in: Option<Href>,
    can_claim: bool,
    mistake: Option<Mistake>,
) -> AnyView {
    let site = site();
    let about_email = |key: &str| site.fill(key, &[("email", &email)]);
    let title = site.text("verify-title");
    let Some(sign_in) = sign_in else {
        let label = about_email("verify-submit");
        return view! {
            <Layout title>
                <Alert mistake />
                <Form action=page::Verify>
                    <Hidden name="ticket" value=ticket />
                    <button type="submit" class="button primary">
                        {label}
                    </button>
                </Form>
            </Layout>
        }
        .into_any();
    };
    let lead = Some(about_email("verify-sign-in"));
    let claim = can_claim.then(|| {
        view! {
            <p class="note">{site.text("verify-claim-lead")}</p>
            <a class="button" href=site.href(page::Reset.href().with("ticket", &ticket))>
                {site.text("verify-claim")}
            </a>
        }
    });
    view! {
        <Layout title lead>
            <a class="button primary" href=site.href(sign_in)>
                {site.text("action-sign-in")}
            </a>
            {claim}
        </Layout>
    }
    .into_any()
}

/// Shown instead of consent, where the operator requires a confirmed address.
#[component]
pub fn VerifyNeededPage(return_to: ReturnTo, person: Person) -> AnyView {
    let site = site();
    let lead = Some(site.fill("verify-needed", &[("email", person.label())]));
    let account = person.id.clone();
    view! {
        <Layout title=site.text("verify-title") lead>
            <CurrentAccount person next=return_to.next.clone() />
            <a class="button primary" href=site.href(&return_to.next)>
                {site.text("action-continue")}
            </a>
            <SendVerification account next=return_to.next.clone() />
        </Layout>
    }
    .into_any()
}

#[component]
pub(super) fn SendVerification(account: String, next: Href) -> AnyView {
    view! {
        <Form action=page::SendVerification>
            <Hidden name="account" value=account />
            <Hidden name="next" value=next />
            <button type="submit" class="button">
                {site().text("verify-send")}
            </button>
        </Form>
    }
    .into_any()
}
