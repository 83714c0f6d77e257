use leptos::prelude::*;

use super::{form::Form, site};
use crate::routes::page;

/// The document around every end-user page: one card, under the service's name and logo. In an attempt, Cancel
/// comes between `children` and `links`.
#[component]
pub fn Layout(
    title: String,
    #[prop(optional_no_strip)] lead: Option<String>,
    #[prop(optional)] links: Option<AnyView>,
    children: Children,
) -> AnyView {
    let site = site();
    let direction = if site.locale.is_right_to_left() { "rtl" } else { "ltr" };
    let tab_title = title.clone();
    view! {
        <!DOCTYPE html>
        <html lang=site.locale.tag() dir=direction>
            <head>
                <meta charset="utf-8" />
                <meta name="viewport" content="width=device-width, initial-scale=1" />
                <meta name="robots" content="noindex" />
                <title>{tab_title}</title>
                <link rel="icon" href=site.href(site.logo.as_ref().unwrap_or(&site.assets.icon)) />
                <link rel="stylesheet" href=site.href(&site.assets.stylesheet) />
                <style inner_html=site.branding.style()></style>
            </head>
            <body class="page">
                <main class="card">
                    <Brand />
                    <h1>{title}</h1>
                    {lead.map(|lead| view! { <p class="lead">{lead}</p> })}
                    {children()}
                    <Cancel />
                    {links}
                </main>
                <Footer />
            </body>
        </html>
    }
    .into_any()
}

/// Returns the user to the client without linking.
#[component]
fn Cancel() -> AnyView {
    let form = |attempt_id: &String| {
        let action = page::Cancel(attempt_id).href();
        view! {
            <Form action>
                <button type="submit" class="button">
                    {site().text("action-cancel")}
                </button>
            </Form>
        }
    };
    site().attempt_id.as_ref().map(form).into_any()
}

#[component]
fn Brand() -> AnyView {
    let site = site();
    let name = site.branding.name.clone();
    let mark = match &site.logo {
        Some(logo) => view! { <img src=site.href(logo) alt="" height="40" /> }.into_any(),
        None => view! {
            <span class="monogram" aria-hidden="true">
                {initial(&name)}
            </span>
        }
        .into_any(),
    };
    view! { <div class="brand">{mark} <bdi>{name}</bdi></div> }.into_any()
}

#[component]
fn Footer() -> AnyView {
    let site = site();
    let branding = &site.branding;
    let links = [
        ("footer-privacy", "", &branding.privacy_url),
        ("footer-terms", "", &branding.terms_url),
        ("footer-support", "mailto:", &branding.support_email),
    ];
    let links = links
        .into_iter()
        .filter(|(_, _, address)| !address.is_empty())
        .map(|(key, scheme, address)| view! { <a href=format!("{scheme}{address}")>{site.text(key)}</a> })
        .collect_view();
    view! { <footer>{links}</footer> }.into_any()
}

pub fn initial(name: &str) -> String {
    name.chars().take(1).flat_map(char::to_uppercase).collect()
}

/// What a link allows, a sentence for each scope.
#[component]
pub fn Permissions(scopes: Vec<String>) -> AnyView {
    let site = site();
    let mut sentences: Vec<_> = scopes.iter().map(|scope| site.scope_sentence(scope)).collect();
    if sentences.is_empty() {
        sentences.push(site.text("scope-none"));
    }
    let items = sentences.into_iter().map(|sentence| {
        view! {
            <li>
                <bdi>{sentence}</bdi>
            </li>
        }
    });
    view! { <ul class="permissions">{items.collect_view()}</ul> }.into_any()
}
