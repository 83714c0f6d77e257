use leptos::prelude::*;

use super::{
    form::{Alert, Field, Form, Input, Mistake, Submit},
    layout::Layout,
    site,
};
use crate::routes::page;

#[component]
pub fn DevicePage(user_code: String, mistake: Option<Mistake>) -> AnyView {
    let site = site();
    view! {
        <Layout title=site.text("device-title") lead=Some(site.text("device-lead"))>
            <Alert mistake />
            <p class="warning">{site.text("device-warning")}</p>
            <Form action=page::Device>
                <Field input=Input::UserCode value=user_code mistake />
                <Submit label="action-continue" />
            </Form>
        </Layout>
    }
    .into_any()
}
