use leptos::prelude::*;

use super::{
    ReturnTo,
    form::{ButtonLink, Form, Hidden},
    layout::{Layout, initial},
    site,
};
use crate::routes::{Href, page};

/// An account that is signed in.
#[derive(Clone, Debug)]
pub struct Person {
    pub id: String,
    /// Their address, or else their user name.
    pub handle: Option<String>,
    pub name: Option<String>,
}

impl Person {
    pub(super) fn label(&self) -> &str {
        self.handle.as_ref().or(self.name.as_ref()).unwrap_or(&self.id)
    }
}

#[component]
pub(super) fn Badge(person: Person, #[prop(optional_no_strip)] caption: Option<String>) -> AnyView {
    let letter = initial(person.name.as_deref().unwrap_or(person.label()));
    let handle = (person.handle.is_some() || person.name.is_none()).then(|| person.label().to_owned());
    view! {
        <span class="avatar" aria-hidden="true">
            {letter}
        </span>
        <span class="who">
            {caption.map(|caption| view! { <small>{caption}</small> })}
            {person
                .name
                .map(|name| {
                    view! {
                        <strong>
                            <bdi>{name}</bdi>
                        </strong>
                    }
                })}
            {handle
                .map(|handle| {
                    view! {
                        <span>
                            <bdi>{handle}</bdi>
                        </span>
                    }
                })}
        </span>
    }
    .into_any()
}

/// The account in use, with the way to another.
#[component]
pub(super) fn CurrentAccount(person: Person, next: Href) -> AnyView {
    let site = site();
    view! {
        <div class="current">
            <Badge person caption=Some(site.text("consent-signed-in")) />
            <a href=site.href(page::Chooser.href().then(&next))>{site.text("action-switch")}</a>
        </div>
    }
    .into_any()
}

/// `people` has the account in use first. `suggested` is an address that the client named, which is not signed in.
#[component]
pub fn ChooserPage(return_to: ReturnTo, people: Vec<Person>, suggested: Option<String>) -> AnyView {
    let site = site();
    let rows =
        people.into_iter().enumerate().map(|(index, person)| row(person, index == 0, return_to.next.clone()));
    let rows = rows.collect_view();
    let sign_in = page::SignIn.href().then(&return_to.next);
    let suggested = suggested.zip(return_to.client.as_ref()).map(|(email, client)| {
        let person = Person { id: String::new(), handle: Some(email), name: None };
        let caption = Some(site.fill("chooser-suggested", &[("client", client)]));
        view! {
            <li>
                <a class="choice" href=site.href(&sign_in)>
                    <Badge person caption />
                </a>
            </li>
        }
    });
    view! {
        <Layout title=site.text("chooser-title") lead=return_to.lead()>
            <ul class="chooser">{suggested} {rows}</ul>
            <ButtonLink label="chooser-add" to=sign_in />
        </Layout>
    }
    .into_any()
}

fn row(person: Person, current: bool, next: Href) -> AnyView {
    let site = site();
    let sign_out_label = site.fill("chooser-sign-out", &[("email", person.label())]);
    view! {
        <li>
            <Form action=page::Chooser>
                <Hidden name="next" value=next />
                <Hidden name="account" value=person.id.clone() />
                <button type="submit" class="choice">
                    <Badge person caption=current.then(|| site.text("chooser-current")) />
                </button>
                <button
                    type="submit"
                    class="quiet"
                    formaction=site.href(page::SignOut)
                    aria-label=sign_out_label
                >
                    {site.text("action-sign-out")}
                </button>
            </Form>
        </li>
    }
    .into_any()
}
