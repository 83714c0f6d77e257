//! One client's pages.

use leptos::prelude::*;
use strum::VariantArray;

use super::{
    client_form::ClientFields,
    components::{
        ButtonLink, ButtonStyle, Choice, Code, Copyable, Fact, Facts, PageLink, Panel, PostButton, Select,
        ShownValues, Submit, Time,
    },
    go_live::Obstacles,
    overview::{ClientHealth, Concerns},
    shell::{Section, Shell},
    text::{count_of, number, words},
};
use crate::{
    data::{Client, ClientWithSecret, OldSecret, Origin, Overview, Preflight, Profile, Timestamp},
    pages::{Form, Hidden},
    routes::admin,
    status::{Badge, Status},
};

#[component]
fn ConsoleValues(values: Vec<(&'static str, String)>) -> AnyView {
    let fact = |(name, value): (&'static str, String)| {
        view! {
            <Fact name>
                <Copyable value what=name />
            </Fact>
        }
    };
    view! { <Facts>{values.into_iter().map(fact).collect_view()}</Facts> }.into_any()
}

/// The end of the wizard, and of a rotation.
#[component]
pub fn ConsolePage(created: ClientWithSecret, preflight: Option<Preflight>) -> AnyView {
    let ClientWithSecret { client, client_secret, mut warnings } = created;
    let lead = match client.old_secret {
        Some(_) => {
            "Paste the new secret into the client's console. The old one works until you retire it or the \
             overlap ends."
        }
        None => "Paste these values into the client's console.",
    };
    if client_secret.is_some() {
        warnings.insert(0, "Copy the secret now. It will not be shown again.".to_owned());
    }
    let is_blocked = preflight.as_ref().is_some_and(Preflight::fails);
    let title = format!("{} {}", client.name, if is_blocked { "was added" } else { "is ready" });
    view! {
        <Shell section=Section::Clients title lead>
            <Panel>
                {warnings
                    .into_iter()
                    .map(|warning| view! { <p class="warning">{warning}</p> })
                    .collect_view()} <ConsoleValues values=client.console_values(client_secret.as_deref()) />
                <div class="actions">
                    <ButtonLink to=admin::Client(&client.client_id) label="Done" look=ButtonStyle::Primary />
                </div>
            </Panel>
            {preflight.map(|preflight| view! { <Obstacles preflight /> })}
        </Shell>
    }
    .into_any()
}

#[component]
fn RotationPanel(id: String) -> AnyView {
    let choices = Choice::list([
        ("", "Until I retire it"),
        ("168", "For 7 days"),
        ("24", "For 24 hours"),
        ("0", "Not at all: it has leaked"),
    ]);
    let note = "A wrong secret can cost links, so the old one goes on working while you paste the new one.";
    view! {
        <Panel title="Secret" note>
            <Form action=admin::RotateSecret(&id)>
                <Select name="overlap_hours" label="The old secret works" choices />
                <Submit label="Rotate the secret" look=ButtonStyle::Plain />
            </Form>
        </Panel>
    }
    .into_any()
}

#[component]
fn OverlapPanel(id: String, old: OldSecret, new_used_at: Option<Timestamp>) -> AnyView {
    let caution =
        "The new secret is in use. Replacing it as lost stops the client until you paste the next one.";
    view! {
        <Panel title="Secret" note="Two secrets work. Retire the old one once it is no longer being used.">
            <Facts>
                <Fact name="New secret last used">
                    <Time at=new_used_at otherwise="Not yet" />
                </Fact>
                <Fact name="Old secret last used">
                    <Time at=old.last_used_at otherwise="Not since the rotation" />
                </Fact>
                <Fact name="Old secret works until">
                    <Time at=old.expires_at otherwise="It is retired" />
                </Fact>
            </Facts>
            {new_used_at.map(|_| view! { <p class="muted">{caution}</p> })}
            <div class="actions">
                <PostButton to=admin::RetireSecret(&id) label="Retire the old secret" />
                <PostButton to=admin::RotateSecret(&id) label="I lost the new secret">
                    <Hidden name="keep_old" value="true" />
                </PostButton>
            </div>
        </Panel>
    }
    .into_any()
}

#[component]
fn SecretPanel(client: Client) -> AnyView {
    let id = client.client_id;
    match client.old_secret {
        _ if client.public => ().into_any(),
        Some(old) => view! { <OverlapPanel id old new_used_at=client.secret_last_used_at /> }.into_any(),
        None => view! { <RotationPanel id /> }.into_any(),
    }
}

#[component]
fn MovingInPanel(client: Client) -> AnyView {
    let old_server = client.options.adopt_from;
    if client.brought_links == 0 && old_server.is_none() {
        return ().into_any();
    }
    let seen = match client.seen_links * 100 / client.brought_links.max(1) {
        0 => number(client.seen_links),
        share => format!("{} ({share}%)", number(client.seen_links)),
    };
    let needed_at = client.old_server_needed_at;
    let adoption = (old_server.is_some() || needed_at.is_some()).then(|| {
        let source = old_server.map_or("Stopped".into_any(), |value| view! { <Code value /> }.into_any());
        view! {
            <Fact name="Adopting from">{source}</Fact>
            <Fact name="Old server last needed">
                <Time at=needed_at otherwise="Not yet" />
            </Fact>
        }
    });
    let note = "Links that another server made. One counts as seen once its token has been used here.";
    view! {
        <Panel title="Moving in" note>
            <Facts>
                <Fact name="Links brought">{number(client.brought_links)}</Fact>
                <Fact name="Seen since">{seen}</Fact>
                {adoption}
            </Facts>
        </Panel>
    }
    .into_any()
}

#[component]
fn MoveLinksPanel(id: String, warning: String, resources: Vec<String>) -> AnyView {
    let choices = Choice::list(resources.into_iter().map(|resource| (resource.clone(), resource)));
    view! {
        <Panel title="Links for another resource">
            <p class="warning">{warning}</p>
            <Form action=admin::MoveLinks(&id)>
                <Select name="move_links_to" label="Move them to" choices />
                <Submit label="Move the links" look=ButtonStyle::Plain />
            </Form>
        </Panel>
    }
    .into_any()
}

#[component]
fn SummaryPanel(client: Client) -> AnyView {
    let links = admin::Links.href().with("client_id", &client.client_id);
    let attempts = admin::Attempts.href().with("client_id", &client.client_id);
    let profile = format!("{}{}", words(client.profile), if client.public { ", public" } else { "" });
    view! {
        <Panel>
            <Facts>
                <Fact name="State">
                    <Badge status=Status::active_unless(client.disabled) />
                </Fact>
                <Fact name="Profile">{profile}</Fact>
                <Fact name="Links">
                    <PageLink to=links label=count_of(client.live_links, "live link") />
                </Fact>
                <Fact name="Attempts">
                    <PageLink to=attempts label="See its attempts" />
                </Fact>
                <Fact name="Allowed redirects">
                    <Code value=client.allowed_redirect_uris.join("\n") />
                </Fact>
                <Fact name="Created">
                    <Time at=client.created_at />
                </Fact>
            </Facts>
        </Panel>
    }
    .into_any()
}

#[component]
fn ProfilePanel(id: String) -> AnyView {
    let note = "Its links and redirects are kept. Settings that the new profile cannot have are cleared.";
    view! {
        <Panel title="Profile" note>
            <Form action=admin::ClientProfile(&id)>
                <Select name="profile" label="Kind of client" choices=Choice::variants(Profile::VARIANTS) />
                <Submit label="Change the profile" look=ButtonStyle::Plain />
            </Form>
        </Panel>
    }
    .into_any()
}

#[component]
fn StopPanel(id: String, disabled: bool) -> AnyView {
    let (switch, label) = if disabled {
        (admin::EnableClient(&id).href(), "Enable")
    } else {
        (admin::DisableClient(&id).href(), "Disable")
    };
    let note = "Disabling pauses it and keeps its links. Revoking and deleting end them for good.";
    view! {
        <Panel title="Stop this client" note>
            <div class="actions">
                <PostButton to=switch label />
                <ButtonLink to=admin::Revoke.href().with("client_id", &id) label="Revoke all links" />
                <ButtonLink to=admin::DeleteClient(&id) label="Delete" />
            </div>
        </Panel>
    }
    .into_any()
}

#[component]
pub fn ClientPage(
    client: Client,
    overview: Overview,
    /// About links that are for none of `resources`.
    warning: Option<String>,
    resources: Vec<String>,
) -> AnyView {
    let id = client.client_id.clone();
    let profile = client.profile;
    let values = client.console_values(None);
    let action = admin::Client(&id).href();
    view! {
        <Shell section=Section::Clients title=client.name.clone()>
            <Concerns concerns=overview.attention />
            {warning.map(|warning| view! { <MoveLinksPanel id=id.clone() warning resources /> })}
            <SummaryPanel client=client.clone() />
            {(client.origin == Origin::Operator)
                .then(|| view! { <ClientHealth days=overview.days funnel=overview.funnel /> })}
            <MovingInPanel client=client.clone() />
            <Panel title="For the client's console">
                <ConsoleValues values />
            </Panel>
            <SecretPanel client=client.clone() />
            <Panel title="Settings">
                <Form action>
                    <ShownValues />
                    <ClientFields profile />
                    <Submit label="Save" />
                </Form>
            </Panel>
            {(client.origin == Origin::Operator).then(|| view! { <ProfilePanel id=id.clone() /> })}
            <StopPanel id disabled=client.disabled />
        </Shell>
    }
    .into_any()
}
