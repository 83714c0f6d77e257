use lettre::{
    AsyncSmtpTransport, AsyncTransport, Message, Tokio1Executor,
    message::{Mailbox, header::ContentType},
};
use serde::{Deserialize, Serialize};

use crate::{base::error::Unavailable, node::Node, store::deliveries::DeliveryRow};

#[derive(Serialize, Deserialize)]
pub struct Mail {
    pub to: String,
    pub subject: String,
    pub text: String,
}

pub(super) async fn send(node: &Node, delivery: &DeliveryRow, mail: Mail) -> Result<(), Unavailable> {
    let smtp = &node.settings.smtp;
    let (url, from) =
        smtp.url.as_ref().zip(smtp.from.as_ref()).ok_or_else(|| Unavailable::new("smtp.url is not set"))?;
    let from: Mailbox = from.parse().map_err(Unavailable::new)?;
    let message = Message::builder()
        .message_id(Some(format!("<{}@{}>", delivery.id, from.email.domain())))
        .from(from)
        .to(Mailbox::new(None, mail.to.parse().map_err(Unavailable::new)?))
        .subject(mail.subject)
        .header(ContentType::TEXT_PLAIN)
        .body(mail.text)
        .map_err(Unavailable::new)?;
    let transport = AsyncSmtpTransport::<Tokio1Executor>::from_url(url.expose())
        .map_err(Unavailable::new)?
        .build::<Tokio1Executor>();
    let sent = tokio::time::timeout(super::TIMEOUT, transport.send(message)).await;
    sent.map_err(|_| Unavailable::new("the mail server did not answer in time"))?
        .map(drop)
        .map_err(Unavailable::new)
}
