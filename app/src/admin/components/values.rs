//! Single values. One that is absent is a dash.

use leptos::prelude::*;

use crate::{data::Timestamp, islands::CopyButton};

#[component]
pub fn Text(#[prop(into)] value: Option<String>) -> AnyView {
    match value {
        Some(text) => text.into_any(),
        None => view! { <span class="muted">"—"</span> }.into_any(),
    }
}

#[component]
pub fn Code(#[prop(into)] value: Option<String>) -> AnyView {
    match value {
        Some(text) => view! { <code>{text}</code> }.into_any(),
        None => view! { <Text value=None /> }.into_any(),
    }
}

#[component]
pub fn Time(
    #[prop(into)] at: Option<Timestamp>,
    #[prop(optional)] otherwise: Option<&'static str>,
) -> AnyView {
    let Some(at) = at else {
        return view! { <Text value=otherwise.map(str::to_owned) /> }.into_any();
    };
    view! { <time datetime=at.to_string()>{at.0.strftime("%Y-%m-%d %H:%M UTC").to_string()}</time> }
        .into_any()
}

#[component]
pub fn Copyable(value: String, #[prop(into)] what: String) -> AnyView {
    let text = value.clone();
    view! {
        <div class="copyable">
            <code>{value}</code>
            <CopyButton text what />
        </div>
    }
    .into_any()
}
