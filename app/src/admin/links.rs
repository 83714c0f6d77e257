use leptos::prelude::*;

use super::{
    form::{filters, input, options_of, select, typed_input, value_of},
    parts::{
        badge, button_link, code, facts, link_to, next_page, or_dash, table, text, when, with_query, words,
    },
    shell::{Section, Shell},
};
use crate::{
    data::{Client, Link, LinkState, Listing, Method},
    pages::Form,
};

fn state(link: &Link) -> AnyView {
    badge(if link.ended_at.is_some() { "ended" } else { "live" })
}

pub(super) fn links_table(links: Vec<Link>, empty: &'static str) -> AnyView {
    let row = |link: Link| {
        let state = state(&link);
        [
            link_to(Section::Links, &link.id, Some(link.id.chars().take(8).collect())),
            link_to(Section::Users, &link.user_id, link.user_label),
            link_to(Section::Clients, &link.client_id, link.client_name),
            text(words(link.method)),
            when(link.created_at),
            or_dash(link.last_used_at, when),
            state,
        ]
    };
    table("Links", ["Link", "User", "Client", "Method", "Linked", "Last used", "State"], links, row, empty)
}

/// Offers the operator's own clients, and whichever other one is being filtered by.
pub(super) fn client_filter(clients: Vec<Client>) -> AnyView {
    let mut options = vec![(String::new(), "Any".to_owned())];
    options.extend(clients.into_iter().map(|client| (client.client_id, client.name)));
    let chosen = value_of("client_id");
    if !options.iter().any(|(id, _)| *id == chosen) {
        options.push((chosen.clone(), chosen));
    }
    select("client_id", "Client", options)
}

pub fn links_page(links: Listing<Link>, clients: Vec<Client>) -> AnyView {
    let fields = vec![
        input("q", "User or link", ""),
        client_filter(clients),
        select("method", "Method", options_of::<Method>(Some("Any"))),
        select("state", "State", options_of::<LinkState>(None)),
        typed_input("date", "from", "From", ""),
        typed_input("date", "to", "To", ""),
    ];
    let finder = view! {
        <Form action="/admin/links/find">
            <div class="filters">
                {input("token", "Find the link of a token", "")}
                <button type="submit" class="button">"Find"</button>
            </div>
        </Form>
    }
    .into_any();
    view! {
        <Shell section=Some(Section::Links) title="Links" lead="One for each time that someone linked their account." action=finder>
            {filters(Section::Links, &["user_id"], fields)}
            {links_table(links.items, "No links match. They appear here once users link; “Test a link” makes one now.")}
            {next_page(Section::Links, links.next)}
        </Shell>
    }
    .into_any()
}

pub fn link_page(link: Link) -> AnyView {
    let revoke = link
        .ended_at
        .is_none()
        .then(|| button_link(&with_query("/admin/revoke", &[("link_id", &link.id)]), "Revoke", "button"));
    let mut details = vec![
        ("State", state(&link)),
        ("Id", code(link.id)),
        ("User", link_to(Section::Users, &link.user_id, link.user_label)),
        ("Client", link_to(Section::Clients, &link.client_id, link.client_name)),
        ("Method", text(words(link.method))),
        ("Scope", code(link.scope)),
        ("Resource", or_dash(link.resource, code)),
        (
            "Attempt",
            or_dash(link.attempt_id, |id| {
                super::parts::link(&with_query("/admin/attempts", &[("q", &id)]), id)
            }),
        ),
        ("Linked", when(link.created_at)),
        ("Last used", or_dash(link.last_used_at, when)),
    ];
    details.extend(link.origin.map(|origin| ("Brought here by", text(words(origin)))));
    details.extend(link.ended_at.map(|at| ("Ended", when(at))));
    details.extend(link.end_reason.map(|reason| ("Why", text(reason.explanation()))));
    view! {
        <Shell section=Some(Section::Links) title="Link" action=revoke.into_any()>
            <section class="panel">{facts(details)}</section>
        </Shell>
    }
    .into_any()
}
