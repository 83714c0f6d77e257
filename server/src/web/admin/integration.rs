//! How the service's own systems connect: webhooks, what was delivered, and API keys.

use app::{
    admin::{
        Confirmation, DashboardNotice, Section, confirm_page, deliveries_page, keys_page, path_of,
        webhooks_page,
    },
    data::{ApiKeyInput, DeliveryFilter, Paging, WebhookEvent, WebhookInput},
};
use axum::extract::Path;
use strum::VariantArray;

use super::{dashboard::Dashboard, values::FormValues};
use crate::web::browser::{PageError, PageQuery, PageResult};

pub async fn deliveries(
    dashboard: Dashboard,
    PageQuery(filter): PageQuery<DeliveryFilter>,
    PageQuery(paging): PageQuery<Paging>,
) -> PageResult {
    let deliveries = dashboard.deliveries(&filter, &paging).await?;
    dashboard.show(move || deliveries_page(deliveries))
}

pub async fn retry(dashboard: Dashboard, Path(id): Path<String>) -> PageResult {
    match dashboard.retry_delivery(&id).await {
        Ok(_) => dashboard.finish("/admin/deliveries", DashboardNotice::Retrying),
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
    dashboard.prefill(usual_events).show(move || webhooks_page(webhooks, new_secret))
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
    dashboard.finish("/admin/webhooks", DashboardNotice::Saved)
}

fn confirm_delete(
    dashboard: Dashboard,
    section: Section,
    id: &str,
    noun: &str,
    consequence: String,
) -> PageResult {
    let confirmation = Confirmation {
        section,
        question: format!("Delete this {noun}?"),
        consequence,
        button: format!("Delete the {noun}"),
        action: format!("{}/delete", path_of(section, id)),
        back: format!("/admin/{noun}s"),
    };
    dashboard.show(move || confirm_page(confirmation))
}

pub async fn confirm_delete_webhook(dashboard: Dashboard, Path(id): Path<String>) -> PageResult {
    let webhook =
        dashboard.webhooks().await?.into_iter().find(|webhook| webhook.id == id).ok_or(PageError::MISSING)?;
    confirm_delete(
        dashboard,
        Section::Webhooks,
        &id,
        "webhook",
        format!("Nothing more will be sent to {}.", webhook.url),
    )
}

pub async fn delete_webhook(dashboard: Dashboard, Path(id): Path<String>) -> PageResult {
    dashboard.delete_webhook(&id).await?;
    dashboard.finish("/admin/webhooks", DashboardNotice::Deleted)
}

async fn show_keys(dashboard: Dashboard, new_key: Option<String>) -> PageResult {
    let (keys, signing_keys) = (dashboard.keys().await?, dashboard.signing_keys().await?);
    dashboard.prefill(FormValues::default()).show(move || keys_page(keys, signing_keys, new_key))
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
    confirm_delete(
        dashboard,
        Section::Keys,
        &id,
        "key",
        format!("Whatever uses “{}” will be refused from its next request.", key.name),
    )
}

pub async fn delete_key(dashboard: Dashboard, Path(id): Path<String>) -> PageResult {
    dashboard.delete_key(&id).await?;
    dashboard.finish("/admin/keys", DashboardNotice::Deleted)
}

pub async fn rotate_signing_key(dashboard: Dashboard) -> PageResult {
    dashboard.rotate_signing_key().await?;
    dashboard.finish("/admin/keys", DashboardNotice::KeyRotated)
}
