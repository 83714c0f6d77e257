use leptos::prelude::*;

use super::{
    form::{filters, input, options_of, select},
    links::{client_filter, links_table},
    parts::{Panel, badge, code, facts, link_to, next_page, or_dash, table, text, when, words},
    shell::{Section, Shell},
    users::users_table,
};
use crate::data::{Attempt, AttemptStatus, Cause, Client, Link, Listing, Step, User};

fn who(attempt: &Attempt) -> AnyView {
    match &attempt.user_id {
        Some(id) => link_to(Section::Users, id, attempt.user_label.clone()),
        None => or_dash(attempt.user_label.clone(), text),
    }
}

fn client(attempt: &Attempt) -> AnyView {
    or_dash(attempt.client_id.as_ref(), |id| link_to(Section::Clients, id, attempt.client_name.clone()))
}

pub(super) fn attempts_table(attempts: Vec<Attempt>, empty: &'static str) -> AnyView {
    let row = |attempt: Attempt| {
        let latest = attempt.steps.last().map(|step| step.summary.as_str());
        let story = or_dash(attempt.explanation.or(latest), text);
        let reference = link_to(Section::Attempts, &attempt.id, Some(attempt.id.clone()));
        [reference, badge(attempt.status), story, who(&attempt), client(&attempt), when(attempt.created_at)]
    };
    table(
        "Attempts",
        ["Reference", "Outcome", "What happened", "User", "Client", "Began"],
        attempts,
        row,
        empty,
    )
}

pub fn attempts_page(attempts: Listing<Attempt>, clients: Vec<Client>) -> AnyView {
    let fields = vec![
        input("q", "User or reference", ""),
        client_filter(clients),
        select("status", "Outcome", options_of::<AttemptStatus>(Some("Any"))),
    ];
    let empty = "No attempts match. If a user tried and nothing is here, check the address in the client's console, and this server's log.";
    view! {
        <Shell section=Some(Section::Attempts) title="Attempts" lead="Every try at linking, and every refused request, with its cause.">
            {filters(Section::Attempts, &["user_id", "cause"], fields)}
            {attempts_table(attempts.items, empty)}
            {next_page(Section::Attempts, attempts.next)}
        </Shell>
    }
    .into_any()
}

fn step(step: Step) -> AnyView {
    let class = match step.cause {
        None => "passed",
        Some(cause) if cause.is_warning() => "noted",
        Some(Cause::Denied | Cause::Abandoned) => "noted",
        Some(_) => "refused",
    };
    let side = |label: &'static str, value: Option<String>| {
        value.map(|value| view! { <div><dt>{label}</dt> <dd><code>{value}</code></dd></div> })
    };
    let comparison = (step.expected.is_some() || step.received.is_some())
        .then(|| view! { <dl class="comparison">{side("Expected", step.expected)} {side("Received", step.received)}</dl> });
    view! {
        <li class=class>
            <p class="muted">{format!("{} · {}", words(step.stage), step.at.0.strftime("%H:%M:%S"))}</p>
            <p><strong>{step.summary}</strong></p>
            {comparison}
            {step.cause.map(|cause| view! { <p class="fix"><strong>"What to do: "</strong> {cause.fix()}</p> })}
        </li>
    }
    .into_any()
}

pub fn attempt_page(attempt: Attempt) -> AnyView {
    let summary = facts(vec![
        ("Outcome", badge(attempt.status)),
        ("Kind", text(words(attempt.kind))),
        ("Cause", or_dash(attempt.cause, |cause| code(cause.to_string()))),
        ("User", who(&attempt)),
        ("Client", client(&attempt)),
        ("Link", or_dash(attempt.link_id, |id| link_to(Section::Links, &id, Some(id.clone())))),
        ("Began", when(attempt.created_at)),
    ]);
    view! {
        <Shell section=Some(Section::Attempts) title=format!("Attempt {}", attempt.id)>
            <Panel title="Timeline"><ol class="timeline">{attempt.steps.into_iter().map(step).collect_view()}</ol></Panel>
            <section class="panel">{summary}</section>
        </Shell>
    }
    .into_any()
}

pub fn search_page(searched: String, users: Vec<User>, attempts: Vec<Attempt>, links: Vec<Link>) -> AnyView {
    view! {
        <Shell section=None title=format!("Results for “{searched}”")>
            <h2>"Attempts"</h2>
            {attempts_table(attempts, "No attempt matches. One that was refused before sign-in has no user: ask for the reference on the error page.")}
            <h2>"Users"</h2>
            {users_table(users, "No user has that id, or an address or name that starts so.")}
            <h2>"Links"</h2>
            {links_table(links, "No link matches.")}
        </Shell>
    }
    .into_any()
}
