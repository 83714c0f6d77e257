use std::time::Duration;

use leptos::{leptos_dom::helpers::debounce, prelude::*, task::spawn_local};
use serde::Deserialize;

use super::{Activity, Api, status_look};

const TYPING_PAUSE: Duration = Duration::from_millis(150);

#[derive(Deserialize)]
struct FoundUser {
    id: String,
    email: Option<String>,
    name: Option<String>,
    username: Option<String>,
}

/// Address, label and detail.
type Suggestion = (String, String, String);

async fn suggest(api: &Api, text: &str) -> Option<Vec<Suggestion>> {
    let query = [("q", Some(text).filter(|text| !text.is_empty())?), ("limit", "4")];
    let users = api.list::<FoundUser>("users", &query).await?.into_iter();
    let users = users.map(|user| {
        let label = user.email.or(user.name.clone()).or(user.username).unwrap_or(user.id.clone());
        (api.page("users", &user.id), label, user.name.unwrap_or_else(|| "User".to_owned()))
    });
    let attempts = api.list::<Activity>("attempts", &query).await?.into_iter().map(|attempt| {
        let detail = attempt.explanation.unwrap_or_else(|| status_look(&attempt.status).1);
        (api.page("attempts", &attempt.id), format!("Attempt {}", attempt.id), detail)
    });
    Some(users.chain(attempts).collect())
}

/// The field of the search form, which suggests users and attempts as it is typed in.
#[island]
pub fn LiveSearch(api: Api, first: String) -> impl IntoView {
    let (typed, suggestions) = (StoredValue::new(String::new()), RwSignal::new(Vec::<Suggestion>::new()));
    let mut look_up = debounce(TYPING_PAUSE, move |text: String| {
        let api = api.clone();
        typed.set_value(text.clone());
        spawn_local(async move {
            let found = suggest(&api, text.trim()).await.unwrap_or_default();
            // A slow reply must not replace that of a later search.
            if *typed.read_value() == text {
                suggestions.set(found);
            }
        });
    });
    let row = |(href, label, detail): Suggestion| view! { <li><a href=href>{label} <span class="muted">{detail}</span></a></li> };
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
