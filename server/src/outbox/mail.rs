use lettre::{
    Address, AsyncSmtpTransport, AsyncTransport, Message, Tokio1Executor,
    message::{Mailbox, SinglePart},
    transport::smtp::extension::ClientId,
};
use serde::{Deserialize, Serialize};
use url::{Host, Url};

use crate::{base::error::Unavailable, node::Node, store::deliveries::DeliveryRow};

#[derive(Serialize, Deserialize)]
pub struct Mail {
    pub to: String,
    pub subject: String,
    pub text: String,
}

/// With its domain in punycode, so that only a local part outside ASCII needs a server with SMTPUTF8.
fn for_any_server(address: Address) -> Address {
    match Host::parse(address.domain()) {
        Ok(Host::Domain(ascii)) if !address.domain().is_ascii() => {
            Address::new(address.user(), ascii).unwrap_or(address)
        }
        _ => address,
    }
}

/// Relays such as Google's refuse a client that greets them as 127.0.0.1.
fn own_name(node: &Node) -> Option<ClientId> {
    Some(match Url::parse(&node.issuer).ok()?.host()? {
        Host::Domain(name) => ClientId::Domain(name.to_owned()),
        Host::Ipv4(address) => ClientId::Ipv4(address),
        Host::Ipv6(address) => ClientId::Ipv6(address),
    })
}

fn transport(node: &Node, url: &str) -> Result<AsyncSmtpTransport<Tokio1Executor>, Unavailable> {
    let builder = AsyncSmtpTransport::<Tokio1Executor>::from_url(url).map_err(Unavailable::new)?;
    // A path in the URL is the operator's own choice of name.
    let has_name = Url::parse(url).is_ok_and(|url| url.path().len() > 1);
    Ok(match own_name(node).filter(|_| !has_name) {
        Some(name) => builder.hello_name(name).build(),
        None => builder.build(),
    })
}

pub(super) async fn send(node: &Node, delivery: &DeliveryRow, mail: Mail) -> Result<(), Unavailable> {
    let smtp = &node.settings.smtp;
    let (url, from) =
        smtp.url.as_ref().zip(smtp.from.as_ref()).ok_or_else(|| Unavailable::new("smtp.url is not set"))?;
    let from: Mailbox = from.parse().map_err(Unavailable::new)?;
    let from = Mailbox::new(from.name, for_any_server(from.email));
    let message = Message::builder()
        .message_id(Some(format!("<{}@{}>", delivery.id, from.email.domain())))
        .from(from)
        .to(Mailbox::new(None, for_any_server(mail.to.parse().map_err(Unavailable::new)?)))
        .subject(mail.subject)
        .singlepart(SinglePart::plain(mail.text))
        .map_err(Unavailable::new)?;
    let transport = transport(node, url.expose())?;
    let sent = tokio::time::timeout(super::TIMEOUT, transport.send(message)).await;
    sent.map_err(|_| Unavailable::new("the mail server did not answer in time"))?
        .map(drop)
        .map_err(Unavailable::new)
}
