use std::{collections::BTreeMap, sync::Arc};

use leptos::prelude::*;
use strum::VariantArray;

use crate::{
    data::FieldError,
    islands::{Api, LiveSearch},
    pages::site,
};

#[derive(Clone, Copy, PartialEq, Eq, strum::VariantArray)]
pub enum Section {
    Overview,
    Playground,
    GoLive,
    Clients,
    Links,
    Attempts,
    Users,
    Branding,
    Scopes,
    Webhooks,
    Deliveries,
    Keys,
    Audit,
}

impl Section {
    pub(super) fn is_for_support(self) -> bool {
        matches!(self, Self::Overview | Self::Links | Self::Attempts | Self::Users)
    }

    pub(super) fn label_and_path(self) -> (&'static str, &'static str) {
        match self {
            Self::Overview => ("Overview", "/admin"),
            Self::Playground => ("Test a link", "/admin/playground"),
            Self::GoLive => ("Go live", "/admin/go-live"),
            Self::Clients => ("Clients", "/admin/clients"),
            Self::Links => ("Links", "/admin/links"),
            Self::Attempts => ("Attempts", "/admin/attempts"),
            Self::Users => ("Users", "/admin/users"),
            Self::Branding => ("Branding", "/admin/branding"),
            Self::Scopes => ("Scopes", "/admin/scopes"),
            Self::Webhooks => ("Webhooks", "/admin/webhooks"),
            Self::Deliveries => ("Deliveries", "/admin/deliveries"),
            Self::Keys => ("API keys", "/admin/keys"),
            Self::Audit => ("Audit log", "/admin/audit"),
        }
    }
}

/// The action that led to this page.
#[derive(Clone, Copy, strum::Display, strum::EnumString)]
#[strum(serialize_all = "kebab-case")]
pub enum DashboardNotice {
    Saved,
    Deleted,
    Revoked,
    SecretRetired,
    LinksMoved,
    SignedOut,
    SecondFactorRemoved,
    Retrying,
    KeyRotated,
}

impl DashboardNotice {
    fn message(self) -> &'static str {
        match self {
            Self::Saved => "Saved.",
            Self::Deleted => "Deleted.",
            Self::Revoked => "Revoked. The tokens no longer work.",
            Self::SecretRetired => "The old secret no longer works.",
            Self::LinksMoved => "The links were moved.",
            Self::SignedOut => "The user was signed out of every browser.",
            Self::SecondFactorRemoved => "The second factor was removed.",
            Self::Retrying => "It is being tried again.",
            Self::KeyRotated => "A new key signs from now on.",
        }
    }
}

/// What every dashboard page needs beside its own data. The server provides it as context, in an `Arc`.
#[derive(Clone, Default)]
pub struct PageState {
    pub operator: String,
    /// Whether they are limited to helping users.
    pub support: bool,
    pub done: Option<DashboardNotice>,
    /// What each form field holds: as stored, as filtered by, or as typed before a mistake.
    pub values: BTreeMap<String, String>,
    pub mistake: Option<FieldError>,
}

pub(super) fn page_state() -> Arc<PageState> {
    expect_context()
}

pub(super) fn api() -> Api {
    let site = site();
    Api { base_path: site.base_path.clone(), csrf: site.csrf.clone() }
}

#[component]
pub(super) fn Shell(
    section: Option<Section>,
    #[prop(into)] title: String,
    #[prop(optional, into)] lead: Option<String>,
    #[prop(optional)] action: Option<AnyView>,
    children: Children,
) -> AnyView {
    let (site, page_state) = (site(), page_state());
    let script = site.assets.islands.as_ref().map(|islands| {
        let [loader, module, wasm] =
            [&islands.loader, &islands.module, &islands.wasm].map(|path| site.href(path));
        view! { <script type="module" src=loader data-module=module data-wasm=wasm></script> }
    });
    let entries = Section::VARIANTS.iter().filter(|entry| !page_state.support || entry.is_for_support()).map(|entry| {
        let (label, path) = entry.label_and_path();
        let begins_group = matches!(entry, Section::Clients | Section::Branding | Section::Webhooks);
        view! { <li class=begins_group.then_some("first")><a href=site.href(path) aria-current=(section == Some(*entry)).then_some("page")>{label}</a></li> }
    });
    let searched = page_state.values.get("q").filter(|_| section.is_none()).cloned().unwrap_or_default();
    let alert = page_state.mistake.as_ref().map(|mistake| {
        format!("Nothing was changed. {}: {}", super::parts::words(&mistake.field), mistake.message)
    });
    let tab_title = format!("{title} · Cufflink");
    view! {
        <!DOCTYPE html>
        <html lang="en">
            <head>
                <meta charset="utf-8" />
                <meta name="viewport" content="width=device-width, initial-scale=1" />
                <title>{tab_title}</title>
                <link rel="icon" href=site.href(&site.assets.icon) />
                <link rel="stylesheet" href=site.href(&site.assets.admin_stylesheet) />
                {script}
            </head>
            <body class="admin">
                <a class="skip button" href="#content">"Skip to the content"</a>
                <nav aria-label="Sections">
                    <a class="product" href=site.href("/admin")>
                        <img src=site.href(&site.assets.icon) alt="" width="26" height="26" />
                        "Cufflink"
                    </a>
                    <ul>{entries.collect_view()}</ul>
                </nav>
                <header>
                    <form role="search" action=site.href("/admin/search")><LiveSearch api=api() first=searched /></form>
                    <a class="me" href=site.href("/account")>{page_state.operator.clone()}</a>
                </header>
                <main id="content">
                    <div class="heading">
                        <div>
                            <h1>{title}</h1>
                            {lead.map(|lead| view! { <p class="muted">{lead}</p> })}
                        </div>
                        {action}
                    </div>
                    {page_state.done.map(|done| view! { <p class="success" role="status">{done.message()}</p> })}
                    {alert.map(|alert| view! { <p class="alert" role="alert">{alert}</p> })}
                    {children()}
                </main>
            </body>
        </html>
    }
    .into_any()
}
