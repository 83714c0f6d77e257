use leptos::prelude::*;

use super::{
    parts::{Panel, badge, link},
    shell::{Section, Shell},
};
use crate::data::{Preflight, PreflightItem, PreflightStatus};

/// The worst first.
fn checklist(mut items: Vec<PreflightItem>) -> AnyView {
    items.sort_by_key(|item| std::cmp::Reverse(item.status));
    let row = |item: PreflightItem| {
        let page = item.page.filter(|_| item.status != PreflightStatus::Pass);
        view! { <li id=item.id>{badge(item.status)} <span>{item.message} " " {page.map(|page| link(page.as_str(), "Mend this"))}</span></li> }
    };
    view! { <ul class="checklist">{items.into_iter().map(row).collect_view()}</ul> }.into_any()
}

/// Only what does not pass, for other pages.
pub(super) fn obstacles(Preflight { mut items }: Preflight) -> AnyView {
    items.retain(|item| item.status != PreflightStatus::Pass);
    (!items.is_empty())
        .then(|| view! { <Panel title="Before you go live">{checklist(items)}</Panel> })
        .into_any()
}

pub fn go_live_page(preflight: Preflight) -> AnyView {
    let (class, verdict) = match preflight.fails() {
        true => ("warning", "Not ready yet. Mend what fails, and weigh the warnings."),
        false => (
            "success",
            "Nothing stands in the way. Weigh any warnings, and then run cufflink doctor against the public address.",
        ),
    };
    view! {
        <Shell section=Some(Section::GoLive) title="Go live" lead="What real users and a platform's review need of this installation.">
            <p class=class role="status">{verdict}</p>
            <section class="panel">{checklist(preflight.items)}</section>
        </Shell>
    }
    .into_any()
}
