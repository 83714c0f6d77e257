use leptos::prelude::*;

use super::{
    form::{input, select, submit},
    parts::{Panel, action, button_link, code, next_page, or_dash, path_of, shown_once, table, text, when},
    shell::{Section, Shell},
};
use crate::{
    data::{ApiKey, AuditEntry, Channel, Listing, SigningKey},
    pages::Form,
};

pub fn keys_page(keys: Vec<ApiKey>, signing_keys: Vec<SigningKey>, new_key: Option<String>) -> AnyView {
    let row = |key: ApiKey| {
        let delete = button_link(&format!("{}/delete", path_of(Section::Keys, &key.id)), "Delete", "button");
        [
            text(key.name),
            code(key.role.to_string()),
            when(key.created_at),
            or_dash(key.last_used_at, when),
            delete,
        ]
    };
    let roles = [
        ("check", "check: tokens and metrics"),
        ("backend", "backend: also users, links"),
        ("admin", "admin: everything"),
    ];
    let roles = roles.map(|(role, label)| (role.to_owned(), label.to_owned())).into();
    let signing_row = |key: SigningKey| [code(key.kid), when(key.created_at)];
    view! {
        <Shell section=Some(Section::Keys) title="API keys" lead="Your backend and your scripts send one as a bearer token.">
            {new_key.map(|key| shown_once("New API key", key))}
            {table("API keys", ["Name", "Role", "Created", "Last used", "Actions"], keys, row, "No keys yet. Create one below.")}
            <Panel title="Create a key">
                <Form action="/admin/keys">{input("name", "Name", "The audit log shows it.")} {select("role", "Role", roles)} {submit("Create key")}</Form>
            </Panel>
            <Panel title="Signing keys" note="The newest signs unlink events for Google. One that was replaced stays published for a week.">
                {table("Signing keys", ["Key id", "Created"], signing_keys, signing_row, "The first is made when it is first needed.")}
                {action("/admin/signing-keys".to_owned(), "Rotate the signing key")}
            </Panel>
        </Shell>
    }
    .into_any()
}

pub fn audit_page(entries: Listing<AuditEntry>) -> AnyView {
    let row = |entry: AuditEntry| {
        let channel = match entry.channel {
            Channel::Dashboard => "Dashboard",
            Channel::Api => "API",
            Channel::Cli => "CLI",
        };
        [
            when(entry.created_at),
            text(entry.actor),
            text(channel),
            code(entry.action),
            code(entry.target),
            text(entry.detail),
        ]
    };
    view! {
        <Shell section=Some(Section::Audit) title="Audit log" lead="Who changed what, through the dashboard, the API or the command line.">
            {table("Audit log", ["When", "Who", "Through", "Action", "Target", "Detail"], entries.items, row, "Nothing has been changed yet.")}
            {next_page(Section::Audit, entries.next)}
        </Shell>
    }
    .into_any()
}
