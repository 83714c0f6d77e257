//! Mail, read from the outbox.

use ::app::data::{DeliveryStatus, Paging};
use cufflink::store::{self, deliveries};

use super::*;

pub const SMTP: Pairs<'_> =
    &[("smtp.url", "smtp://127.0.0.1:1"), ("smtp.from", "Acme <no-reply@acme.example>")];
pub const NEW_PASSWORD: Pairs<'_> = &[("password", "the owner's password")];

/// Each with `to`, `subject` and `text`, newest first.
pub async fn mails(app: &App) -> Vec<Value> {
    let waiting = deliveries::list(
        app.node.store.read(),
        Some(DeliveryStatus::Pending),
        &store::PageRequest::of(&Paging::default()).unwrap(),
    )
    .await
    .unwrap();
    let payloads = waiting
        .items
        .iter()
        .map(|delivery| app.node.keyring.open_stored(delivery.payload.as_ref().unwrap()).unwrap());
    payloads
        .map(|payload| serde_json::from_slice::<Value>(&payload).unwrap())
        .filter(|mail| mail["text"].is_string())
        .collect()
}

pub async fn mailed_links(app: &App) -> Vec<String> {
    let link =
        |mail: &Value| text(&mail["text"]).lines().find(|line| line.starts_with("http")).map(str::to_owned);
    mails(app).await.iter().filter_map(link).collect()
}

pub async fn forgot(sign_in: &Page, email: &str) -> Page {
    sign_in.follow("Forgot your password").await.press("Send link", &[("email", email)]).await
}

/// The page of a reset link that was asked for and opened in a new browser.
pub async fn reset_page(app: &App, email: &str) -> Page {
    let sent = forgot(&app.browser().open("/account").await, email).await;
    sent.browser.open(&mailed_links(app).await[0]).await
}
