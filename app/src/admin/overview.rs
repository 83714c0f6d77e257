use leptos::prelude::*;

use super::{
    attempts::AttemptsTable,
    charts::{Color, DayChart, FunnelChart, Series},
    components::{ButtonLink, ButtonStyle, Filters, PageLink, Panel},
    go_live::Obstacles,
    links::ClientFilter,
    shell::{Section, Shell},
    state::may,
    text::count_of,
};
use crate::{
    data::{
        Attempt, Cause, Client, Concern, Day, Funnel, HoldSelection, Overview, Preflight, Profile, Topic,
    },
    islands::{Activity, LiveActivity},
    routes::{Href, Method, admin},
};

const LIVE_LINKS: &[Series] =
    &[Series { name: "Live links", color: Color::First, figure: |day| day.live_links }];
const LINKS: &[Series] = &[
    Series { name: "Links made", color: Color::First, figure: |day| day.links_made },
    Series { name: "Links ended", color: Color::Second, figure: |day| day.links_ended },
];
const REFRESHES: &[Series] =
    &[Series { name: "Refreshes", color: Color::First, figure: |day| day.refreshes }];
const ERRORS: &[Series] = &[Series { name: "Errors", color: Color::Second, figure: |day| day.errors }];
const ERRORS_BY_KIND: &[Series] = &[
    Series { name: "Refusals", color: Color::Second, figure: |day| day.refusals },
    Series { name: "Holds", color: Color::First, figure: |day| day.holds },
];

/// The page that shows what is behind a concern, and the label of the link to it.
fn evidence(concern: &Concern) -> Option<(Href, String)> {
    match concern.topic {
        Topic::Attempts => {
            let client_id = concern.client_id.as_deref().unwrap_or_default();
            // Each damaged token is recorded as unknown, before there are enough to tell.
            let cause = concern
                .cause
                .map(|cause| if cause == Cause::DamagedToken { Cause::UnknownToken } else { cause })?;
            let attempts = admin::Attempts.href().with("cause", cause).with("client_id", client_id);
            let label = match concern.held || cause == Cause::UnknownToken {
                true => "See the attempts".to_owned(),
                false => format!("See {}", count_of(concern.count, "attempt")),
            };
            Some((attempts, label))
        }
        Topic::SharedAddress => {
            Some((admin::Users.href().with("q", concern.email.as_ref()?), "See the accounts".to_owned()))
        }
        Topic::Deliveries => Some((admin::Deliveries.href(), format!("See {} in Deliveries", concern.count))),
        Topic::UnlistedProxy => None,
    }
}

pub fn refuse_held(hold: &HoldSelection) -> Href {
    let href = admin::RefuseHeld.href().with("cause", hold.cause);
    hold.client_id.iter().fold(href, |href, id| href.with("client_id", id))
}

#[component]
fn ConcernItem(concern: Concern) -> AnyView {
    let evidence = evidence(&concern).filter(|(to, _)| may(Method::Get, to));
    let refuse =
        concern.hold().map(|hold| view! { <ButtonLink to=refuse_held(&hold) label="Refuse these" /> });
    let urgency =
        "They get 503 and no token, so the links are kept for now. Act soon: a long hold may unlink them.";
    view! {
        <li>
            <strong>{concern.message}</strong>
            {concern.held.then(|| view! { <span>{urgency}</span> })}
            <span>{concern.fix}</span>
            <div class="actions">{evidence.map(|(to, label)| view! { <PageLink to label /> })} {refuse}</div>
        </li>
    }
    .into_any()
}

#[component]
pub(super) fn Concerns(concerns: Vec<Concern>) -> AnyView {
    if concerns.is_empty() {
        return ().into_any();
    }
    let items = concerns.into_iter().map(|concern| view! { <ConcernItem concern /> });
    view! {
        <Panel title="Needs attention" note="From the last 24 hours.">
            <ul class="concerns">{items.collect_view()}</ul>
        </Panel>
    }
    .into_any()
}

#[component]
fn FirstSteps(preflight: Preflight) -> AnyView {
    view! {
        <Panel
            title="Get started"
            note="Link an account right now with no Google project, then add the real client."
        >
            <div class="actions">
                <ButtonLink to=admin::Playground label="Link a test account" look=ButtonStyle::Primary />
                <ButtonLink to=admin::NewClient(Profile::Google.into()) label="Add a Google client" />
                <ButtonLink to=admin::Branding label="Add your name and logo" />
            </div>
        </Panel>
        <Obstacles preflight />
    }
    .into_any()
}

#[component]
pub(super) fn ClientHealth(days: Vec<Day>, funnel: Funnel) -> AnyView {
    view! {
        <div class="charts">
            <DayChart days=days.clone() series=LINKS />
            <DayChart days=days.clone() series=REFRESHES />
            <DayChart days series=ERRORS_BY_KIND />
        </div>
        <Panel title="From attempt to link" note="The last 30 days, as above.">
            <FunnelChart funnel />
        </Panel>
    }
    .into_any()
}

#[component]
fn Figures(overview: Overview, clients: Vec<Client>) -> AnyView {
    let Overview { live_links, restored_links, days, funnel, attention } = overview;
    let restored = (restored_links > 0).then(|| {
        let links = count_of(restored_links, "link");
        view! { <p class="muted">{format!("{links} came back after a restore or a failover.")}</p> }
    });
    let filters = (clients.len() > 1).then(|| {
        view! {
            <Filters list=admin::Overview>
                <ClientFilter clients />
            </Filters>
        }
    });
    view! {
        {attention.is_empty().then(|| view! { <p class="success">"Nothing needs attention."</p> })}
        {restored}
        {filters}
        <div class="charts">
            <DayChart days=days.clone() series=LIVE_LINKS headline=live_links />
            <DayChart days=days.clone() series=LINKS />
            <DayChart days=days.clone() series=REFRESHES />
            <DayChart days series=ERRORS />
        </div>
        <Panel title="From attempt to link">
            <FunnelChart funnel />
        </Panel>
    }
    .into_any()
}

#[component]
fn LatestAttempts(attempts: Vec<Attempt>, is_narrowed: bool) -> AnyView {
    if is_narrowed {
        return view! { <AttemptsTable attempts empty="This client has made no attempts lately." /> }
            .into_any();
    }
    let first = attempts.into_iter().map(Activity::of).collect();
    view! {
        <Panel title="Latest attempts">
            <LiveActivity first />
        </Panel>
    }
    .into_any()
}

#[component]
pub fn OverviewPage(
    overview: Overview,
    latest: Vec<Attempt>,
    clients: Vec<Client>,
    /// To one client.
    is_narrowed: bool,
    /// Shown in place of the figures, until there are any.
    first_steps: Option<Preflight>,
) -> AnyView {
    view! {
        <Shell section=Section::Overview title="Overview" lead="The last 30 days, in UTC.">
            <Concerns concerns=overview.attention.clone() />
            {match first_steps {
                Some(preflight) => view! { <FirstSteps preflight /> }.into_any(),
                None => view! { <Figures overview clients /> }.into_any(),
            }}
            <LatestAttempts attempts=latest is_narrowed />
        </Shell>
    }
    .into_any()
}
