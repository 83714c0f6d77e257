use serde::{Deserialize, Serialize};

use super::prelude::*;
use crate::base::secret::Secret;

#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::Display, strum::EnumString)]
#[strum(serialize_all = "snake_case")]
pub enum Kind {
    Setup,
    OperatorReset,
    MailedReset,
    MailedVerification,
    MailedAddressChange,
    Provider,
    HandoffChallenge,
    HandoffReturn,
    Playground,
    UsedAssertion,
    Submission,
    DeviceCode,
    UserCode,
    ClientToken,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Details {
    /// Where the user goes afterwards.
    pub next: String,
    /// The fingerprint of the only browser that may use it.
    pub browser: Option<String>,
    pub locale: Option<String>,
    /// What it is about: a provider, a playground's flow, an address to change to, an attempt or a client.
    pub subject: Option<String>,
    /// These four are a client token's.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub scope: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub resource: Option<String>,
    /// Tells its client from a later one with the same id.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub client_created_at: Option<Time>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub generation: Option<i64>,
}

/// A secret that works for a while, and most kinds only once.
#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "tickets")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub hash: Vec<u8>,
    pub kind: EnumText<Kind>,
    pub user_id: Option<UserId>,
    pub details: JsonText<Details>,
    pub expires_at: Time,
}

pub type TicketRow = Model;

super::plain_entity!();

impl TicketRow {
    /// One that belongs to no user.
    pub fn new(secret: &Secret, kind: Kind, details: Details, expires_at: Time) -> Self {
        Self {
            hash: secret.hash(),
            kind: EnumText(kind),
            user_id: None,
            details: JsonText(details),
            expires_at,
        }
    }
}

pub async fn find(db: &Db, secret: &Secret, kinds: &[Kind], now: Time) -> Result<Option<TicketRow>, DbErr> {
    let ticket = Entity::find_by_id(secret.hash()).filter(Column::ExpiresAt.gt(now)).one(db).await?;
    Ok(ticket.filter(|ticket| kinds.contains(&ticket.kind.0)))
}

/// Uses a ticket up. Of several callers at once, one gets it.
pub async fn take(db: &Db, secret: &Secret, kinds: &[Kind], now: Time) -> Result<Option<TicketRow>, DbErr> {
    match find(db, secret, kinds, now).await? {
        Some(ticket) if db.delete(&ticket).await? => Ok(Some(ticket)),
        _ => Ok(None),
    }
}

pub async fn delete_of_user(db: &Db, user_id: &UserId, kept: &[Kind]) -> Result<(), DbErr> {
    let others = Column::Kind.is_not_in(kept.iter().copied().map(EnumText));
    Entity::delete_many().filter(Column::UserId.eq(user_id)).filter(others).exec(db).await.map(drop)
}
