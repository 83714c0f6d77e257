use leptos::prelude::*;
use strum::VariantArray;

use super::{
    components::{
        ButtonLink, Choice, ClientLink, Code, Fact, Facts, Filters, InputType, NextPage, PageLink, Panel,
        Select, Table, Text, TextField, Time, UserLink,
    },
    shell::{Section, Shell},
    state::value_of,
    text::words,
};
use crate::{
    data::{Client, Link, LinkState, Listing, Method},
    pages::Form,
    routes::admin,
    status::{Badge, Status},
};

#[component]
pub(super) fn LinksTable(links: Vec<Link>, empty: &'static str) -> AnyView {
    let columns = &["Link", "User", "Client", "Method", "Linked", "Last used", "State"];
    view! {
        <Table label="Links" columns rows=links empty let:link>
            <td>
                <PageLink to=admin::Link(&link.id) label=format!("{:.8}", link.id) />
            </td>
            <td>
                <UserLink id=link.user_id.clone() label=link.user_label.clone() />
            </td>
            <td>
                <ClientLink id=link.client_id.clone() name=link.client_name.clone() />
            </td>
            <td>{words(link.method)}</td>
            <td>
                <Time at=link.created_at />
            </td>
            <td>
                <Time at=link.last_used_at />
            </td>
            <td>
                <Badge status=&link />
            </td>
        </Table>
    }
    .into_any()
}

/// Offers the operator's own clients, and whichever other one is being filtered by.
#[component]
pub(super) fn ClientFilter(clients: Vec<Client>) -> AnyView {
    let mut choices = Choice::list(clients.into_iter().map(|client| (client.client_id, client.name)));
    let chosen = value_of("client_id");
    if !chosen.is_empty() && choices.iter().all(|choice| choice.value != chosen) {
        choices.push(Choice::new(&chosen, &chosen));
    }
    view! { <Select name="client_id" label="Client" any=true choices /> }.into_any()
}

#[component]
pub fn LinksPage(links: Listing<Link>, clients: Vec<Client>) -> AnyView {
    let finder = view! {
        <Form action=admin::FindLink>
            <div class="filters">
                <TextField name="token" label="Find the link of a token" />
                <button type="submit" class="button">
                    "Find"
                </button>
            </div>
        </Form>
    };
    let empty = "No links match. They appear here once users link; “Test a link” makes one now.";
    view! {
        <Shell
            section=Section::Links
            title="Links"
            lead="One for each time that someone linked their account."
            action=finder.into_any()
        >
            <Filters list=admin::Links kept=&["user_id"]>
                <TextField name="q" label="User or link" />
                <ClientFilter clients />
                <Select name="method" label="Method" any=true choices=Choice::variants(Method::VARIANTS) />
                <Select name="state" label="State" choices=Choice::variants(LinkState::VARIANTS) />
                <TextField name="from" label="From" input_type=InputType::Date />
                <TextField name="to" label="To" input_type=InputType::Date />
            </Filters>
            <LinksTable links=links.items empty />
            <NextPage list=admin::Links cursor=links.next />
        </Shell>
    }
    .into_any()
}

#[component]
pub fn LinkPage(link: Link) -> AnyView {
    let status = Status::from(&link);
    let to = admin::Revoke.href().with("link_id", &link.id);
    let revoke = link.ended_at.is_none().then(|| view! { <ButtonLink to label="Revoke" /> });
    // As a search, since the attempt may have been cleaned away.
    let attempt = match link.attempt_id {
        Some(id) => view! { <PageLink to=admin::Attempts.href().with("q", &id) label=&id /> }.into_any(),
        None => view! { <Text value=None /> }.into_any(),
    };
    view! {
        <Shell section=Section::Links title="Link" action=revoke.into_any()>
            <Panel>
                <Facts>
                    <Fact name="State">
                        <Badge status />
                    </Fact>
                    <Fact name="Id">
                        <Code value=link.id />
                    </Fact>
                    <Fact name="User">
                        <UserLink id=link.user_id label=link.user_label />
                    </Fact>
                    <Fact name="Client">
                        <ClientLink id=link.client_id name=link.client_name />
                    </Fact>
                    <Fact name="Method">{words(link.method)}</Fact>
                    <Fact name="Scope">
                        <Code value=link.scope />
                    </Fact>
                    <Fact name="Resource">
                        <Code value=link.resource />
                    </Fact>
                    <Fact name="Attempt">{attempt}</Fact>
                    <Fact name="Linked">
                        <Time at=link.created_at />
                    </Fact>
                    <Fact name="Last used">
                        <Time at=link.last_used_at />
                    </Fact>
                    {link.origin.map(|origin| view! { <Fact name="Brought here by">{words(origin)}</Fact> })}
                    {link
                        .ended_at
                        .map(|at| {
                            view! {
                                <Fact name="Ended">
                                    <Time at />
                                </Fact>
                            }
                        })}
                    {link.end_reason.map(|reason| view! { <Fact name="Why">{reason.explanation()}</Fact> })}
                </Facts>
            </Panel>
        </Shell>
    }
    .into_any()
}
