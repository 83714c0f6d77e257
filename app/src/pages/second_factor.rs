use leptos::prelude::*;

use super::{
    form::{Alert, ButtonLink, Field, Form, Hidden, Input, Mistake, Submit},
    layout::Layout,
    site,
};
use crate::routes::{Href, page};

/// Asks for a code, either to finish signing in or to turn off the second factor of the account with this id.
#[component]
pub fn SecondFactorPage(next: Href, turning_off: Option<String>, mistake: Option<Mistake>) -> AnyView {
    let site = site();
    let (action, label, back) = match turning_off {
        Some(_) => (page::TwoStepOff.href(), "two-step-turn-off", next.clone()),
        None => (page::SecondFactor.href(), "action-continue", page::SignIn.href().then(&next)),
    };
    view! {
        <Layout title=site.text("second-factor-title") lead=Some(site.text("second-factor-lead"))>
            <Alert mistake />
            <Form action>
                <Hidden name="next" value=next />
                {turning_off.map(|account| view! { <Hidden name="account" value=account /> })}
                <Field input=Input::Code mistake />
                <Submit label />
            </Form>
            <ButtonLink label="action-back" to=back />
        </Layout>
    }
    .into_any()
}

#[derive(Clone)]
pub struct Enrollment {
    /// A `data:` address of the QR code.
    pub qr_code: String,
    pub key: String,
    /// The key, sealed, for the form to send back.
    pub sealed: String,
    pub account: String,
    pub required: bool,
}

#[component]
pub fn EnrollmentPage(enrollment: Enrollment, mistake: Option<Mistake>) -> AnyView {
    let site = site();
    let Enrollment { qr_code, key, sealed, account, required } = enrollment;
    view! {
        <Layout title=site.text("second-factor-title") lead=Some(site.text("two-step-scan"))>
            {required.then(|| view! { <p class="warning">{site.text("two-step-required")}</p> })}
            <Alert mistake />
            <img class="qr" src=qr_code alt=site.text("two-step-qr") width="200" height="200" />
            <p class="note">
                {site.text("two-step-key")} <code class="key" dir="ltr">
                    {key}
                </code>
            </p>
            <Form action=page::TwoStep>
                <Hidden name="account" value=account />
                <Hidden name="sealed" value=sealed />
                <Field input=Input::Code mistake />
                <Submit label="two-step-turn-on" />
            </Form>
            <ButtonLink label="action-cancel" to=page::Account />
        </Layout>
    }
    .into_any()
}

#[component]
pub fn RecoveryCodesPage(codes: Vec<String>, next: Href) -> AnyView {
    let site = site();
    view! {
        <Layout title=site.text("recovery-title") lead=Some(site.text("recovery-lead"))>
            <ul class="codes" dir="ltr">
                {codes
                    .into_iter()
                    .map(|code| {
                        view! {
                            <li>
                                <code>{code}</code>
                            </li>
                        }
                    })
                    .collect_view()}
            </ul>
            <a class="button primary" href=site.href(&next)>
                {site.text("action-continue")}
            </a>
        </Layout>
    }
    .into_any()
}
