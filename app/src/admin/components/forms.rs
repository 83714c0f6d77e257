use leptos::prelude::*;

use super::ButtonStyle;
use crate::{
    admin::{state::value_of, text::words},
    pages::{Hidden, site},
    routes::Href,
};

/// The field in which a form sends back the values that it was opened with.
pub const SHOWN: &str = "shown";

#[component]
pub fn ShownValues() -> AnyView {
    view! { <Hidden name=SHOWN value=value_of(SHOWN) /> }.into_any()
}

#[component]
pub fn Submit(label: &'static str, #[prop(default = ButtonStyle::Primary)] look: ButtonStyle) -> AnyView {
    view! {
        <div class="actions">
            <button type="submit" class=look.class()>
                {label}
            </button>
        </div>
    }
    .into_any()
}

/// The form above a list.
#[component]
pub fn Filters(
    #[prop(into)] list: Href,
    /// Filters that other pages link with, which have no field of their own.
    #[prop(optional)]
    kept: &'static [&'static str],
    children: Children,
) -> AnyView {
    let url = site().href(list);
    let kept: Vec<_> =
        kept.iter().map(|name| (*name, value_of(name))).filter(|(_, value)| !value.is_empty()).collect();
    let narrowing: Vec<_> = kept.iter().map(|(name, value)| format!("{}: {value}", words(name))).collect();
    let clear = (!kept.is_empty()).then(|| {
        view! { <p class="muted">{narrowing.join(", ")} " " <a href=url.clone()>"Clear"</a></p> }
    });
    view! {
        <form class="filters" action=url>
            {kept.into_iter().map(|(name, value)| view! { <Hidden name value /> }).collect_view()}
            {children()}
            <button type="submit" class="button">
                "Filter"
            </button>
        </form>
        {clear}
    }
    .into_any()
}
