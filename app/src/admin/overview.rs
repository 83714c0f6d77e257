use leptos::prelude::*;

use super::{
    attempts::attempts_table,
    charts::{day_chart, funnel},
    form::filters,
    go_live::obstacles,
    links::client_filter,
    parts::{Panel, button_link, count_of, link, with_query},
    shell::{Section, Shell, api, page_state},
};
use crate::{
    data::{Attempt, Client, Concern, Day, Overview, Preflight, Topic},
    islands::{Activity, LiveActivity},
};

fn concern(concern: Concern) -> AnyView {
    let evidence = match (concern.cause, concern.email) {
        (Some(cause), _) => {
            let filters =
                [("cause", cause.into()), ("client_id", concern.client_id.as_deref().unwrap_or_default())];
            link(
                &with_query("/admin/attempts", &filters),
                format!("See {}", count_of(concern.count, "attempt")),
            )
        }
        (None, Some(email)) => link(&with_query("/admin/users", &[("q", &email)]), "See the accounts"),
        _ if concern.topic != Topic::Deliveries || page_state().support => ().into_any(),
        (None, None) => link("/admin/deliveries", format!("See {} in Deliveries", concern.count)),
    };
    let urgency = concern.held.then(|| {
        view! { <span>"They get 503 and no token, so the links are kept for now. Act soon: a long hold may unlink them."</span> }
    });
    view! { <li><strong>{concern.message}</strong> {urgency} <span>{concern.fix}</span> {evidence}</li> }
        .into_any()
}

pub(super) fn concerns(concerns: Vec<Concern>) -> AnyView {
    view! { <ul class="concerns">{concerns.into_iter().map(concern).collect_view()}</ul> }.into_any()
}

fn first_steps(preflight: Preflight) -> AnyView {
    view! {
        <Panel title="Get started" note="Link an account right now with no Google project, then add the real client.">
            <div class="actions">
                {button_link("/admin/playground", "Link a test account", "button primary")}
                {button_link("/admin/new-client/google", "Add a Google client", "button")}
                {button_link("/admin/branding", "Add your name and logo", "button")}
            </div>
        </Panel>
        {obstacles(preflight)}
    }
    .into_any()
}

fn activity(attempt: Attempt) -> Activity {
    Activity {
        id: attempt.id,
        status: attempt.status.to_string(),
        user_label: attempt.user_label,
        client_name: attempt.client_name,
        explanation: attempt.explanation.map(str::to_owned),
        created_at: attempt.created_at.to_string(),
    }
}

fn traffic_charts(days: &[Day]) -> Vec<AnyView> {
    let total = |figure: fn(&Day) -> i64| days.iter().map(figure).sum();
    vec![
        day_chart(
            days,
            &[
                ("Links made", "first", |day| day.links_made),
                ("Links ended", "second", |day| day.links_ended),
            ],
            total,
        ),
        day_chart(days, &[("Refreshes", "first", |day| day.refreshes)], total),
    ]
}

pub(super) fn health(overview: &Overview) -> AnyView {
    let total = |figure: fn(&Day) -> i64| overview.days.iter().map(figure).sum();
    let mut charts = traffic_charts(&overview.days);
    charts.push(day_chart(
        &overview.days,
        &[("Refusals", "second", |day| day.refusals), ("Holds", "first", |day| day.holds)],
        total,
    ));
    let stages = funnel(&overview.funnel);
    view! {
        <div class="charts">{charts}</div>
        <Panel title="From attempt to link" note="The last 30 days, as above.">{stages}</Panel>
    }
    .into_any()
}

pub struct OverviewView {
    pub overview: Overview,
    pub latest: Vec<Attempt>,
    pub clients: Vec<Client>,
    pub is_narrowed: bool,
    /// Shown in place of the figures, until there are any.
    pub first_steps: Option<Preflight>,
}

fn figures(overview: &Overview, clients: Vec<Client>) -> AnyView {
    let days = &overview.days;
    let mut charts =
        vec![day_chart(days, &[("Live links", "first", |day| day.live_links)], |_| overview.live_links)];
    charts.extend(traffic_charts(days));
    charts.push(day_chart(days, &[("Errors", "second", |day| day.errors)], |figure| {
        days.iter().map(figure).sum()
    }));
    let (narrowing, stages) = (
        (clients.len() > 1).then(|| filters(Section::Overview, &[], vec![client_filter(clients)])),
        funnel(&overview.funnel),
    );
    view! {
        {narrowing}
        <div class="charts">{charts}</div>
        <Panel title="From attempt to link">{stages}</Panel>
    }
    .into_any()
}

pub fn overview_page(view: OverviewView) -> AnyView {
    let OverviewView { overview, latest, clients, is_narrowed, first_steps: steps } = view;
    let is_new = steps.is_some();
    let body = steps.map_or_else(|| figures(&overview, clients), first_steps);
    let attention = match (overview.attention.is_empty(), is_new) {
        (true, true) => ().into_any(),
        (true, false) => view! { <p class="success">"Nothing needs attention."</p> }.into_any(),
        (false, _) => view! { <Panel title="Needs attention" note="From the last 24 hours.">{concerns(overview.attention)}</Panel> }.into_any(),
    };
    let latest = match is_narrowed {
        true => attempts_table(latest, "This client has made no attempts lately."),
        false => {
            let first: Vec<_> = latest.into_iter().map(activity).collect();
            view! { <Panel title="Latest attempts"><LiveActivity api=api() first /></Panel> }.into_any()
        }
    };
    view! {
        <Shell section=Some(Section::Overview) title="Overview" lead="The last 30 days, in UTC.">
            {attention}
            {body}
            {latest}
        </Shell>
    }
    .into_any()
}
