//! Events for the service's backend, signed as Standard Webhooks specifies.

use app::data::{DeliveryKind, WebhookEvent};
use aws_lc_rs::hmac;
use base64::{Engine, prelude::BASE64_STANDARD};
use reqwest::Method;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use url::Url;

use crate::{
    base::{error::Unavailable, http_client},
    node::Node,
    store::{
        Catalog,
        deliveries::DeliveryRow,
        documents,
        documents::{Kind, WebhookTarget},
    },
};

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
    let wanting = catalog.webhooks.iter().filter(|(_, target)| target.events.contains(&event));
    let entry = |(id, target): &(String, WebhookTarget)| {
        let body = json!({ "type": event, "timestamp": node.now().stamp(), "data": data }).to_string();
        let host = Url::parse(&target.url).map_err(Unavailable::new)?.authority().to_owned();
        super::entry(
            node,
            DeliveryKind::Webhook,
            format!("{event} to {host}"),
            &Call { webhook_id: id.clone(), body },
        )
    };
    wanting.map(entry).collect()
}

pub(super) async fn send(node: &Node, delivery: &DeliveryRow, call: Call) -> Result<(), Unavailable> {
    let webhook = documents::find(node.store.read(), Kind::Webhook, &call.webhook_id).await?;
    let webhook = webhook.ok_or_else(|| Unavailable::new("the webhook has been deleted"))?;
    let address = webhook.read::<WebhookTarget>()?.url.parse().map_err(Unavailable::new)?;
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
    http_client::deliver(request.body(call.body)).await
}
