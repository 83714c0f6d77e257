//! How the service's own systems connect: webhooks, what was delivered, and API keys.

use app::{
    admin::{Confirmation, Done, Section, confirm_page, deliveries_page, keys_page, path_of, webhooks_page},
    data::{ApiKeyInput, DeliveryFilter, Paging, WebhookEvent, WebhookInput},
};
use axum::extract::Path;
use strum::VariantArray;

use super::{dashboard::Desk, values::Values};
use crate::web::browser::{Asked, Page, PageError};

pub async fn deliveries(
    desk: Desk,
    Asked(filter): Asked<DeliveryFilter>,
    Asked(paging): Asked<Paging>,
) -> Page {
    let deliveries = desk.deliveries(&filter, &paging).await?;
    desk.show(move || deliveries_page(deliveries)).await
}

pub async fn retry(desk: Desk, Path(id): Path<String>) -> Page {
    match desk.retry_delivery(&id).await {
        Ok(_) => desk.finish("/admin/deliveries", Done::Retrying),
        Err(problem) => {
            deliveries(
                desk.mistaken(problem, None)?,
                Asked(DeliveryFilter::default()),
                Asked(Paging::default()),
            )
            .await
        }
    }
}

async fn show_webhooks(desk: Desk, new_secret: Option<String>) -> Page {
    let webhooks = desk.webhooks().await?;
    let all_events = WebhookEvent::VARIANTS
        .iter()
        .fold(Values::default(), |values, event| values.with(&event.to_string(), true));
    desk.prefill(all_events).show(move || webhooks_page(webhooks, new_secret)).await
}

pub async fn webhooks(desk: Desk) -> Page {
    show_webhooks(desk, None).await
}

pub async fn create_webhook(desk: Desk, form: Values) -> Page {
    let events =
        WebhookEvent::VARIANTS.iter().copied().filter(|event| form.ticked(&event.to_string())).collect();
    match desk.create_webhook(&WebhookInput { url: form.text("url"), events: Some(events) }).await {
        Ok(created) => show_webhooks(desk, Some(created.secret)).await,
        Err(problem) => show_webhooks(desk.mistaken(problem, Some(form))?, None).await,
    }
}

async fn confirm_delete(desk: Desk, section: Section, id: &str, noun: &str, consequence: String) -> Page {
    let confirmation = Confirmation {
        section,
        question: format!("Delete this {noun}?"),
        consequence,
        button: format!("Delete the {noun}"),
        action: format!("{}/delete", path_of(section, id)),
        back: format!("/admin/{noun}s"),
    };
    desk.show(move || confirm_page(confirmation)).await
}

pub async fn confirm_delete_webhook(desk: Desk, Path(id): Path<String>) -> Page {
    let webhook =
        desk.webhooks().await?.into_iter().find(|webhook| webhook.id == id).ok_or(PageError::MISSING)?;
    confirm_delete(
        desk,
        Section::Webhooks,
        &id,
        "webhook",
        format!("Nothing more will be sent to {}.", webhook.url),
    )
    .await
}

pub async fn delete_webhook(desk: Desk, Path(id): Path<String>) -> Page {
    desk.delete_webhook(&id).await?;
    desk.finish("/admin/webhooks", Done::Deleted)
}

async fn show_keys(desk: Desk, new_key: Option<String>) -> Page {
    let (keys, signing_keys) = (desk.keys().await?, desk.signing_keys().await?);
    desk.prefill(Values::default()).show(move || keys_page(keys, signing_keys, new_key)).await
}

pub async fn keys(desk: Desk) -> Page {
    show_keys(desk, None).await
}

pub async fn create_key(desk: Desk, form: Values) -> Page {
    let role = form.text("role").parse().map_err(|_| PageError::BAD_FORM)?;
    match desk.create_key(&ApiKeyInput { role, name: form.sent("name") }).await {
        Ok(created) => show_keys(desk, Some(created.key)).await,
        Err(problem) => show_keys(desk.mistaken(problem, Some(form))?, None).await,
    }
}

pub async fn confirm_delete_key(desk: Desk, Path(id): Path<String>) -> Page {
    let key = desk.keys().await?.into_iter().find(|key| key.id == id).ok_or(PageError::MISSING)?;
    confirm_delete(
        desk,
        Section::Keys,
        &id,
        "key",
        format!("Whatever uses “{}” will be refused from its next request.", key.name),
    )
    .await
}

pub async fn delete_key(desk: Desk, Path(id): Path<String>) -> Page {
    desk.delete_key(&id).await?;
    desk.finish("/admin/keys", Done::Deleted)
}

pub async fn rotate_signing_key(desk: Desk) -> Page {
    desk.rotate_signing_key().await?;
    desk.finish("/admin/keys", Done::KeyRotated)
}
