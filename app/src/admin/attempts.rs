use leptos::prelude::*;
use strum::VariantArray;

use super::{
    components::{
        ButtonLink, Choice, ClientLink, Code, Fact, Facts, Filters, NextPage, PageLink, Panel, Select, Table,
        Text, TextField, Time, UserLink,
    },
    links::{ClientFilter, LinksTable},
    shell::{Section, Shell},
    text::words,
    users::UsersTable,
};
use crate::{
    data::{Attempt, AttemptStatus, Cause, Client, Link, Listing, Step, UnprovedIdentity, User},
    routes::admin,
    status::Badge,
};

/// Without an account, the label is the email address that was typed.
#[component]
fn AttemptUser(id: Option<String>, label: Option<String>) -> AnyView {
    match id {
        Some(id) => view! { <UserLink id label /> }.into_any(),
        None => view! { <Text value=label /> }.into_any(),
    }
}

fn what_happened(attempt: &Attempt) -> Option<String> {
    let latest = attempt.steps.last().map(|step| step.summary.as_str());
    attempt.explanation.or(latest).map(str::to_owned)
}

#[component]
pub(super) fn AttemptsTable(attempts: Vec<Attempt>, empty: &'static str) -> AnyView {
    let columns = &["Reference", "Outcome", "What happened", "User", "Client", "Began"];
    view! {
        <Table label="Attempts" columns rows=attempts empty let:attempt>
            <td>
                <PageLink to=admin::Attempt(&attempt.id) label=&attempt.id />
            </td>
            <td>
                <Badge status=attempt.status />
            </td>
            <td>
                <Text value=what_happened(&attempt) />
            </td>
            <td>
                <AttemptUser id=attempt.user_id label=attempt.user_label />
            </td>
            <td>
                <ClientLink id=attempt.client_id name=attempt.client_name />
            </td>
            <td>
                <Time at=attempt.created_at />
            </td>
        </Table>
    }
    .into_any()
}

#[component]
pub fn AttemptsPage(attempts: Listing<Attempt>, clients: Vec<Client>) -> AnyView {
    let empty = "No attempts match. If a user tried and nothing is here, check the URL in the client's \
        console, and this server's log.";
    view! {
        <Shell
            section=Section::Attempts
            title="Attempts"
            lead="Every try at linking, and every refused request, with its cause."
        >
            <Filters list=admin::Attempts kept=&["user_id", "cause"]>
                <TextField name="q" label="User or reference" />
                <ClientFilter clients />
                <Select
                    name="status"
                    label="Outcome"
                    any=true
                    choices=Choice::variants(AttemptStatus::VARIANTS)
                />
            </Filters>
            <AttemptsTable attempts=attempts.items empty />
            <NextPage list=admin::Attempts cursor=attempts.next />
        </Shell>
    }
    .into_any()
}

#[component]
fn Comparison(expected: Option<String>, received: Option<String>) -> AnyView {
    if expected.is_none() && received.is_none() {
        return ().into_any();
    }
    let side = |label: &'static str, value: Option<String>| {
        value.map(|value| {
            view! {
                <div>
                    <dt>{label}</dt>
                    <dd>
                        <code>{value}</code>
                    </dd>
                </div>
            }
        })
    };
    view! { <dl class="comparison">{side("Expected", expected)} {side("Received", received)}</dl> }.into_any()
}

#[component]
fn TimelineStep(step: Step) -> AnyView {
    let class = match step.cause {
        None => "passed",
        Some(cause) if cause.is_warning() => "noted",
        Some(Cause::Denied | Cause::Abandoned) => "noted",
        Some(_) => "refused",
    };
    let fix = step.cause.map(|cause| {
        view! {
            <p class="fix">
                <strong>"What to do: "</strong>
                {cause.fix()}
            </p>
        }
    });
    view! {
        <li class=class>
            <p class="muted">{format!("{} · {}", words(step.stage), step.at.0.strftime("%H:%M:%S"))}</p>
            <p>
                <strong>{step.summary}</strong>
            </p>
            <Comparison expected=step.expected received=step.received />
            {fix}
        </li>
    }
    .into_any()
}

#[component]
fn IdentityPanel(identity: UnprovedIdentity) -> AnyView {
    let UnprovedIdentity { provider, subject, email, email_verified, user_id } = identity;
    let join = admin::JoinIdentity(&user_id).href().with("provider", &provider).with("subject", &subject);
    let note = "This person was not let in to the account that has their email address or their id.";
    view! {
        <Panel title="Refused identity" note>
            <Facts>
                <Fact name="Provider">{provider}</Fact>
                <Fact name="Subject">
                    <Code value=subject />
                </Fact>
                <Fact name="Email address">
                    <Text value=email />
                </Fact>
                <Fact name="Vouched for">
                    {if email_verified { "Yes" } else { "No: anybody could have typed it" }}
                </Fact>
                <Fact name="Account">
                    <PageLink to=admin::User(&user_id) label=&user_id />
                </Fact>
            </Facts>
            <div class="actions">
                <ButtonLink to=join label="Join this identity" />
            </div>
        </Panel>
    }
    .into_any()
}

#[component]
pub fn AttemptPage(attempt: Attempt) -> AnyView {
    let title = format!("Attempt {}", attempt.id);
    let steps = attempt.steps.into_iter().map(|step| view! { <TimelineStep step /> });
    let link = move || match attempt.link_id {
        Some(id) => view! { <PageLink to=admin::Link(&id) label=&id /> }.into_any(),
        None => view! { <Text value=None /> }.into_any(),
    };
    view! {
        <Shell section=Section::Attempts title>
            <Panel title="Timeline">
                <ol class="timeline">{steps.collect_view()}</ol>
            </Panel>
            {attempt.unproved_identity.map(|identity| view! { <IdentityPanel identity /> })}
            <Panel>
                <Facts>
                    <Fact name="Outcome">
                        <Badge status=attempt.status />
                    </Fact>
                    <Fact name="Kind">{words(attempt.kind)}</Fact>
                    <Fact name="Cause">
                        <Code value=attempt.cause.map(|cause| cause.to_string()) />
                    </Fact>
                    <Fact name="User">
                        <AttemptUser id=attempt.user_id label=attempt.user_label />
                    </Fact>
                    <Fact name="Client">
                        <ClientLink id=attempt.client_id name=attempt.client_name />
                    </Fact>
                    <Fact name="Link">{link()}</Fact>
                    <Fact name="Began">
                        <Time at=attempt.created_at />
                    </Fact>
                </Facts>
            </Panel>
        </Shell>
    }
    .into_any()
}

#[component]
pub fn SearchPage(searched: String, users: Vec<User>, attempts: Vec<Attempt>, links: Vec<Link>) -> AnyView {
    let no_attempt = "No attempt matches. One that was refused before sign-in has no user: ask for the \
        reference on the error page.";
    view! {
        <Shell title=format!("Results for “{searched}”")>
            <h2>"Attempts"</h2>
            <AttemptsTable attempts empty=no_attempt />
            <h2>"Users"</h2>
            <UsersTable users empty="No user has that id, or an email address or name that starts so." />
            <h2>"Links"</h2>
            <LinksTable links empty="No link matches." />
        </Shell>
    }
    .into_any()
}
