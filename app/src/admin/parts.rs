//! The small pieces that the dashboard's pages are made of.

use leptos::prelude::*;

use super::shell::{Section, Shell, page_state};
use crate::{
    data::{PLAYGROUND_CLIENT_ID, Timestamp},
    islands::{CopyButton, status_look},
    pages::{Form, site},
};

/// The path of one thing's page.
pub fn path_of(section: Section, id: &str) -> String {
    let id = form_urlencoded::byte_serialize(id.as_bytes()).collect::<String>().replace('+', "%20");
    format!("{}/{id}", section.label_and_path().1)
}

pub fn with_query(path: &str, pairs: &[(&str, &str)]) -> String {
    format!("{path}?{}", form_urlencoded::Serializer::new(String::new()).extend_pairs(pairs).finish())
}

/// A snake_case name as a label.
pub fn words(name: impl ToString) -> String {
    let name = name.to_string().replace('_', " ").replace("app flip", "App Flip");
    let mut letters = name.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}

pub fn number(value: impl ToString) -> String {
    let digits = value.to_string();
    let comma_before = |index: usize| index > 0 && (digits.len() - index).is_multiple_of(3);
    digits
        .chars()
        .enumerate()
        .flat_map(|(index, digit)| comma_before(index).then_some(',').into_iter().chain([digit]))
        .collect()
}

/// As in "1 link" and "1,200 links".
pub fn count_of(count: impl ToString, noun: &str) -> String {
    let count = number(count);
    format!("{count} {noun}{}", if count == "1" { "" } else { "s" })
}

pub fn text(value: impl Into<String>) -> AnyView {
    value.into().into_any()
}

pub fn muted(value: impl Into<String>) -> AnyView {
    view! { <span class="muted">{value.into()}</span> }.into_any()
}

pub fn code(value: impl Into<String>) -> AnyView {
    view! { <code>{value.into()}</code> }.into_any()
}

pub fn or_dash<T>(value: Option<T>, show: impl FnOnce(T) -> AnyView) -> AnyView {
    value.map_or_else(|| muted("—"), show)
}

pub fn when(at: Timestamp) -> AnyView {
    view! { <time datetime=at.to_string()>{at.0.strftime("%Y-%m-%d %H:%M UTC").to_string()}</time> }
        .into_any()
}

pub fn badge(status: impl ToString) -> AnyView {
    let (class, label) = status_look(&status.to_string());
    view! { <span class=class>{label}</span> }.into_any()
}

pub fn link(path: &str, label: impl Into<String>) -> AnyView {
    view! { <a href=site().href(path)>{label.into()}</a> }.into_any()
}

/// A link to a user, client, link or attempt. One that has been deleted has no label, and leaves only its id.
pub fn link_to(section: Section, id: &str, label: Option<String>) -> AnyView {
    match label {
        Some(label) if page_state().support && !section.is_for_support() => text(label),
        Some(label) if id == PLAYGROUND_CLIENT_ID && section == Section::Clients => {
            link("/admin/playground", label)
        }
        Some(label) => link(&path_of(section, id), label),
        None => code(id),
    }
}

pub fn button_link(path: &str, label: impl Into<String>, class: &'static str) -> AnyView {
    view! { <a class=class href=site().href(path)>{label.into()}</a> }.into_any()
}

/// A button that posts to `path`.
pub fn action(path: String, label: &'static str) -> AnyView {
    view! { <Form action=path><button type="submit" class="button">{label}</button></Form> }.into_any()
}

pub fn copyable(value: impl Into<String>, what: &str) -> AnyView {
    let (value, what) = (value.into(), what.to_owned());
    let text = value.clone();
    view! { <div class="copyable"><code>{value}</code> <CopyButton text what /></div> }.into_any()
}

pub fn shown_once(what: &'static str, secret: String) -> AnyView {
    view! {
        <section class="panel once">
            <h2>{what}</h2>
            {copyable(secret, what)}
            <p class="warning">"Copy it now. It will not be shown again."</p>
        </section>
    }
    .into_any()
}

#[component]
pub fn Panel(
    title: &'static str,
    #[prop(optional, into)] note: Option<String>,
    children: Children,
) -> AnyView {
    view! {
        <section class="panel">
            <h2>{title}</h2>
            {note.map(|note| view! { <p class="muted">{note}</p> })}
            {children()}
        </section>
    }
    .into_any()
}

pub fn facts(facts: Vec<(&'static str, AnyView)>) -> AnyView {
    view! { <dl class="facts">{facts.into_iter().map(|(name, value)| view! { <dt>{name}</dt> <dd>{value}</dd> }).collect_view()}</dl> }.into_any()
}

/// `empty` is shown in its place when there are no rows, and should say what to do next.
pub fn table<T, const N: usize>(
    name: &'static str,
    headers: [&'static str; N],
    items: Vec<T>,
    row: impl Fn(T) -> [AnyView; N],
    empty: &'static str,
) -> AnyView {
    untyped_table(name, &headers, items.into_iter().map(|item| row(item).into()).collect(), empty)
}

fn untyped_table(
    name: &'static str,
    headers: &[&'static str],
    rows: Vec<Vec<AnyView>>,
    empty: &'static str,
) -> AnyView {
    if rows.is_empty() {
        return view! { <p class="empty">{empty}</p> }.into_any();
    }
    let rows = rows.into_iter().map(
        |cells| view! { <tr>{cells.into_iter().map(|cell| view! { <td>{cell}</td> }).collect_view()}</tr> },
    );
    view! {
        <div class="table" role="group" aria-label=name tabindex="0">
            <table>
                <thead><tr>{headers.iter().map(|header| view! { <th scope="col">{*header}</th> }).collect_view()}</tr></thead>
                <tbody>{rows.collect_view()}</tbody>
            </table>
        </div>
    }
    .into_any()
}

/// The way to the next page, with the same filters.
pub fn next_page(section: Section, cursor: Option<String>) -> AnyView {
    let page_state = page_state();
    let filters = page_state
        .values
        .iter()
        .filter(|(name, _)| !["cursor", "done", "csrf", "token"].contains(&name.as_str()));
    let button = cursor.map(|cursor| {
        let pairs: Vec<_> = filters
            .map(|(name, value)| (name.as_str(), value.as_str()))
            .chain([("cursor", cursor.as_str())])
            .collect();
        view! { <p>{button_link(&with_query(section.label_and_path().1, &pairs), "Next page", "button")}</p> }
    });
    button.into_any()
}

/// The question before something that cannot be undone.
pub struct Confirmation {
    pub section: Section,
    pub question: String,
    pub consequence: String,
    pub button: String,
    pub action: String,
    pub back: String,
}

pub fn confirm_page(confirmation: Confirmation) -> AnyView {
    let Confirmation { section, question, consequence, button, action, back } = confirmation;
    view! {
        <Shell section=Some(section) title=question>
            <section class="panel narrow">
                <p>{consequence}</p>
                <div class="actions">
                    <Form action><button type="submit" class="button danger">{button}</button></Form>
                    {button_link(&back, "Cancel", "button")}
                </div>
            </section>
        </Shell>
    }
    .into_any()
}
