//! Noticing a proxy that is not in `trusted_proxies`. Behind one, every user has the same address, and a hundred
//! wrong passwords lock them all out.

use std::net::IpAddr;

use sea_orm::DbErr;

use crate::{
    base::{
        clock::{Time, days},
        public_address::is_public,
    },
    node::Node,
    store::documents::{self, DocumentRow, Kind},
};

pub const FIX: &str = "All users then share one address's limits, so a hundred wrong passwords lock everyone out. \
    If it is your proxy, and sets X-Forwarded-For on every request, add it to trusted_proxies.";

pub fn message(address: IpAddr) -> String {
    format!("Requests are forwarded by {address}, which is not in trusted_proxies")
}

fn is_listed(node: &Node, address: IpAddr) -> bool {
    node.settings.trusted_proxies.iter().any(|proxy| proxy.0.contains(&address))
}

/// For a request that says it was forwarded. Anyone can say that, and the operator must not be told to trust a
/// stranger, so only a peer on a private network is believed.
pub async fn note_forwarded_by(node: &Node, peer: IpAddr) -> Result<(), DbErr> {
    if is_public(peer) || is_listed(node, peer) {
        return Ok(());
    }
    let now = node.now();
    if !super::throttle::NOTES_OF_A_PROXY.of(&[]).admit(node).await? {
        return Ok(());
    }
    tracing::warn!("{}. {FIX}", message(peer));
    let transaction = node.store.begin().await?;
    documents::put(&transaction, DocumentRow::new(Kind::UnlistedProxy, "", &(peer, now), now)).await?;
    transaction.commit().await
}

/// One that was seen in the last day, and is still not listed.
pub async fn unlisted(node: &Node) -> Result<Option<IpAddr>, DbErr> {
    let Some(note) = documents::find(node.store.read(), Kind::UnlistedProxy, "").await? else {
        return Ok(None);
    };
    let (address, at): (IpAddr, Time) = note.read()?;
    Ok((node.now() < at + days(1) && !is_listed(node, address)).then_some(address))
}
