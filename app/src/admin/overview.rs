use leptos::prelude::*;

use super::{
    charts::{day_chart, funnel},
    parts::{Panel, button_link, count_of, link, with_query},
    shell::{Section, Shell, api},
};
use crate::{
    data::{Attempt, Concern, Day, Overview},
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

fn first_steps() -> AnyView {
    view! {
        <Panel title="Get started" note="Link an account right now with no Google project, then add the real client.">
            <div class="actions">
                {button_link("/admin/playground", "Link a test account", "button primary")}
                {button_link("/admin/new-client/google", "Add a Google client", "button")}
                {button_link("/admin/branding", "Add your name and logo", "button")}
            </div>
        </Panel>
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

pub fn overview_page(overview: Overview, latest: Vec<Attempt>, has_clients: bool) -> AnyView {
    let Overview { live_links, days, funnel: stages, attention } = overview;
    let total = |figure: fn(&Day) -> i64| days.iter().map(figure).sum();
    let charts = vec![
        day_chart(&days, &[("Live links", "first", |day| day.live_links)], |_| live_links),
        day_chart(
            &days,
            &[
                ("Links made", "first", |day| day.links_made),
                ("Links ended", "second", |day| day.links_ended),
            ],
            total,
        ),
        day_chart(&days, &[("Refreshes", "first", |day| day.refreshes)], total),
        day_chart(&days, &[("Errors", "second", |day| day.errors)], total),
    ];
    let attention = match (attention.is_empty(), has_clients) {
        (true, false) => ().into_any(),
        (true, true) => view! { <p class="success">"Nothing needs attention."</p> }.into_any(),
        (false, _) => view! {
            <Panel title="Needs attention" note="From the last 24 hours.">
                {concerns(attention)}
            </Panel>
        }
        .into_any(),
    };
    let first: Vec<_> = latest.into_iter().map(activity).collect();
    view! {
        <Shell section=Some(Section::Overview) title="Overview" lead="The last 30 days, in UTC.">
            {(!has_clients).then(first_steps)}
            {attention}
            <div class="charts">{charts}</div>
            <Panel title="From attempt to link">{funnel(&stages)}</Panel>
            <Panel title="Latest attempts"><LiveActivity api=api() first /></Panel>
        </Shell>
    }
    .into_any()
}
