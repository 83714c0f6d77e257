use leptos::prelude::*;

use super::{
    components::{ButtonLink, ButtonStyle, Code, Copyable, Fact, Facts, NextPage, PageLink, Panel, Table},
    shell::{Section, Shell},
    text::{number, words},
};
use crate::{
    data::{Client, Listing, Resource},
    routes::admin,
    status::{Badge, Status},
};

fn kind(client: &Client) -> String {
    if client.origin.is_self_registered() {
        "Agent, self-registered".to_owned()
    } else {
        words(client.profile)
    }
}

#[component]
fn ResourcesPanel(resources: Vec<Resource>) -> AnyView {
    if resources.is_empty() {
        return ().into_any();
    }
    let describe = |resource: Resource| {
        view! {
            <Facts>
                <Fact name="Resource">
                    <Code value=resource.resource />
                </Fact>
                <Fact name="Publish at">
                    <Copyable value=resource.metadata_url what="the URL" />
                </Fact>
                <Fact name="Document">
                    <Copyable value=format!("{:#}", resource.metadata) what="the document" />
                </Fact>
            </Facts>
        }
    };
    let note = "Each API publishes its document (RFC 9728), which is how an agent finds this server.";
    view! {
        <Panel title="Resources" note>
            {resources.into_iter().map(describe).collect_view()}
        </Panel>
    }
    .into_any()
}

#[component]
pub fn ClientsPage(clients: Listing<Client>, resources: Vec<Resource>) -> AnyView {
    let columns = &["Name", "Profile", "Client id", "Live links", "State"];
    let empty = "No clients yet. A client is whoever links to your service: Google, Alexa or an agent. Add \
        one to get the values for its console.";
    let add = view! { <ButtonLink to=admin::ChooseProfile label="Add a client" look=ButtonStyle::Primary /> };
    view! {
        <Shell section=Section::Clients title="Clients" action=add.into_any()>
            <Table label="Clients" columns rows=clients.items empty let:client>
                <td>
                    <PageLink to=admin::Client(&client.client_id) label=&client.name />
                </td>
                <td>{kind(&client)}</td>
                <td>
                    <Code value=client.client_id />
                </td>
                <td>{number(client.live_links)}</td>
                <td>
                    <Badge status=Status::active_unless(client.disabled) />
                </td>
            </Table>
            <NextPage list=admin::Clients cursor=clients.next />
            <ResourcesPanel resources />
        </Shell>
    }
    .into_any()
}
