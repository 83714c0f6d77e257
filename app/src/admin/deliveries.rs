use leptos::prelude::*;
use strum::VariantArray;

use super::{
    components::{
        ButtonLink, Checkbox, Choice, Code, Filters, NextPage, Panel, PostButton, Select, ShownOnce, Submit,
        Table, Text, TextField, Time,
    },
    shell::{Section, Shell},
};
use crate::{
    data::{Delivery, DeliveryStatus, Listing, Webhook, WebhookEvent},
    pages::Form,
    routes::admin,
    status::{Badge, Status},
};

#[component]
pub fn DeliveriesPage(deliveries: Listing<Delivery>) -> AnyView {
    let lead = "Unlink events for Google, webhook calls and mail. A failed one is retried for a day.";
    let columns = &["What", "Status", "Tries", "Last error", "Created", "Next try", "Actions"];
    let empty =
        "Nothing has been sent. Turn on unlink events for a Google client, add a webhook, or set up mail.";
    view! {
        <Shell section=Section::Deliveries title="Deliveries" lead>
            <Filters list=admin::Deliveries>
                <Select
                    name="status"
                    label="Status"
                    any=true
                    choices=Choice::variants(DeliveryStatus::VARIANTS)
                />
            </Filters>
            <Table label="Deliveries" columns rows=deliveries.items empty let:delivery>
                <td>{delivery.summary}</td>
                <td>
                    <Badge status=delivery.status />
                </td>
                <td>{delivery.tries}</td>
                <td>
                    <Text value=delivery.last_error />
                </td>
                <td>
                    <Time at=delivery.created_at />
                </td>
                <td>
                    <Time at=delivery.next_try_at />
                </td>
                <td>
                    {(delivery.status != DeliveryStatus::Delivered)
                        .then(|| {
                            view! { <PostButton to=admin::RetryDelivery(&delivery.id) label="Retry now" /> }
                        })}
                </td>
            </Table>
            <NextPage list=admin::Deliveries cursor=deliveries.next />
        </Shell>
    }
    .into_any()
}

#[component]
pub fn WebhooksPage(webhooks: Vec<Webhook>, new_secret: Option<String>) -> AnyView {
    let lead = "Tell your backend when links and users come and go, or something needs attention. Calls are \
        signed as Standard Webhooks specifies.";
    let columns = &["Address", "Events", "State", "Created", "Actions"];
    let events = WebhookEvent::VARIANTS
        .iter()
        .map(|event| view! { <Checkbox name=event.into() label=event.into() /> });
    view! {
        <Shell section=Section::Webhooks title="Webhooks" lead>
            {new_secret.map(|secret| view! { <ShownOnce what="Signing secret" secret /> })}
            <Table label="Webhooks" columns rows=webhooks empty="No webhooks yet. Add one below." let:webhook>
                <td>
                    <Code value=webhook.url />
                </td>
                <td>{Vec::from_iter(webhook.events.iter().map(ToString::to_string)).join(", ")}</td>
                <td>
                    <Badge status=Status::active_unless(webhook.disabled) />
                </td>
                <td>
                    <Time at=webhook.created_at />
                </td>
                <td>
                    <div class="actions">
                        {webhook
                            .disabled
                            .then(|| {
                                view! { <PostButton to=admin::EnableWebhook(&webhook.id) label="Enable" /> }
                            })} <ButtonLink to=admin::DeleteWebhook(&webhook.id) label="Delete" />
                    </div>
                </td>
            </Table>
            <Panel title="Add a webhook">
                <Form action=admin::Webhooks>
                    <TextField name="url" label="Address" />
                    {events.collect_view()}
                    <Submit label="Add webhook" />
                </Form>
            </Panel>
        </Shell>
    }
    .into_any()
}
