use std::time::Duration;

use leptos::{prelude::*, task::spawn_local};
use serde::{Deserialize, Serialize};

use super::Api;

const POLL_EVERY: Duration = Duration::from_secs(3);

/// The part of an attempt that the feed shows, as the admin API sends it.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Activity {
    pub id: String,
    pub status: String,
    pub user_label: Option<String>,
    pub client_name: Option<String>,
    pub explanation: Option<String>,
    pub created_at: String,
}

impl Activity {
    pub const SHOWN: u32 = 6;
}

/// The classes and the label of a status's badge.
pub fn status_look(status: &str) -> (&'static str, String) {
    let class = match status {
        "linked" | "live" | "delivered" | "active" | "pass" => "badge good",
        "failed" | "disabled" | "fail" => "badge bad",
        "started" | "signed_in" | "consented" | "pending" | "warn" => "badge busy",
        _ => "badge",
    };
    (class, status.replace('_', " "))
}

#[island]
pub fn LiveActivity(api: Api, first: Vec<Activity>) -> impl IntoView {
    let (latest, api) = (RwSignal::new(first), StoredValue::new(api));
    let poll = move || {
        spawn_local(async move {
            let fetched = api.get_value().list("attempts", &[("limit", &Activity::SHOWN.to_string())]).await;
            if let Some(fetched) = fetched.filter(|fetched| *fetched != *latest.read_untracked()) {
                latest.set(fetched);
            }
        });
    };
    Effect::new(move || set_interval(poll, POLL_EVERY));
    let row = move |attempt: Activity| {
        let (class, status) = status_look(&attempt.status);
        let who =
            [attempt.user_label, attempt.client_name].into_iter().flatten().collect::<Vec<_>>().join(" · ");
        let time = attempt.created_at.get(5..19).unwrap_or_default().replace('T', " ");
        view! {
            <li>
                <span class=class>{status}</span>
                <a href=api.read_value().page("attempts", &attempt.id)>{if who.is_empty() { attempt.id.clone() } else { who }}</a>
                <span class="muted">{attempt.explanation.unwrap_or_default()}</span>
                <time class="muted" datetime=attempt.created_at>{time}</time>
            </li>
        }
    };
    view! {
        <ul class="feed">{move || latest.get().into_iter().map(row).collect_view()}</ul>
        <p class="empty" hidden=move || !latest.read().is_empty()>"Attempts to link will appear here as they happen."</p>
    }
}
