//! How the service's own systems connect: webhooks, what was delivered, and API keys.

use app::{
    admin::{Confirmation, DashboardNotice, DeliveriesPage, KeysPage, Section, WebhooksPage},
    data::{ApiKeyInput, DeliveryFilter, Paging, WebhookEvent, WebhookInput},
    routes::admin,
};
use axum::extract::Path;
use leptos::prelude::*;
use strum::VariantArray;

use super::{dashboard::Dashboard, values::FormValues};
use crate::web::browser::{PageError, PageQuery, PageResult};

pub async fn deliveries(
    dashboard: Dashboard,
    PageQuery(filter): PageQuery<DeliveryFilter>,
    PageQuery(paging): PageQuery<Paging>,
) -> PageResult {
    let deliveries = dashboard.deliveries(&filter, &paging).await?;
    dashboard.show(move || view! { <DeliveriesPage deliveries /> }).await
}

pub async fn retry(dashboard: Dashboard, Path(id): Path<String>) -> PageResult {
    match dashboard.retry_delivery(&id).await {
        Ok(_) => dashboard.finish(admin::Deliveries, DashboardNotice::Retrying),
        Err(problem) => {
            deliveries(
                dashboard.with_error(problem, None)?,
                PageQuery(DeliveryFilter::default()),
                PageQuery(Paging::default()),
            )
            .await
        }
    }
}

async fn show_webhooks(dashboard: Dashboard, new_secret: Option<String>) -> PageResult {
    let webhooks = dashboard.webhooks().await?;
    let usual_events = WebhookEvent::USUAL
        .iter()
        .fold(FormValues::default(), |values, event| values.with(&event.to_string(), true));
    dashboard.prefill(usual_events).show(move || view! { <WebhooksPage webhooks new_secret /> }).await
}

pub async fn webhooks(dashboard: Dashboard) -> PageResult {
    show_webhooks(dashboard, None).await
}

pub async fn create_webhook(dashboard: Dashboard, form: FormValues) -> PageResult {
    let events =
        WebhookEvent::VARIANTS.iter().copied().filter(|event| form.ticked(&event.to_string())).collect();
    match dashboard.create_webhook(&WebhookInput { url: form.text("url"), events: Some(events) }).await {
        Ok(created) => show_webhooks(dashboard, Some(created.secret)).await,
        Err(problem) => show_webhooks(dashboard.with_error(problem, Some(form))?, None).await,
    }
}

pub async fn enable_webhook(dashboard: Dashboard, Path(id): Path<String>) -> PageResult {
    dashboard.enable_webhook(&id).await?;
    dashboard.finish(admin::Webhooks, DashboardNotice::Saved)
}

pub async fn confirm_delete_webhook(dashboard: Dashboard, Path(id): Path<String>) -> PageResult {
    let webhook =
        dashboard.webhooks().await?.into_iter().find(|webhook| webhook.id == id).ok_or(PageError::MISSING)?;
    let confirmation = Confirmation {
        section: Section::Webhooks,
        question: "Delete this webhook?".to_owned(),
        consequence: format!("Nothing more will be sent to {}.", webhook.url),
        button: "Delete the webhook".to_owned(),
        action: admin::DeleteWebhook(&id).href(),
        back: admin::Webhooks.href(),
    };
    dashboard.confirm(confirmation).await
}

pub async fn delete_webhook(dashboard: Dashboard, Path(id): Path<String>) -> PageResult {
    dashboard.delete_webhook(&id).await?;
    dashboard.finish(admin::Webhooks, DashboardNotice::Deleted)
}

async fn show_keys(dashboard: Dashboard, new_key: Option<String>) -> PageResult {
    let keys = dashboard.keys().await?;
    let signing_keys = dashboard.signing_keys().await?;
    dashboard
        .prefill(FormValues::default())
        .show(move || view! { <KeysPage keys signing_keys new_key /> })
        .await
}

pub async fn keys(dashboard: Dashboard) -> PageResult {
    show_keys(dashboard, None).await
}

pub async fn create_key(dashboard: Dashboard, form: FormValues) -> PageResult {
    let role = form.text("role").parse().map_err(|_| PageError::BAD_FORM)?;
    match dashboard.create_key(&ApiKeyInput { role, name: form.sent("name") }).await {
        Ok(created) => show_keys(dashboard, Some(created.key)).await,
        Err(problem) => show_keys(dashboard.with_error(problem, Some(form))?, None).await,
    }
}

pub async fn confirm_delete_key(dashboard: Dashboard, Path(id): Path<String>) -> PageResult {
    let key = dashboard.keys().await?.into_iter().find(|key| key.id == id).ok_or(PageError::MISSING)?;
    let confirmation = Confirmation {
        section: Section::Keys,
        question: "Delete this key?".to_owned(),
        consequence: format!("Whatever uses “{}” will be refused from its next request.", key.name),
        button: "Delete the key".to_owned(),
        action: admin::DeleteKey(&id).href(),
        back: admin::Keys.href(),
    };
    dashboard.confirm(confirmation).await
}

pub async fn delete_key(dashboard: Dashboard, Path(id): Path<String>) -> PageResult {
    dashboard.delete_key(&id).await?;
    dashboard.finish(admin::Keys, DashboardNotice::Deleted)
}

pub async fn rotate_signing_key(dashboard: Dashboard) -> PageResult {
    dashboard.rotate_signing_key().await?;
    dashboard.finish(admin::Keys, DashboardNotice::KeyRotated)
}
