use leptos::prelude::*;

use super::{
    Person,
    chooser::CurrentAccount,
    form::{Form, Hidden, Submit},
    layout::{Layout, Permissions},
    site,
};
use crate::routes::page;

#[derive(Clone, Debug)]
pub struct Consent {
    pub attempt_id: String,
    pub client: String,
    pub client_privacy_url: Option<String>,
    /// Where access would go, for a client that chose its own name.
    pub unverified_host: Option<String>,
    pub is_for_device: bool,
    pub person: Person,
    pub scopes: Vec<String>,
}

#[component]
pub fn ConsentPage(consent: Consent) -> AnyView {
    let site = site();
    let Consent { attempt_id, client, client_privacy_url, unverified_host, is_for_device, person, scopes } =
        consent;
    let about_client = |key: &str| site.fill(key, &[("client", &client)]);
    let [title, can, why, privacy] =
        ["consent-title", "consent-can", "consent-why", "consent-privacy"].map(about_client);
    let warning = unverified_host.map(|host| site.fill("consent-unverified", &[("host", &host)]));
    let warning = warning.or_else(|| is_for_device.then(|| site.text("device-warning")));
    let statement =
        site.locale.choose(&site.branding.statement_translations).unwrap_or(&site.branding.statement);
    let statement = (!statement.is_empty()).then(|| statement.replace("{client}", &client));
    let account = person.id.clone();
    let action = page::Consent(&attempt_id).href();
    let links = view! {
        <p class="links fine">
            <a href=site.href(page::Account)>{site.text("consent-unlink")}</a>
            {client_privacy_url.map(|url| view! { <a href=url>{privacy}</a> })}
        </p>
    };
    view! {
        <Layout title links=links.into_any()>
            {warning.map(|warning| view! { <p class="warning">{warning}</p> })}
            <CurrentAccount person next=page::Attempt(&attempt_id).href() />
            <h2>{can}</h2>
            <Permissions scopes />
            <p class="note">{why}</p>
            {statement
                .map(|statement| {
                    view! {
                        <p class="statement" dir="auto">
                            {statement}
                        </p>
                    }
                })}
            <Form action>
                <Hidden name="account" value=account />
                <Submit label="consent-agree" />
            </Form>
        </Layout>
    }
    .into_any()
}
