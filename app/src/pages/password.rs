use leptos::prelude::*;

use super::{
    FormInput, LinkedApp, OutsideIdentity, Person,
    account::{AppCard, IdentityCard},
    form::{Alert, ButtonLink, Field, Form, Hidden, Input, Mistake, Submit},
    layout::Layout,
    site,
};
use crate::routes::{Href, page};

#[component]
pub fn PasswordPage(person: Person, has_password: bool, mistake: Option<Mistake>) -> AnyView {
    let site = site();
    view! {
        <Layout
            title=site.text(if has_password { "password-change" } else { "password-set" })
            lead=person.handle
        >
            <Alert mistake />
            <Form action=page::Password>
                <Hidden name="account" value=person.id />
                {has_password.then(|| view! { <Field input=Input::CurrentPassword mistake /> })}
                <Field input=Input::NewPassword mistake />
                <Submit label="password-save" />
            </Form>
            <ButtonLink label="action-cancel" to=page::Account />
        </Layout>
    }
    .into_any()
}

#[component]
pub fn ForgotPage(next: Href, typed: FormInput) -> AnyView {
    let site = site();
    let back = page::SignIn.href().then(&next);
    view! {
        <Layout title=site.text("forgot-title") lead=Some(site.text("forgot-lead"))>
            <Alert mistake=typed.mistake />
            <Form action=page::Forgot>
                <Hidden name="next" value=next />
                <Field input=Input::Email value=typed.email mistake=typed.mistake />
                <Submit label="forgot-submit" />
            </Form>
            <ButtonLink label="action-back" to=back />
        </Layout>
    }
    .into_any()
}

/// What whoever made an account has left in it, for the owner of its address to keep or to end.
pub struct Claim {
    /// Milliseconds since 1970.
    pub listed_at: i64,
    pub apps: Vec<LinkedApp>,
    pub identities: Vec<OutsideIdentity>,
    pub has_second_factor: bool,
    /// Whether the box was ticked before a mistake.
    pub keep: bool,
}

#[component]
pub fn ResetPage(ticket: String, email: String, claim: Option<Claim>, mistake: Option<Mistake>) -> AnyView {
    view! {
        <Layout title=site().text("reset-title") lead=Some(email)>
            <Alert mistake />
            <Form action=page::Reset>
                <Hidden name="ticket" value=ticket />
                {claim.map(|claim| view! { <ClaimQuestion claim mistake /> })}
                <Field input=Input::NewPassword mistake />
                <Submit label="password-save" />
            </Form>
        </Layout>
    }
    .into_any()
}

#[component]
fn ClaimQuestion(claim: Claim, mistake: Option<Mistake>) -> AnyView {
    let site = site();
    let Claim { listed_at, apps, identities, has_second_factor, keep } = claim;
    let listed_at = view! { <Hidden name="listed_at" value=listed_at.to_string() /> };
    if apps.is_empty() && identities.is_empty() && !has_second_factor {
        return (listed_at, view! { <Hidden name="unlisted" value="true" /> }).into_any();
    }
    let second_factor = has_second_factor.then(|| {
        view! {
            <article class="app">
                <strong>{site.text("second-factor-title")}</strong>
            </article>
        }
    });
    view! {
        {listed_at}
        <h2>{site.text("reset-question")}</h2>
        {apps.into_iter().map(|app| view! { <AppCard app with_button=false /> }).collect_view()}
        {identities
            .into_iter()
            .map(|identity| view! { <IdentityCard identity removable_from=None /> })
            .collect_view()}
        {second_factor}
        <p class="warning" id="claim">
            {site.text("reset-claim")}
        </p>
        <label class="tick">
            <input type="checkbox" name="keep" value="true" checked=keep aria-describedby="claim" />
            {site.text("reset-keep")}
        </label>
        {has_second_factor.then(|| view! { <Field input=Input::CodeToKeep mistake /> })}
    }
    .into_any()
}
