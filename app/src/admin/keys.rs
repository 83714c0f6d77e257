use leptos::prelude::*;

use super::{
    components::{
        ButtonLink, Choice, Code, NextPage, Panel, PostButton, Select, ShownOnce, Submit, Table, TextField,
        Time,
    },
    shell::{Section, Shell},
};
use crate::{
    data::{ApiKey, AuditEntry, Channel, KeyRole, Listing, SigningKey},
    pages::Form,
    routes::admin,
};

#[component]
fn SigningKeysPanel(keys: Vec<SigningKey>) -> AnyView {
    let note = "The newest signs unlink events for Google. One that was replaced stays published for a week.";
    let empty = "The first is made when it is first needed.";
    view! {
        <Panel title="Signing keys" note>
            <Table label="Signing keys" columns=&["Key id", "Created"] rows=keys empty let:key>
                <td>
                    <Code value=key.kid />
                </td>
                <td>
                    <Time at=key.created_at />
                </td>
            </Table>
            <PostButton to=admin::SigningKeys label="Rotate the signing key" />
        </Panel>
    }
    .into_any()
}

#[component]
pub fn KeysPage(keys: Vec<ApiKey>, signing_keys: Vec<SigningKey>, new_key: Option<String>) -> AnyView {
    let columns = &["Name", "Role", "Created", "Last used", "Actions"];
    let roles = Choice::list([
        (KeyRole::Check, "check: tokens and metrics"),
        (KeyRole::Backend, "backend: also users, links"),
        (KeyRole::Admin, "admin: everything"),
    ]);
    view! {
        <Shell
            section=Section::Keys
            title="API keys"
            lead="Your backend and your scripts send one as a bearer token."
        >
            {new_key.map(|secret| view! { <ShownOnce what="New API key" secret /> })}
            <Table label="API keys" columns rows=keys empty="No keys yet. Create one below." let:key>
                <td>{key.name}</td>
                <td>
                    <Code value=key.role.to_string() />
                </td>
                <td>
                    <Time at=key.created_at />
                </td>
                <td>
                    <Time at=key.last_used_at />
                </td>
                <td>
                    <ButtonLink to=admin::DeleteKey(&key.id) label="Delete" />
                </td>
            </Table>
            <Panel title="Create a key">
                <Form action=admin::Keys>
                    <TextField name="name" label="Name" hint="The audit log shows it." />
                    <Select name="role" label="Role" choices=roles />
                    <Submit label="Create key" />
                </Form>
            </Panel>
            <SigningKeysPanel keys=signing_keys />
        </Shell>
    }
    .into_any()
}

fn channel_name(channel: Channel) -> &'static str {
    match channel {
        Channel::Dashboard => "Dashboard",
        Channel::Api => "API",
        Channel::Cli => "CLI",
    }
}

#[component]
pub fn AuditPage(entries: Listing<AuditEntry>) -> AnyView {
    let lead = "Who changed what, through the dashboard, the API or the command line.";
    let columns = &["When", "Who", "Through", "Action", "Target", "Detail"];
    view! {
        <Shell section=Section::Audit title="Audit log" lead>
            <Table
                label="Audit log"
                columns
                rows=entries.items
                empty="Nothing has been changed yet."
                let:entry
            >
                <td>
                    <Time at=entry.created_at />
                </td>
                <td>{entry.actor}</td>
                <td>{channel_name(entry.channel)}</td>
                <td>
                    <Code value=entry.action.to_string() />
                </td>
                <td>
                    <Code value=entry.target />
                </td>
                <td>{entry.detail}</td>
            </Table>
            <NextPage list=admin::Audit cursor=entries.next />
        </Shell>
    }
    .into_any()
}
