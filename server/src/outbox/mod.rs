//! Durable delivery. An entry is written in the same transaction as its cause, and any node sends it.

pub mod mail;
pub mod risc;
pub mod signing_keys;
pub mod webhook;

use std::time::Duration;

use app::data::{DeliveryKind, DeliveryStatus};
use serde::{Serialize, de::DeserializeOwned};

use crate::{
    base::{clock::days, error::Unavailable},
    node::Node,
    store::{
        EnumText,
        deliveries::{self, DeliveryRow},
    },
};

pub const TIMEOUT: Duration = Duration::from_secs(10);
pub const RETRY_FOR: Duration = days(1);
/// How long a claim lasts. If the node dies meanwhile, another tries again after this.
const LEASE: Duration = Duration::from_secs(20);
const LONGEST_PAUSE: Duration = Duration::from_hours(1);
const AT_ONCE: u64 = 16;

/// The caller inserts it.
pub fn entry(
    node: &Node,
    kind: DeliveryKind,
    summary: String,
    payload: &impl Serialize,
) -> Result<DeliveryRow, Unavailable> {
    let now = node.now();
    Ok(DeliveryRow {
        id: node.random.id(),
        kind: EnumText(kind),
        status: EnumText(DeliveryStatus::Pending),
        summary,
        webhook_id: String::new(),
        user_id: None,
        payload: Some(node.keyring.seal_stored(&serde_json::to_vec(payload).map_err(Unavailable::new)?)?),
        tries: 0,
        last_error: None,
        next_try_at: now,
        give_up_at: now + RETRY_FOR,
        created_at: now,
    })
}

/// Sends what is due in one queue, until nothing is.
pub async fn drain(node: &Node, queue: &deliveries::Queue) -> Result<(), Unavailable> {
    loop {
        let due = deliveries::due(node.store.read(), queue, node.now(), AT_ONCE).await?;
        if due.is_empty() {
            return Ok(());
        }
        futures_util::future::join_all(due.into_iter().map(|delivery| try_once(node, delivery)))
            .await
            .into_iter()
            .collect::<Result<(), _>>()?;
    }
}

async fn try_once(node: &Node, mut delivery: DeliveryRow) -> Result<(), Unavailable> {
    if !deliveries::claim(node.store.write(), &delivery, node.now() + LEASE).await? {
        return Ok(());
    }
    delivery.tries += 1;
    match send(node, &mut delivery).await {
        Ok(()) => {
            (delivery.status, delivery.payload, delivery.last_error) =
                (EnumText(DeliveryStatus::Delivered), None, None)
        }
        Err(fault) => {
            tracing::warn!(delivery = %delivery.id, kind = %delivery.kind.0, %fault, "a delivery failed");
            let now = node.now();
            delivery.last_error =
                Some(fault.to_string().chars().filter(|character| *character != '\0').take(500).collect());
            delivery.next_try_at =
                now + Duration::from_secs(1 << delivery.tries.clamp(1, 20)).min(LONGEST_PAUSE);
            if delivery.give_up_at <= now {
                delivery.status = EnumText(DeliveryStatus::Failed);
            }
        }
    }
    Ok(node.store.write().update(&delivery).await?)
}

async fn send(node: &Node, delivery: &mut DeliveryRow) -> Result<(), Unavailable> {
    match delivery.kind.0 {
        DeliveryKind::Risc => risc::send(node, delivery, payload(node, delivery)?).await,
        DeliveryKind::Webhook => webhook::send(node, payload(node, delivery)?, delivery).await,
        DeliveryKind::Mail => mail::send(node, delivery, payload(node, delivery)?).await,
    }
}

fn payload<T: DeserializeOwned>(node: &Node, delivery: &DeliveryRow) -> Result<T, Unavailable> {
    let opened = node.keyring.open_stored(delivery.payload.as_deref().unwrap_or_default())?;
    serde_json::from_slice(&opened).map_err(|_| Unavailable::new("the entry is unreadable"))
}
