use leptos::prelude::*;

use super::{
    FormInput, Person,
    form::{Alert, ButtonLink, Field, Form, Hidden, Input, Submit},
    layout::Layout,
    site,
};
use crate::routes::page;

#[component]
pub fn AddressPage(person: Person, has_password: bool, typed: FormInput) -> AnyView {
    let (site, mistake) = (site(), typed.mistake);
    let lead = Some(site.fill("address-lead", &[("email", person.label())]));
    view! {
        <Layout title=site.text("address-change") lead>
            <Alert mistake />
            <Form action=page::Email>
                <Hidden name="account" value=person.id />
                <Field input=Input::NewEmail value=typed.email mistake />
                {has_password.then(|| view! { <Field input=Input::CurrentPassword mistake /> })}
                <Submit label="verify-send" />
            </Form>
            <ButtonLink label="action-cancel" to=page::Account />
        </Layout>
    }
    .into_any()
}
