use leptos::prelude::*;

use super::{
    components::{ButtonLink, ButtonStyle, Panel, PostButton},
    shell::{Section, Shell},
};
use crate::routes::Href;

/// The question before something that cannot be undone.
#[derive(Clone)]
pub struct Confirmation {
    pub section: Section,
    pub question: String,
    pub consequence: String,
    pub button: String,
    pub action: Href,
    pub back: Href,
}

#[component]
pub fn ConfirmPage(confirmation: Confirmation) -> AnyView {
    let Confirmation { section, question, consequence, button, action, back } = confirmation;
    view! {
        <Shell section title=question>
            <Panel narrow=true>
                <p>{consequence}</p>
                <div class="actions">
                    <PostButton to=action label=button look=ButtonStyle::Danger />
                    <ButtonLink to=back label="Cancel" />
                </div>
            </Panel>
        </Shell>
    }
    .into_any()
}
