use std::time::Duration;

use leptos::{leptos_dom::helpers::debounce, prelude::*, server_fn::codec::GetUrl, task::spawn_local};
use serde::{Deserialize, Serialize};

const TYPING_PAUSE: Duration = Duration::from_millis(150);

#[derive(Clone, Serialize, Deserialize)]
pub struct Suggestion {
    url: String,
    label: String,
    detail: String,
}

#[server(prefix = "/admin/islands", endpoint = "suggestions", input = GetUrl)]
async fn suggest(text: String) -> Result<Vec<Suggestion>, ServerFnError> {
    use crate::{pages::site, routes::admin, status::Status};
    const OF_EACH_KIND: u32 = 4;

    let records = super::records::records();
    let site = site();
    let users = records.users(&text, OF_EACH_KIND).await?.into_iter().map(|user| Suggestion {
        url: site.href(admin::User(&user.id)),
        label: user.label().to_owned(),
        detail: user.name.unwrap_or_else(|| "User".to_owned()),
    });
    let attempts = records.attempts(Some(&text), OF_EACH_KIND).await?.into_iter().map(|attempt| Suggestion {
        url: site.href(admin::Attempt(&attempt.id)),
        label: format!("Attempt {}", attempt.id),
        detail: attempt.explanation.map_or_else(|| Status::from(attempt.status).label, str::to_owned),
    });
    Ok(users.chain(attempts).collect())
}

/// The field of the search form, which suggests users and attempts as it is typed in.
#[island]
pub fn LiveSearch(first: String) -> impl IntoView {
    let typed = StoredValue::new(String::new());
    let suggestions = RwSignal::new(Vec::<Suggestion>::new());
    let mut look_up = debounce(TYPING_PAUSE, move |text: String| {
        typed.set_value(text.clone());
        spawn_local(async move {
            let found = match text.trim() {
                "" => Vec::new(),
                text => suggest(text.to_owned()).await.unwrap_or_default(),
            };
            // A slow reply must not replace that of a later search.
            if *typed.read_value() == text {
                suggestions.set(found);
            }
        });
    });
    let row = |suggestion: Suggestion| {
        view! {
            <li>
                <a href=suggestion.url>{suggestion.label}<span class="muted">{suggestion.detail}</span></a>
            </li>
        }
    };
    view! {
        <input
            type="search"
            name="q"
            value=first
            autocomplete="off"
            aria-label="Search"
            placeholder="Search by email, name, user id or reference"
            on:input=move |event| look_up(event_target_value(&event))
        />
        <ul class="suggestions" aria-label="Suggestions" hidden=move || suggestions.read().is_empty()>
            {move || suggestions.get().into_iter().map(row).collect_view()}
        </ul>
    }
}
