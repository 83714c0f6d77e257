//! Events for the service's backend, signed as Standard Webhooks specifies.

use app::data::{DeliveryKind, WebhookEvent};
use aws_lc_rs::hmac;
use base64::{Engine, prelude::BASE64_STANDARD};
use reqwest::{Method, StatusCode};
use sea_orm::DbErr;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use url::Url;

use crate::{
    base::{error::Unavailable, http_client},
    node::Node,
    store::{
        Catalog, Db,
        deliveries::DeliveryRow,
        documents::{self, DocumentRow, Kind, WebhookTarget},
        installation,
    },
};

const TURNED_OFF: &str = "the webhook answered 410 Gone, and is off until you enable it";

#[derive(Serialize, Deserialize)]
pub struct Call {
    webhook_id: String,
    body: String,
}

/// An entry for each webhook that wants the event.
pub fn deliveries(
    node: &Node,
    catalog: &Catalog,
    event: WebhookEvent,
    data: &Value,
) -> Result<Vec<DeliveryRow>, Unavailable> {
    let wanting =
        catalog.webhooks.iter().filter(|(_, target)| !target.disabled && target.events.contains(&event));
    let entry = |(id, target): &(String, WebhookTarget)| {
        let body = json!({ "type": event, "timestamp": node.now().stamp(), "data": data }).to_string();
        let host = Url::parse(&target.url).map_err(Unavailable::new)?.authority().to_owned();
        let entry = super::entry(
            node,
            DeliveryKind::Webhook,
            format!("{event} to {host}"),
            &Call { webhook_id: id.clone(), body },
        )?;
        Ok(DeliveryRow { webhook_id: id.clone(), ..entry })
    };
    wanting.map(entry).collect()
}

/// False if there is no such webhook.
pub async fn set_disabled(transaction: &Db, id: &str, disabled: bool) -> Result<bool, DbErr> {
    installation::catalog_changed(transaction).await?;
    let Some(webhook) = documents::find(transaction, Kind::Webhook, id).await? else { return Ok(false) };
    let body = json!(WebhookTarget { disabled, ..webhook.read()? }).to_string();
    transaction.update(&DocumentRow { body, ..webhook }).await.map(|()| true)
}

/// A delivery to a webhook that is off is given up at once.
pub(super) async fn send(node: &Node, call: Call, delivery: &mut DeliveryRow) -> Result<(), Unavailable> {
    let webhook = documents::find(node.store.read(), Kind::Webhook, &call.webhook_id).await?;
    let webhook = webhook.ok_or_else(|| Unavailable::new("the webhook has been deleted"))?;
    let target: WebhookTarget = webhook.read()?;
    if target.disabled {
        delivery.give_up_at = node.now();
        return Err(Unavailable::new(TURNED_OFF));
    }
    let address = target.url.parse().map_err(Unavailable::new)?;
    let key =
        hmac::Key::new(hmac::HMAC_SHA256, &node.keyring.open_stored(&webhook.secret.unwrap_or_default())?);
    let timestamp = node.now().seconds();
    let signature = hmac::sign(&key, format!("{}.{timestamp}.{}", delivery.id, call.body).as_bytes());
    let request = node
        .http_client
        .request(Method::POST, &address, super::TIMEOUT)?
        .header("content-type", "application/json")
        .header("webhook-id", &delivery.id)
        .header("webhook-timestamp", timestamp)
        .header("webhook-signature", format!("v1,{}", BASE64_STANDARD.encode(signature)));
    let status = http_client::status_of(request.body(call.body)).await?;
    // Standard Webhooks gives 410 this meaning.
    if status == StatusCode::GONE {
        let transaction = node.store.begin().await?;
        set_disabled(&transaction, &call.webhook_id, true).await?;
        transaction.commit().await?;
        delivery.give_up_at = node.now();
        return Err(Unavailable::new(TURNED_OFF));
    }
    http_client::check_status(status)
}
