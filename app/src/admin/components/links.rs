//! Links and buttons. None leads to what the operator's role may not use.

use leptos::prelude::*;

use super::Code;
use crate::{
    admin::state::may,
    data::PLAYGROUND_CLIENT_ID,
    pages::{Form, site},
    routes::{Href, Method, admin},
};

#[derive(Clone, Copy, Default)]
pub enum ButtonStyle {
    #[default]
    Plain,
    Primary,
    Danger,
}

impl ButtonStyle {
    pub(super) fn class(self) -> &'static str {
        match self {
            Self::Plain => "button",
            Self::Primary => "button primary",
            Self::Danger => "button danger",
        }
    }
}

/// Only its label, for an operator who may not open the page.
#[component]
pub fn PageLink(#[prop(into)] to: Href, #[prop(into)] label: String) -> AnyView {
    if !may(Method::Get, &to) {
        return label.into_any();
    }
    view! { <a href=site().href(to)>{label}</a> }.into_any()
}

/// A user who has been deleted has no label, and leaves only their id.
#[component]
pub fn UserLink(id: String, label: Option<String>) -> AnyView {
    match label {
        Some(label) => view! { <PageLink to=admin::User(&id) label /> }.into_any(),
        None => view! { <Code value=id /> }.into_any(),
    }
}

/// The same for a client.
#[component]
pub fn ClientLink(#[prop(into)] id: Option<String>, name: Option<String>) -> AnyView {
    let (Some(client_id), Some(label)) = (&id, name) else {
        return view! { <Code value=id /> }.into_any();
    };
    let is_playground = client_id == PLAYGROUND_CLIENT_ID;
    let to = if is_playground { admin::Playground.href() } else { admin::Client(client_id).href() };
    view! { <PageLink to label /> }.into_any()
}

#[component]
pub fn ButtonLink(
    #[prop(into)] to: Href,
    label: &'static str,
    #[prop(optional)] look: ButtonStyle,
) -> AnyView {
    may(Method::Get, &to)
        .then(|| {
            view! {
                <a class=look.class() href=site().href(to)>
                    {label}
                </a>
            }
        })
        .into_any()
}

/// A form that is only a button, and any hidden fields in `children`.
#[component]
pub fn PostButton(
    #[prop(into)] to: Href,
    #[prop(into)] label: String,
    #[prop(optional)] look: ButtonStyle,
    #[prop(optional)] children: Option<Children>,
) -> AnyView {
    if !may(Method::Post, &to) {
        return ().into_any();
    }
    view! {
        <Form action=to>
            {children.map(|children| children())} <button type="submit" class=look.class()>
                {label}
            </button>
        </Form>
    }
    .into_any()
}
