use leptos::prelude::*;

use super::{
    Typed,
    form::{Alert, ButtonLink, Field, Form, Hidden, Input, Mistake, Submit},
    layout::Layout,
    site,
};

#[component]
pub fn PasswordPage(has_password: bool, mistake: Option<Mistake>) -> AnyView {
    let site = site();
    view! {
        <Layout title=site.text(if has_password { "password-change" } else { "password-set" })>
            <Alert mistake />
            <Form action="/account/password">
                {has_password.then(|| view! { <Field input=Input::CurrentPassword mistake /> })}
                <Field input=Input::NewPassword mistake />
                <Submit label="password-save" />
            </Form>
            <ButtonLink label="action-cancel" href=site.href("/account") />
        </Layout>
    }
    .into_any()
}

#[component]
pub fn ForgotPage(next: String, typed: Typed) -> AnyView {
    let site = site();
    let back = site.href_then("/sign-in", &next);
    view! {
        <Layout title=site.text("forgot-title") lead=Some(site.text("forgot-lead"))>
            <Alert mistake=typed.mistake />
            <Form action="/forgot">
                <Hidden name="next" value=next />
                <Field input=Input::Email value=typed.email mistake=typed.mistake />
                <Submit label="forgot-submit" />
            </Form>
            <ButtonLink label="action-cancel" href=back />
        </Layout>
    }
    .into_any()
}

#[component]
pub fn ResetPage(ticket: String, email: String, claiming: bool, mistake: Option<Mistake>) -> AnyView {
    view! {
        <Layout title=site().text("reset-title") lead=Some(email)>
            {claiming.then(|| view! { <p class="warning">{site().text("reset-claim")}</p> })}
            <Alert mistake />
            <Form action="/reset">
                <Hidden name="ticket" value=ticket />
                <Field input=Input::NewPassword mistake />
                <Submit label="password-save" />
            </Form>
        </Layout>
    }
    .into_any()
}
