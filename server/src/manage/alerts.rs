//! Sending out what needs attention. An alert is stored while it lasts, so that of all nodes one raises it and one
//! clears it.

use std::{collections::BTreeMap, time::Duration};

use app::{
    data::{Concern, DeliveryKind, Topic, WebhookEvent},
    routes::admin,
};
use serde::Deserialize;
use serde_json::{Value, json};

use super::{ManageError, Manager};
use crate::{
    outbox::{self, mail::Mail, webhook},
    store::{
        Catalog, clients,
        deliveries::DeliveryRow,
        documents::{self, DocumentRow, Kind},
        users::{self, UserRow},
    },
};

/// More than the overview shows, so that one alert does not clear another by pushing it off the list.
const MOST_CONCERNS: usize = 1000;
const SHORTEST_LIFE: Duration = Duration::from_hours(1);

/// What is read back of a stored alert.
#[derive(Deserialize)]
struct Raised {
    topic: Topic,
    held: bool,
}

/// Anyone can register clients, so they all share one alert for each cause.
fn id_of(concern: &Concern) -> String {
    let client = concern
        .client_id
        .as_deref()
        .map(|id| if clients::is_self_registered_id(id) { "self-registered" } else { id });
    let what = concern.cause.map_or_else(|| concern.topic.to_string(), |cause| cause.to_string());
    client.map_or_else(|| what.clone(), |client| format!("{what}:{client}"))
}

impl Manager {
    pub async fn send_alerts(&self) -> Result<(), ManageError> {
        let (node, catalog) = (&self.node, self.node.store.catalog().await?);
        let mut readers = users::enabled_operators(self.read()).await?;
        readers.retain(|operator| operator.alerts && node.settings.can_mail());
        let alerts = [WebhookEvent::AlertRaised, WebhookEvent::AlertCleared];
        if readers.is_empty()
            && !alerts
                .iter()
                .any(|event| catalog.webhooks.iter().any(|(_, target)| target.events.contains(event)))
        {
            return Ok(());
        }
        // Read first, or one that another node raised meanwhile would seem to be over.
        let raised = documents::newest_first(self.read(), Kind::Alert).await?;
        let concerns = self.concerns(None, MOST_CONCERNS).await?.into_iter().rev();
        let mut current: BTreeMap<_, _> = concerns.map(|concern| (id_of(&concern), concern)).collect();
        for alert in &raised {
            let was_held = alert.read::<Raised>()?.held;
            // A hold that grows out of a refusal is news, though its cause is the same.
            if let Some(hold) = current.get(&alert.id).filter(|concern| concern.held && !was_held).cloned() {
                current.insert(format!("{}:held", alert.id), hold);
            }
        }
        for alert in &raised {
            let data: Value = alert.read()?;
            let Raised { topic, held } = alert.read()?;
            // A stranger can make a refusal come and go, and must not get a mail sent each time.
            let is_too_new =
                topic == Topic::Attempts && !held && node.now() < alert.created_at + SHORTEST_LIFE;
            if current.remove(&alert.id).is_some() || is_too_new {
                continue;
            }
            let transaction = self.begin().await?;
            if transaction.delete(alert).await? {
                transaction
                    .insert_all(webhook::deliveries(node, &catalog, WebhookEvent::AlertCleared, &data)?)
                    .await?;
            }
            transaction.commit().await?;
        }
        for (id, concern) in current {
            let mut data: Value = json!(concern);
            data["id"] = json!(id);
            let transaction = self.begin().await?;
            if transaction.insert_if_new(DocumentRow::new(Kind::Alert, &id, &data, node.now())).await? {
                transaction
                    .insert_all(webhook::deliveries(node, &catalog, WebhookEvent::AlertRaised, &data)?)
                    .await?;
                transaction.insert_all(self.mails(&catalog, &readers, &concern)?).await?;
            }
            transaction.commit().await?;
        }
        Ok(())
    }

    fn mails(
        &self,
        catalog: &Catalog,
        readers: &[UserRow],
        concern: &Concern,
    ) -> Result<Vec<DeliveryRow>, ManageError> {
        let Concern { message, fix, .. } = concern;
        let subject = format!("{}: {message}", catalog.branding.name);
        let text = format!(
            "{message}.\n\n{fix}\n\n{}\n\nYou get alerts because your account in that dashboard asks for them.\n",
            self.node.url(admin::Overview)
        );
        let entry = |reader: &UserRow| {
            let mail = Mail { to: reader.label().to_owned(), subject: subject.clone(), text: text.clone() };
            let delivery =
                outbox::entry(&self.node, DeliveryKind::Mail, format!("Alert for {}", mail.to), &mail)?;
            Ok(DeliveryRow { user_id: Some(reader.id.clone()), ..delivery })
        };
        readers.iter().map(entry).collect()
    }
}
