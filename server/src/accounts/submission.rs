//! Forms that work only once, and are sent twice. A second tap on a button makes the browser drop the reply to
//! the first, so what the first achieved is kept for a minute and given to the same browser again.

use std::time::Duration;

use base64::{Engine, prelude::BASE64_STANDARD};

use crate::{
    base::{error::Unavailable, id::UserId, keyring::Purpose, secret::Secret},
    node::Node,
    store::{
        Db,
        tickets::{self, Details, Kind, TicketRow},
    },
};

const LIFE: Duration = Duration::from_mins(1);

/// One form, as one browser sent it.
pub struct Submission<'a> {
    node: &'a Node,
    key: Secret,
}

pub struct Accepted {
    pub user_id: Option<UserId>,
    /// Where the browser was sent.
    pub location: String,
}

impl<'a> Submission<'a> {
    /// `form` is the form's name, and then whatever must be the same in a repeat.
    pub fn new(node: &'a Node, browser: &str, form: &[&str]) -> Self {
        Self { node, key: node.keyring.sign(&[&["submission", browser], form].concat()) }
    }

    /// Call it in the transaction that acts on the form, so that a repeat finds either both or neither.
    pub async fn accept(
        &self,
        transaction: &Db,
        user_id: Option<&UserId>,
        location: &str,
    ) -> Result<(), Unavailable> {
        // The address may carry a code or a token.
        let sealed =
            self.node.keyring.seal(Purpose::Form, self.key.expose().as_bytes(), location.as_bytes())?;
        let details = Details { next: BASE64_STANDARD.encode(sealed), ..Details::default() };
        let ticket = TicketRow {
            user_id: user_id.cloned(),
            ..TicketRow::new(&self.key, Kind::Submission, details, self.node.now() + LIFE)
        };
        Ok(transaction.insert_if_new(ticket).await.map(drop)?)
    }

    pub async fn accepted(&self, db: &Db) -> Result<Option<Accepted>, Unavailable> {
        let ticket = tickets::find(db, &self.key, &[Kind::Submission], self.node.now()).await?;
        Ok(ticket.and_then(|ticket| {
            let sealed = BASE64_STANDARD.decode(&ticket.details.0.next).ok()?;
            let opened = self.node.keyring.open(Purpose::Form, self.key.expose().as_bytes(), &sealed).ok()?;
            Some(Accepted { user_id: ticket.user_id, location: String::from_utf8(opened).ok()? })
        }))
    }
}
