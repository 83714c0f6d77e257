use leptos::prelude::*;

use super::{
    components::{PageLink, Panel},
    shell::{Section, Shell},
};
use crate::{
    data::{Preflight, PreflightItem, PreflightStatus},
    status::Badge,
};

/// The worst first.
#[component]
fn Checklist(mut items: Vec<PreflightItem>) -> AnyView {
    items.sort_by_key(|item| std::cmp::Reverse(item.status));
    let row = |item: PreflightItem| {
        let page = item.page.filter(|_| item.status != PreflightStatus::Pass);
        view! {
            <li id=item.id>
                <Badge status=item.status />
                <span>{item.message} " " {page.map(|to| view! { <PageLink to label="Fix this" /> })}</span>
            </li>
        }
    };
    view! { <ul class="checklist">{items.into_iter().map(row).collect_view()}</ul> }.into_any()
}

/// Only what does not pass, for other pages.
#[component]
pub(super) fn Obstacles(preflight: Preflight) -> AnyView {
    let mut items = preflight.items;
    items.retain(|item| item.status != PreflightStatus::Pass);
    (!items.is_empty())
        .then(|| {
            view! {
                <Panel title="Before you go live">
                    <Checklist items />
                </Panel>
            }
        })
        .into_any()
}

#[component]
pub fn GoLivePage(preflight: Preflight) -> AnyView {
    let class = if preflight.fails() { "warning" } else { "success" };
    let verdict = if preflight.fails() {
        "Not ready yet. Fix what fails, and weigh the warnings."
    } else {
        "Nothing stands in the way. Weigh any warnings, and then run cufflink doctor against the public URL."
    };
    view! {
        <Shell
            section=Section::GoLive
            title="Go live"
            lead="What real users and a platform's review need of this installation."
        >
            <p class=class role="status">
                {verdict}
            </p>
            <Panel>
                <Checklist items=preflight.items />
            </Panel>
        </Shell>
    }
    .into_any()
}
