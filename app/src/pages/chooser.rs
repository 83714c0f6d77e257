use leptos::prelude::*;

use super::{
    ReturnTo,
    form::{ButtonLink, Form, Hidden},
    layout::{Layout, initial},
    sign_in::Cancel,
    site,
};

/// An account that is signed in.
#[derive(Clone, Debug)]
pub struct Person {
    pub id: String,
    pub email: String,
    pub name: Option<String>,
}

#[component]
pub(super) fn Badge(person: Person, #[prop(optional_no_strip)] caption: Option<String>) -> AnyView {
    let letter = initial(person.name.as_ref().unwrap_or(&person.email));
    view! {
        <span class="avatar" aria-hidden="true">{letter}</span>
        <span class="who">
            {caption.map(|caption| view! { <small>{caption}</small> })}
            {person.name.map(|name| view! { <strong><bdi>{name}</bdi></strong> })}
            <span><bdi>{person.email}</bdi></span>
        </span>
    }
    .into_any()
}

/// The account in use, with the way to another.
#[component]
pub(super) fn CurrentAccount(person: Person, next: String) -> AnyView {
    let site = site();
    view! {
        <div class="current">
            <Badge person caption=Some(site.text("consent-signed-in")) />
            <a href=site.href_then("/accounts", &next)>{site.text("action-switch")}</a>
        </div>
    }
    .into_any()
}

/// `people` has the account in use first.
#[component]
pub fn ChooserPage(return_to: ReturnTo, people: Vec<Person>) -> AnyView {
    let site = site();
    let rows =
        people.into_iter().enumerate().map(|(index, person)| row(person, index == 0, return_to.next.clone()));
    let rows = rows.collect_view();
    view! {
        <Layout title=site.text("chooser-title") lead=return_to.lead()>
            <ul class="chooser">{rows}</ul>
            <ButtonLink label="chooser-add" href=site.href_then("/sign-in", &return_to.next) />
            <Cancel return_to />
        </Layout>
    }
    .into_any()
}

fn row(person: Person, current: bool, next: String) -> AnyView {
    let site = site();
    let sign_out_label = site.fill("chooser-sign-out", &[("email", &person.email)]);
    view! {
        <li>
            <Form action="/accounts">
                <Hidden name="next" value=next />
                <Hidden name="account" value=person.id.clone() />
                <button type="submit" class="choice">
                    <Badge person caption=current.then(|| site.text("chooser-current")) />
                </button>
                <button type="submit" class="quiet" formaction=site.href("/sign-out") aria-label=sign_out_label>
                    {site.text("action-sign-out")}
                </button>
            </Form>
        </li>
    }
    .into_any()
}
