use app::data::{
    AuditAction, Delivery, DeliveryFilter, DeliveryStatus, Listing, Paging, Webhook, WebhookEvent,
    WebhookInput, WebhookWithSecret,
};
use base64::{Engine, prelude::BASE64_STANDARD};
use strum::VariantArray;

use super::{ManageError, Manager};
use crate::{
    base::validation::{self, mistake, require},
    outbox,
    store::{
        EnumText, PageRequest,
        deliveries::{self, DeliveryRow},
        documents::{self, DocumentRow, Kind, WebhookTarget},
    },
};

fn describe(row: DeliveryRow) -> Delivery {
    Delivery {
        next_try_at: (row.status.0 == DeliveryStatus::Pending).then(|| row.next_try_at.stamp()),
        id: row.id,
        kind: row.kind.0,
        summary: row.summary,
        status: row.status.0,
        tries: row.tries,
        last_error: row.last_error,
        created_at: row.created_at.stamp(),
    }
}

fn describe_webhook(document: &DocumentRow) -> Result<Webhook, ManageError> {
    let WebhookTarget { url, events, disabled } = document.read()?;
    Ok(Webhook { id: document.id.clone(), url, events, disabled, created_at: document.created_at.stamp() })
}

impl Manager {
    pub async fn deliveries(
        &self,
        filter: &DeliveryFilter,
        paging: &Paging,
    ) -> Result<Listing<Delivery>, ManageError> {
        Ok(deliveries::list(self.read(), filter.status, &PageRequest::of(paging)?).await?.map(describe))
    }

    /// Tries at once. One that had failed gets another day.
    pub async fn retry_delivery(&self, id: &str) -> Result<Delivery, ManageError> {
        let transaction = self.begin().await?;
        let mut delivery =
            deliveries::lock(&transaction, id).await?.ok_or(ManageError::NotFound("delivery"))?;
        match delivery.status.0 {
            DeliveryStatus::Delivered => {
                return Err(ManageError::Conflict(mistake("delivery", "has already been delivered")));
            }
            DeliveryStatus::Failed => delivery.give_up_at = self.node.now() + outbox::RETRY_FOR,
            DeliveryStatus::Pending => {}
        }
        (delivery.status, delivery.next_try_at) = (EnumText(DeliveryStatus::Pending), self.node.now());
        transaction.update(&delivery).await?;
        self.commit(transaction, AuditAction::DeliveryRetry, id, "").await?;
        Ok(describe(delivery))
    }

    pub async fn webhooks(&self) -> Result<Vec<Webhook>, ManageError> {
        documents::newest_first(self.read(), Kind::Webhook).await?.iter().map(describe_webhook).collect()
    }

    pub async fn create_webhook(&self, input: &WebhookInput) -> Result<WebhookWithSecret, ManageError> {
        let url = validation::secure_address("url", &input.url)?;
        let wanted =
            |event: &WebhookEvent| input.events.as_deref().unwrap_or(&WebhookEvent::USUAL).contains(event);
        let events: Vec<_> = WebhookEvent::VARIANTS.iter().copied().filter(wanted).collect();
        require(!events.is_empty(), "events", "must name at least one event")?;
        require(self.webhooks().await?.len() < 20, "url", "cannot be added: there are 20 webhooks already")?;
        let (key, host) = (self.node.random.bytes::<32>(), url.authority().to_owned());
        let target = WebhookTarget { url: url.into(), events, disabled: false };
        let mut document = DocumentRow::new(Kind::Webhook, &self.node.random.id(), &target, self.node.now());
        document.secret = Some(self.node.keyring.seal_stored(&key)?);
        let webhook = describe_webhook(&document)?;
        self.put_document(document, AuditAction::WebhookCreate, &host).await?;
        Ok(WebhookWithSecret { webhook, secret: format!("whsec_{}", BASE64_STANDARD.encode(key)) })
    }

    pub async fn enable_webhook(&self, id: &str) -> Result<(), ManageError> {
        let transaction = self.begin().await?;
        if !outbox::webhook::set_disabled(&transaction, id, false).await? {
            return Err(ManageError::NotFound("webhook"));
        }
        self.commit(transaction, AuditAction::WebhookEnable, id, "").await
    }

    pub async fn delete_webhook(&self, id: &str) -> Result<(), ManageError> {
        self.remove_document(Kind::Webhook, id, "webhook", AuditAction::WebhookDelete).await
    }
}
