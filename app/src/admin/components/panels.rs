use leptos::prelude::*;

use super::Copyable;

#[component]
pub fn Panel(
    #[prop(optional)] title: Option<&'static str>,
    #[prop(optional)] note: Option<&'static str>,
    /// As wide as a form.
    #[prop(optional)]
    narrow: bool,
    children: Children,
) -> AnyView {
    view! {
        <section class=if narrow {
            "panel narrow"
        } else {
            "panel"
        }>
            {title.map(|title| view! { <h2>{title}</h2> })}
            {note.map(|note| view! { <p class="muted">{note}</p> })} {children()}
        </section>
    }
    .into_any()
}

#[component]
pub fn ShownOnce(what: &'static str, secret: String) -> AnyView {
    view! {
        <section class="panel once">
            <h2>{what}</h2>
            <Copyable value=secret what />
            <p class="warning">"Copy it now. It will not be shown again."</p>
        </section>
    }
    .into_any()
}

/// A list of [`Fact`]s.
#[component]
pub fn Facts(children: Children) -> AnyView {
    view! { <dl class="facts">{children()}</dl> }.into_any()
}

#[component]
pub fn Fact(name: &'static str, children: Children) -> AnyView {
    view! {
        <dt>{name}</dt>
        <dd>{children()}</dd>
    }
    .into_any()
}
