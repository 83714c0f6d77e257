use leptos::prelude::*;

use super::{
    client_form,
    form::{select, shown_values, submit},
    go_live::obstacles,
    overview::{concerns, health},
    parts::{
        Panel, action, badge, button_link, code, copyable, count_of, facts, link, link_to, next_page, number,
        or_dash, path_of, table, text, when, with_query, words,
    },
    shell::{Section, Shell},
};
use crate::{
    data::{Client, ClientWithSecret, Listing, Origin, Overview, Preflight, Resource},
    pages::{Form, Hidden},
};

fn state(client: &Client) -> AnyView {
    badge(if client.disabled { "disabled" } else { "active" })
}

fn resource(resource: Resource) -> AnyView {
    facts(vec![
        ("Resource", code(resource.resource)),
        ("Publish at", copyable(resource.metadata_url, "the address")),
        ("Document", copyable(format!("{:#}", resource.metadata), "the document")),
    ])
}

pub fn clients_page(clients: Listing<Client>, resources: Vec<Resource>) -> AnyView {
    let row = |client: Client| {
        let kind = if client.origin.is_self_registered() {
            "Agent, self-registered".to_owned()
        } else {
            words(client.profile)
        };
        let state = state(&client);
        [
            link_to(Section::Clients, &client.client_id, Some(client.name)),
            text(kind),
            code(client.client_id),
            text(number(client.live_links)),
            state,
        ]
    };
    let empty = "No clients yet. A client is whoever links to your service: Google, Alexa or an agent. Add one to get the values for its console.";
    let resources = (!resources.is_empty()).then(|| {
        view! {
            <Panel title="Resources" note="Each API publishes its document (RFC 9728), which is how an agent finds this server.">
                {resources.into_iter().map(resource).collect_view()}
            </Panel>
        }
    });
    view! {
        <Shell section=Some(Section::Clients) title="Clients" action=button_link("/admin/new-client", "Add a client", "button primary")>
            {table("Clients", ["Name", "Profile", "Client id", "Live links", "State"], clients.items, row, empty)}
            {next_page(Section::Clients, clients.next)}
            {resources}
        </Shell>
    }
    .into_any()
}

fn console_values(client: &Client, secret: Option<&str>) -> AnyView {
    facts(
        client
            .console_values(secret)
            .into_iter()
            .map(|(label, value)| (label, copyable(value, label)))
            .collect(),
    )
}

/// The end of the wizard, and of a rotation.
pub fn console_page(created: ClientWithSecret, preflight: Option<Preflight>) -> AnyView {
    let ClientWithSecret { client, client_secret, warnings } = created;
    let lead = match client.old_secret {
        Some(_) => {
            "Paste the new secret into the client's console. The old one works until you retire it or the overlap ends."
        }
        None => "Paste these values into the client's console.",
    };
    let is_blocked = preflight.as_ref().is_some_and(Preflight::fails);
    let title = format!("{} {}", client.name, if is_blocked { "was added" } else { "is ready" });
    view! {
        <Shell section=Some(Section::Clients) title lead>
            <section class="panel">
                {client_secret.is_some().then(|| view! { <p class="warning">"Copy the secret now. It will not be shown again."</p> })}
                {warnings.into_iter().map(|warning| view! { <p class="warning">{warning}</p> }).collect_view()}
                {console_values(&client, client_secret.as_deref())}
                <div class="actions">{button_link(&path_of(Section::Clients, &client.client_id), "Done", "button primary")}</div>
            </section>
            {preflight.map(obstacles)}
        </Shell>
    }
    .into_any()
}

fn secret_panel(client: &Client) -> AnyView {
    let path = path_of(Section::Clients, &client.client_id);
    let rotate = format!("{path}/rotate");
    let Some(old) = client.old_secret.clone() else {
        let overlaps = [
            ("", "Until I retire it"),
            ("168", "For 7 days"),
            ("24", "For 24 hours"),
            ("0", "Not at all: it has leaked"),
        ];
        let overlaps = overlaps.map(|(hours, label)| (hours.to_owned(), label.to_owned())).into();
        return view! {
            <Panel title="Secret" note="A wrong secret can cost links, so the old one goes on working while you paste the new one.">
                <Form action=rotate>
                    {select("overlap_hours", "The old secret works", overlaps)}
                    <div class="actions"><button type="submit" class="button">"Rotate the secret"</button></div>
                </Form>
            </Panel>
        }
        .into_any();
    };
    let new_used_at = client.secret_last_used_at;
    view! {
        <Panel title="Secret" note="Two secrets work. Retire the old one once it is no longer being used.">
            {facts(vec![
                ("New secret last used", new_used_at.map_or_else(|| text("Not yet"), when)),
                ("Old secret last used", old.last_used_at.map_or_else(|| text("Not since the rotation"), when)),
                ("Old secret works until", old.expires_at.map_or_else(|| text("It is retired"), when)),
            ])}
            {new_used_at.map(|_| view! {
                <p class="muted">"The new secret is in use. Replacing it as lost stops the client until you paste the next one."</p>
            })}
            <div class="actions">
                {action(format!("{path}/retire"), "Retire the old secret")}
                <Form action=rotate>
                    <Hidden name="keep_old" value="true".to_owned() />
                    <button type="submit" class="button">"I lost the new secret"</button>
                </Form>
            </div>
        </Panel>
    }
    .into_any()
}

fn moving_in_panel(client: &Client) -> Option<AnyView> {
    let old_server = client.options.adopt_from.clone();
    if client.brought_links == 0 && old_server.is_none() {
        return None;
    }
    let seen = match client.seen_links * 100 / client.brought_links.max(1) {
        0 => number(client.seen_links),
        share => format!("{} ({share}%)", number(client.seen_links)),
    };
    let mut figures = vec![("Links brought", text(number(client.brought_links))), ("Seen since", text(seen))];
    if old_server.is_some() || client.old_server_needed_at.is_some() {
        figures.extend([
            ("Adopting from", old_server.map_or_else(|| text("Stopped"), code)),
            ("Old server last needed", client.old_server_needed_at.map_or_else(|| text("Not yet"), when)),
        ]);
    }
    let note = "Links that another server made. One counts as seen once its token has been used here.";
    Some(view! { <Panel title="Moving in" note>{facts(figures)}</Panel> }.into_any())
}

fn move_links_panel(path: &str, warning: String, resources: Vec<String>) -> AnyView {
    let choices = resources.into_iter().map(|resource| (resource.clone(), resource)).collect();
    let address = format!("{path}/move-links");
    view! {
        <Panel title="Links for another resource">
            <p class="warning">{warning}</p>
            <Form action=address>
                {select("move_links_to", "Move them to", choices)}
                <div class="actions"><button type="submit" class="button">"Move the links"</button></div>
            </Form>
        </Panel>
    }
    .into_any()
}

/// `warning` is about links that are for none of `resources`.
pub fn client_page(
    client: Client,
    overview: Overview,
    warning: Option<String>,
    resources: Vec<String>,
) -> AnyView {
    let path = path_of(Section::Clients, &client.client_id);
    let health = (client.origin == Origin::Operator).then(|| health(&overview));
    let attention = (!overview.attention.is_empty())
        .then(|| view! { <Panel title="Needs attention">{concerns(overview.attention)}</Panel> });
    let move_links = warning.map(|warning| move_links_panel(&path, warning, resources));
    let of_client = |page: &str| with_query(page, &[("client_id", &client.client_id)]);
    let summary = facts(vec![
        ("State", state(&client)),
        (
            "Profile",
            text(format!("{}{}", words(client.profile), if client.public { ", public" } else { "" })),
        ),
        ("Links", link(&of_client("/admin/links"), count_of(client.live_links, "live link"))),
        ("Attempts", link(&of_client("/admin/attempts"), "See its attempts")),
        ("Allowed redirects", or_dash(Some(client.allowed_redirect_uris.join("\n")), code)),
        ("Created", when(client.created_at)),
    ]);
    let (values, moving_in) = (console_values(&client, None), moving_in_panel(&client));
    let secret = (!client.public).then(|| secret_panel(&client));
    let (edit, profile) = (path.clone(), client.profile);
    let switch = if client.disabled {
        action(format!("{path}/enable"), "Enable")
    } else {
        action(format!("{path}/disable"), "Disable")
    };
    let revoke = button_link(&of_client("/admin/revoke"), "Revoke all links", "button");
    view! {
        <Shell section=Some(Section::Clients) title=client.name>
            {attention}
            {move_links}
            <section class="panel">{summary}</section>
            {health}
            {moving_in}
            <Panel title="For the client's console">{values}</Panel>
            {secret}
            <Panel title="Settings"><Form action=edit>{shown_values()} {client_form::fields(profile, false, None)} {submit("Save")}</Form></Panel>
            <Panel title="Stop this client" note="Disabling pauses it and keeps its links. Revoking and deleting end them for good.">
                <div class="actions">{switch} {revoke} {button_link(&format!("{path}/delete"), "Delete", "button")}</div>
            </Panel>
        </Shell>
    }
    .into_any()
}
