use leptos::prelude::*;

use super::{
    Person,
    chooser::CurrentAccount,
    form::{ButtonLink, Form, Hidden},
    layout::{Layout, Permissions},
    site,
    verify::SendVerification,
};
use crate::{
    data::Timestamp,
    routes::{admin, page},
};

#[derive(Clone, Debug)]
pub struct LinkedApp {
    pub link_id: String,
    pub client: String,
    pub unverified: bool,
    pub scopes: Vec<String>,
    pub linked_at: Timestamp,
    pub last_used_at: Option<Timestamp>,
}

/// A sign-in at Google or a provider that opens the account.
#[derive(Clone, Debug)]
pub struct OutsideIdentity {
    pub provider: String,
    pub name: String,
    pub subject: String,
}

/// The change that brought the user back to the account page.
#[derive(Clone, Copy, Debug, strum::Display, strum::EnumString)]
#[strum(serialize_all = "kebab-case")]
pub enum AccountNotice {
    Unlinked,
    Password,
    Verified,
    AddressLinkSent,
    TwoStepOff,
    IdentityRemoved,
}

impl AccountNotice {
    fn key(self) -> &'static str {
        match self {
            Self::Unlinked => "done-unlinked",
            Self::Password => "done-password",
            Self::Verified => "done-verified",
            Self::AddressLinkSent => "address-sent",
            Self::TwoStepOff => "done-two-step-off",
            Self::IdentityRemoved => "done-identity-removed",
        }
    }
}

#[derive(Clone, Debug)]
pub struct AccountView {
    pub person: Person,
    pub apps: Vec<LinkedApp>,
    pub identities: Vec<OutsideIdentity>,
    /// Beside the outside identities.
    pub has_other_way_in: bool,
    pub done: Option<AccountNotice>,
    pub can_verify_email: bool,
    pub can_change_email: bool,
    pub can_use_password: bool,
    pub has_password: bool,
    pub has_second_factor: bool,
    pub operator: bool,
}

#[component]
pub fn AccountPage(account: AccountView) -> AnyView {
    let site = site();
    let password = if account.has_password { "password-change" } else { "password-set" };
    let two_step = if account.has_second_factor { "two-step-turn-off" } else { "two-step-turn-on" };
    let actions = [
        (account.can_change_email, "address-change", page::Email.href()),
        (account.can_use_password, password, page::Password.href()),
        (true, two_step, page::TwoStep.href()),
        (account.operator, "account-dashboard", admin::Overview.href()),
    ];
    let actions = actions
        .into_iter()
        .filter(|(shown, ..)| *shown)
        .map(|(_, key, to)| {
            view! {
                <li>
                    <a href=site.href(to)>{site.text(key)}</a>
                </li>
            }
        })
        .collect_view();
    let verify = account.can_verify_email.then(|| {
        view! {
            <p class="warning">{site.text("account-email-unverified")}</p>
            <SendVerification account=account.person.id.clone() next=page::Account.href() />
        }
    });
    let empty = account.apps.is_empty().then(|| site.text("account-no-links"));
    let is_only_way_in = !account.has_other_way_in && account.identities.len() == 1;
    let identities = (!account.identities.is_empty()).then(|| {
        let cards = account.identities.into_iter().map(|identity| {
            view! { <IdentityCard identity removable_from=Some(account.person.id.clone()) /> }
        });
        view! {
            <h2>{site.text("account-identities")}</h2>
            {cards.collect_view()}
            {is_only_way_in.then(|| view! { <p class="warning">{site.text("account-only-way-in")}</p> })}
        }
    });
    let (account_id, sign_out) = (account.person.id.clone(), site.text("action-sign-out"));
    let (everywhere, everywhere_path) =
        (site.text("action-sign-out-everywhere"), site.href(page::SignOutEverywhere));
    view! {
        <Layout title=site
            .text(
                "account-title",
            )>
            {account
                .done
                .map(|done| {
                    view! {
                        <p class="success" role="status">
                            {site.text(done.key())}
                        </p>
                    }
                })} <CurrentAccount person=account.person next=page::Account.href() /> {verify}
            <h2>{site.text("account-links")}</h2> {empty.map(|empty| view! { <p class="note">{empty}</p> })}
            {account.apps.into_iter().map(|app| view! { <AppCard app with_button=true /> }).collect_view()}
            {identities} <h2>{site.text("account-security")}</h2> <ul class="menu">{actions}</ul>
            <Form action=page::SignOut>
                <Hidden name="account" value=account_id />
                <button type="submit" class="button">
                    {sign_out}
                </button>
                <button type="submit" class="button" formaction=everywhere_path>
                    {everywhere}
                </button>
            </Form>
        </Layout>
    }
    .into_any()
}

/// `removable_from` is the account's id, for a card with a button.
#[component]
pub(super) fn IdentityCard(identity: OutsideIdentity, removable_from: Option<String>) -> AnyView {
    let site = site();
    let OutsideIdentity { provider, name, subject } = identity;
    let button = removable_from.map(|account| {
        view! {
            <Form action=page::RemoveIdentity>
                <Hidden name="account" value=account />
                <Hidden name="provider" value=provider />
                <button type="submit" class="button small">
                    {super::site().text("action-remove")}
                </button>
            </Form>
        }
    });
    view! {
        <article class="app">
            <div class="app-head">
                <strong>{site.fill("sign-in-with", &[("provider", &name)])}</strong>
                {button}
            </div>
            <p class="hint">
                <code dir="ltr">{subject}</code>
            </p>
        </article>
    }
    .into_any()
}

#[component]
pub(super) fn AppCard(app: LinkedApp, with_button: bool) -> AnyView {
    let site = site();
    let linked = site.fill("account-linked-on", &[("date", &site.date(app.linked_at))]);
    let used = match app.last_used_at {
        Some(at) => site.fill("account-used-on", &[("date", &site.date(at))]),
        None => site.text("account-never-used"),
    };
    let button = with_button.then(|| {
        view! {
            <form method="get" action=site.href(page::Unlink(&app.link_id))>
                <button type="submit" class="button small">
                    {site.text("unlink-action")}
                </button>
            </form>
        }
    });
    view! {
        <article class="app">
            <div class="app-head">
                <strong>
                    <bdi>{app.client}</bdi>
                </strong>
                {button}
            </div>
            {app.unverified.then(|| view! { <p class="hint">{site.text("account-unverified-app")}</p> })}
            <Permissions scopes=app.scopes />
            <p class="hint dates">
                <span>{linked}</span>
                <span>{used}</span>
            </p>
        </article>
    }
    .into_any()
}

#[component]
pub fn UnlinkPage(app: LinkedApp) -> AnyView {
    let site = site();
    let [title, lead] = ["unlink-title", "unlink-lead"].map(|key| site.fill(key, &[("client", &app.client)]));
    let action = page::Unlink(&app.link_id).href();
    let label = site.text("unlink-action");
    view! {
        <Layout title lead=Some(lead)>
            <AppCard app with_button=false />
            <Form action>
                <button type="submit" class="button danger">
                    {label}
                </button>
            </Form>
            <ButtonLink label="action-cancel" to=page::Account />
        </Layout>
    }
    .into_any()
}
