use http::StatusCode;
use leptos::prelude::*;
use leptos_axum::ResponseOptions;
use strum::VariantArray;

use super::{
    state::{may, page_state, query},
    text::words,
};
use crate::{
    islands::LiveSearch,
    pages::site,
    routes::{Href, Method, admin, page},
};

/// An entry of the navigation.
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
    fn label_and_href(self) -> (&'static str, Href) {
        match self {
            Self::Overview => ("Overview", admin::Overview.href()),
            Self::Playground => ("Test a link", admin::Playground.href()),
            Self::GoLive => ("Go live", admin::GoLive.href()),
            Self::Clients => ("Clients", admin::Clients.href()),
            Self::Links => ("Links", admin::Links.href()),
            Self::Attempts => ("Attempts", admin::Attempts.href()),
            Self::Users => ("Users", admin::Users.href()),
            Self::Branding => ("Branding", admin::Branding.href()),
            Self::Scopes => ("Scopes", admin::Scopes.href()),
            Self::Webhooks => ("Webhooks", admin::Webhooks.href()),
            Self::Deliveries => ("Deliveries", admin::Deliveries.href()),
            Self::Keys => ("API keys", admin::Keys.href()),
            Self::Audit => ("Audit log", admin::Audit.href()),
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
    Refusing,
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
            Self::Refusing => "Those refreshes are refused from now on.",
            Self::SecretRetired => "The old secret no longer works.",
            Self::LinksMoved => "The links were moved.",
            Self::SignedOut => "The user was signed out of every browser.",
            Self::SecondFactorRemoved => "The second factor was removed.",
            Self::Retrying => "It is being tried again.",
            Self::KeyRotated => "A new key signs from now on.",
        }
    }
}

#[component]
fn Head(title: String) -> AnyView {
    let site = site();
    let scripts = site.assets.islands.clone().map(|options| {
        view! { <HydrationScripts options islands=true root=site.base_path.clone() /> }
    });
    view! {
        <head>
            <meta charset="utf-8" />
            <meta name="viewport" content="width=device-width, initial-scale=1" />
            <title>{format!("{title} · Cufflink")}</title>
            <link rel="icon" href=site.href(&site.assets.icon) />
            <link rel="stylesheet" href=site.href(&site.assets.admin_stylesheet) />
            {scripts}
        </head>
    }
    .into_any()
}

#[component]
fn Navigation(current: Option<Section>) -> AnyView {
    let site = site();
    let entry = |section: &Section| {
        let (label, href) = section.label_and_href();
        let class =
            matches!(section, Section::Clients | Section::Branding | Section::Webhooks).then_some("first");
        let aria_current = (current == Some(*section)).then_some("page");
        may(Method::Get, &href).then(|| {
            view! {
                <li class=class>
                    <a href=site.href(href) aria-current=aria_current>
                        {label}
                    </a>
                </li>
            }
        })
    };
    view! {
        <nav aria-label="Sections">
            <a class="product" href=site.href(admin::Overview)>
                <img src=site.href(&site.assets.icon) alt="" width="26" height="26" />
                "Cufflink"
            </a>
            <ul>{Section::VARIANTS.iter().filter_map(entry).collect_view()}</ul>
        </nav>
    }
    .into_any()
}

/// What came of the form that led to this page.
#[component]
fn Outcome() -> AnyView {
    if let Some(mistake) = &page_state().mistake {
        expect_context::<ResponseOptions>().set_status(StatusCode::UNPROCESSABLE_ENTITY);
        let alert = format!("Nothing was changed. {}: {}", words(&mistake.field), mistake.message);
        return view! {
            <p class="alert" role="alert">
                {alert}
            </p>
        }
        .into_any();
    }
    let done = query().get("done").and_then(|done| done.parse::<DashboardNotice>().ok());
    done.map(|done| {
        view! {
            <p class="success" role="status">
                {done.message()}
            </p>
        }
    })
    .into_any()
}

/// The document around every page of the dashboard.
#[component]
pub(super) fn Shell(
    /// None for the results of a search.
    #[prop(optional)]
    section: Option<Section>,
    #[prop(into)] title: String,
    #[prop(optional, into)] lead: Option<String>,
    #[prop(optional)] action: Option<AnyView>,
    children: Children,
) -> AnyView {
    let site = site();
    let searched = query().remove("q").filter(|_| section.is_none()).unwrap_or_default();
    view! {
        <!DOCTYPE html>
        <html lang="en" data-base-path=site.base_path.clone()>
            <Head title=title.clone() />
            <body class="admin">
                <a class="skip button" href="#content">
                    "Skip to the content"
                </a>
                <Navigation current=section />
                <header>
                    <form role="search" action=site.href(admin::Search)>
                        <LiveSearch first=searched />
                    </form>
                    <a class="me" href=site.href(page::Account)>
                        {page_state().operator.clone()}
                    </a>
                </header>
                <main id="content">
                    <div class="heading">
                        <div>
                            <h1>{title}</h1>
                            {lead.map(|lead| view! { <p class="muted">{lead}</p> })}
                        </div>
                        {action}
                    </div>
                    <Outcome />
                    {children()}
                </main>
            </body>
        </html>
    }
    .into_any()
}
