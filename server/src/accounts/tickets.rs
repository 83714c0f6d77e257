use std::time::Duration;

use sea_orm::DbErr;

use crate::{
    base::{
        clock::{Time, days},
        id::UserId,
        secret::Secret,
    },
    node::Node,
    store::{
        Db,
        tickets::{Details, Kind, TicketRow},
    },
};

pub struct Issued {
    pub secret: Secret,
    pub expires_at: Time,
}

pub async fn issue(
    node: &Node,
    db: &Db,
    kind: Kind,
    user_id: Option<&UserId>,
    details: Details,
) -> Result<Issued, DbErr> {
    let life = match kind {
        // A provider's outlasts the attempt, so that a late user is still led back to the client.
        Kind::Setup | Kind::OperatorReset | Kind::Provider => days(1),
        Kind::HandoffReturn => Duration::from_mins(2),
        _ => Duration::from_hours(1),
    };
    let (secret, expires_at) = (node.random.secret("cft_"), node.now() + life);
    let user_id = user_id.cloned();
    db.insert(TicketRow { user_id, ..TicketRow::new(&secret, kind, details, expires_at) }).await?;
    Ok(Issued { secret, expires_at })
}
