use std::time::Duration;

use leptos::{prelude::*, server_fn::codec::GetUrl, task::spawn_local};
use serde::{Deserialize, Serialize};

use crate::status::{Badge, Status};
#[cfg(feature = "ssr")]
use crate::{data::Attempt, pages::site, routes::admin};

const POLL_EVERY: Duration = Duration::from_secs(3);

/// An attempt as a line of the feed.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Activity {
    url: String,
    status: Status,
    who: String,
    explanation: Option<String>,
    datetime: String,
    time: String,
}

#[cfg(feature = "ssr")]
impl Activity {
    pub const SHOWN: u32 = 6;

    pub fn of(attempt: Attempt) -> Self {
        let names: Vec<_> = [attempt.user_label, attempt.client_name].into_iter().flatten().collect();
        Self {
            url: site().href(admin::Attempt(&attempt.id)),
            status: attempt.status.into(),
            who: if names.is_empty() { attempt.id } else { names.join(" · ") },
            explanation: attempt.explanation.map(str::to_owned),
            datetime: attempt.created_at.to_string(),
            time: attempt.created_at.0.strftime("%m-%d %H:%M:%S").to_string(),
        }
    }
}

#[server(prefix = "/admin/islands", endpoint = "activity", input = GetUrl)]
async fn latest_activity() -> Result<Vec<Activity>, ServerFnError> {
    let attempts = super::records::records().attempts(None, Activity::SHOWN).await?;
    Ok(attempts.into_iter().map(Activity::of).collect())
}

#[island]
pub fn LiveActivity(first: Vec<Activity>) -> impl IntoView {
    let latest = RwSignal::new(first);
    let poll = move || {
        spawn_local(async move {
            // After a failure the feed stays as it is, until the next poll.
            if let Ok(fetched) = latest_activity().await
                && fetched != *latest.read_untracked()
            {
                latest.set(fetched);
            }
        });
    };
    Effect::new(move || set_interval(poll, POLL_EVERY));
    let row = |activity: Activity| {
        view! {
            <li>
                <Badge status=activity.status />
                <a href=activity.url>{activity.who}</a>
                <span class="muted">{activity.explanation.unwrap_or_default()}</span>
                <time class="muted" datetime=activity.datetime>
                    {activity.time}
                </time>
            </li>
        }
    };
    view! {
        <ul class="feed">{move || latest.get().into_iter().map(row).collect_view()}</ul>
        <p class="empty" hidden=move || !latest.read().is_empty()>
            "Attempts to link will appear here as they happen."
        </p>
    }
}
