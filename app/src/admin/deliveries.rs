use leptos::prelude::*;

use super::{
    form::{checkbox, filters, input, options_of, select, submit},
    parts::{
        Panel, action, badge, button_link, code, next_page, or_dash, path_of, shown_once, table, text, when,
    },
    shell::{Section, Shell},
};
use crate::{
    data::{Delivery, DeliveryStatus, Listing, Webhook},
    pages::Form,
};

pub fn deliveries_page(deliveries: Listing<Delivery>) -> AnyView {
    let row = |delivery: Delivery| {
        let retry = format!("{}/retry", path_of(Section::Deliveries, &delivery.id));
        let retry =
            (delivery.status != DeliveryStatus::Delivered).then(|| action(retry, "Retry now")).into_any();
        let (tries, error) = (text(delivery.tries.to_string()), or_dash(delivery.last_error, text));
        [
            text(delivery.summary),
            badge(delivery.status),
            tries,
            error,
            when(delivery.created_at),
            or_dash(delivery.next_try_at, when),
            retry,
        ]
    };
    let empty =
        "Nothing has been sent. Turn on unlink events for a Google client, add a webhook, or set up mail.";
    view! {
        <Shell section=Some(Section::Deliveries) title="Deliveries" lead="Unlink events for Google, webhook calls and mail. A failed one is retried for a day.">
            {filters(Section::Deliveries, &[], vec![select("status", "Status", options_of::<DeliveryStatus>(Some("Any")))])}
            {table("Deliveries", ["What", "Status", "Tries", "Last error", "Created", "Next try", "Actions"], deliveries.items, row, empty)}
            {next_page(Section::Deliveries, deliveries.next)}
        </Shell>
    }
    .into_any()
}

pub fn webhooks_page(webhooks: Vec<Webhook>, new_secret: Option<String>) -> AnyView {
    let row = |webhook: Webhook| {
        let events = webhook.events.iter().map(ToString::to_string).collect::<Vec<_>>().join(", ");
        let delete =
            button_link(&format!("{}/delete", path_of(Section::Webhooks, &webhook.id)), "Delete", "button");
        let enable = webhook
            .disabled
            .then(|| action(format!("{}/enable", path_of(Section::Webhooks, &webhook.id)), "Enable"));
        let state = badge(if webhook.disabled { "disabled" } else { "active" });
        [
            code(webhook.url),
            text(events),
            state,
            when(webhook.created_at),
            view! { <div class="actions">{enable} {delete}</div> }.into_any(),
        ]
    };
    view! {
        <Shell section=Some(Section::Webhooks) title="Webhooks" lead="Tell your backend when links and users come and go, or something needs attention. Calls are signed as Standard Webhooks specifies.">
            {new_secret.map(|secret| shown_once("Signing secret", secret))}
            {table("Webhooks", ["Address", "Events", "State", "Created", "Actions"], webhooks, row, "No webhooks yet. Add one below.")}
            <Panel title="Add a webhook">
                <Form action="/admin/webhooks">
                    {input("url", "Address", "")}
                    {checkbox("link.created", "link.created", "")}
                    {checkbox("link.ended", "link.ended", "")}
                    {checkbox("user.created", "user.created", "")}
                    {checkbox("alert.raised", "alert.raised", "")}
                    {checkbox("alert.cleared", "alert.cleared", "")}
                    {submit("Add webhook")}
                </Form>
            </Panel>
        </Shell>
    }
    .into_any()
}
