use leptos::prelude::*;

use super::{
    form::{Alert, Field, Form, Hidden, Input, Mistake, Submit},
    layout::Layout,
    site,
};
use crate::routes::{Href, page};

/// Where signing in leads.
#[derive(Clone, Debug)]
pub struct ReturnTo {
    pub next: Href,
    /// The client's name, when `next` is a linking attempt.
    pub client: Option<String>,
}

impl ReturnTo {
    pub(super) fn lead(&self) -> Option<String> {
        self.client.as_ref().map(|client| site().fill("sign-in-to-link", &[("client", client)]))
    }
}

#[derive(Clone, Debug)]
pub struct Provider {
    pub id: String,
    pub name: String,
}

#[derive(Clone, Debug)]
pub struct SignInOptions {
    pub password: bool,
    pub sign_up: bool,
    pub reset: bool,
    pub providers: Vec<Provider>,
}

/// What the user typed, and what was wrong with it.
#[derive(Clone, Debug, Default)]
pub struct FormInput {
    pub email: String,
    pub name: String,
    pub mistake: Option<Mistake>,
}

#[component]
pub fn SignInPage(return_to: ReturnTo, options: SignInOptions, typed: FormInput) -> AnyView {
    let site = site();
    let link = |shown: bool, to: Href, key: &str| {
        shown.then(|| view! { <a href=site.href(to.then(&return_to.next))>{site.text(key)}</a> })
    };
    let forgot = link(options.reset, page::Forgot.href(), "sign-in-forgot");
    let create = link(options.sign_up, page::SignUp.href(), "sign-in-create");
    let divider = (options.password && !options.providers.is_empty()).then(|| site.text("sign-in-or"));
    let (next, mistake) = (return_to.next.clone(), typed.mistake);
    let password_form = options.password.then(|| {
        view! {
            <Form action=page::SignIn>
                <Hidden name="next" value=next />
                <Field input=Input::Email value=typed.email mistake />
                <Field input=Input::Password mistake />
                <Submit label="action-sign-in" />
            </Form>
        }
    });
    let providers =
        options.providers.into_iter().map(|provider| provider_form(provider, return_to.next.clone()));
    let providers = providers.collect_view();
    let links = view! { <p class="links">{forgot} {create}</p> }.into_any();
    view! {
        <Layout title=site.text("sign-in-title") lead=return_to.lead() links>
            <Alert mistake />
            {password_form}
            {divider.map(|or| view! { <p class="divider">{or}</p> })}
            {providers}
        </Layout>
    }
    .into_any()
}

fn provider_form(provider: Provider, next: Href) -> AnyView {
    let label = site().fill("sign-in-with", &[("provider", &provider.name)]);
    view! {
        <Form action=page::SignInWith(&provider.id)>
            <Hidden name="next" value=next />
            <button type="submit" class="button">
                {label}
            </button>
        </Form>
    }
    .into_any()
}

#[component]
pub fn SignUpPage(return_to: ReturnTo, typed: FormInput) -> AnyView {
    let site = site();
    let next = return_to.next.clone();
    let sign_in = site.href(page::SignIn.href().then(&return_to.next));
    let links = view! {
        <p class="links">
            <a href=sign_in>{site.text("sign-up-existing")}</a>
        </p>
    }
    .into_any();
    view! {
        <Layout title=site.text("sign-up-title") lead=return_to.lead() links>
            <Form action=page::SignUp>
                <Hidden name="next" value=next />
                <NewAccountFields typed />
            </Form>
        </Layout>
    }
    .into_any()
}

#[component]
pub fn SetupPage(ticket: String, typed: FormInput) -> AnyView {
    let site = site();
    view! {
        <Layout title=site.text("setup-title") lead=Some(site.text("setup-lead"))>
            <Form action=page::Setup>
                <Hidden name="ticket" value=ticket />
                <NewAccountFields typed />
            </Form>
        </Layout>
    }
    .into_any()
}

#[component]
fn NewAccountFields(typed: FormInput) -> AnyView {
    let FormInput { email, name, mistake } = typed;
    view! {
        <Alert mistake />
        <Field input=Input::Name value=name mistake />
        <Field input=Input::Email value=email mistake />
        <Field input=Input::FirstPassword mistake />
        <Submit label="sign-up-submit" />
    }
    .into_any()
}
