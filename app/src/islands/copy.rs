use std::time::Duration;

use leptos::prelude::*;

/// Hidden until it can work. The text beside it can always be selected.
#[island]
pub fn CopyButton(text: String, what: String) -> impl IntoView {
    let usable = RwSignal::new(false);
    let copied = RwSignal::new(false);
    Effect::new(move || usable.set(!window().navigator().clipboard().is_undefined()));
    let copy = move |_| {
        let _promise = window().navigator().clipboard().write_text(&text);
        copied.set(true);
        set_timeout(move || copied.set(false), Duration::from_secs(2));
    };
    view! {
        <button type="button" class="button small" hidden=move || !usable.get() on:click=copy>
            {move || if copied.get() { "Copied" } else { "Copy" }}
            <span class="unseen">{format!(" {what}")}</span>
        </button>
    }
}
