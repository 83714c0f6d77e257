//! Limits on guessing and flooding, counted in the database so that all nodes share them.

use std::{net::IpAddr, time::Duration};

use sea_orm::DbErr;
use sha2::{Digest, Sha256};

use crate::{
    node::Node,
    store::{Db, throttles},
};

pub struct Rule {
    name: &'static str,
    most: i64,
    window: Duration,
}

const fn rule(name: &'static str, most: i64, minutes: u64) -> Rule {
    Rule { name, most, window: Duration::from_mins(minutes) }
}

pub const PASSWORDS_FOR_ACCOUNT_FROM_SOURCE: Rule = rule("password", 10, 15);
pub const PASSWORDS_FROM_ADDRESS: Rule = rule("password-address", 100, 15);
/// Reaching this locks nobody out: it only leaves each address fewer tries.
pub const PASSWORDS_FOR_ACCOUNT: Rule = rule("password-account", 50, 15);
pub const SECOND_FACTORS_FOR_USER: Rule = rule("second-factor", 10, 15);
pub const SIGN_UPS_FROM_ADDRESS: Rule = rule("sign-up", 100, 60);
pub const MAILS_FOR_ACCOUNT: Rule = rule("mail", 5, 60);
pub const MAILS_FROM_ADDRESS: Rule = rule("mail-address", 50, 60);
pub const DOCUMENT_FETCHES_FROM_HOST: Rule = rule("document-host", 20, 1);
pub const NOTES_OF_A_PROXY: Rule = rule("proxy", 1, 60);
pub const DOCUMENT_FETCHES: Rule = rule("document", 300, 1);
pub const DEVICE_CODES_FROM_ADDRESS: Rule = rule("device-code", 600, 60);
pub const WRONG_USER_CODES_FROM_ADDRESS: Rule = rule("user-code", 10, 15);
/// A second under the interval that devices are told, for those whose clock runs fast.
pub const POLLS_OF_DEVICE: Rule = Rule { name: "device-poll", most: 1, window: Duration::from_secs(4) };

pub fn registrations_from_address(node: &Node) -> Rule {
    rule("registration", node.settings.agents.registrations_per_hour.into(), 60)
}

/// One customer holds a whole IPv6 /64.
pub fn source(address: IpAddr) -> String {
    match address {
        IpAddr::V4(address) => address.to_string(),
        IpAddr::V6(address) => format!("{:x}", address.to_bits() >> 64),
    }
}

pub struct Throttle {
    rule: Rule,
    id: String,
}

impl Rule {
    /// Kept under a hash, since what was typed as an email address may be a password.
    pub fn of(self, subject: &[&str]) -> Throttle {
        let id = format!("{}:{}", self.name, hex::encode(&Sha256::digest(subject.join("\0"))[..16]));
        Throttle { rule: self, id }
    }
}

/// With one query.
pub async fn hits<const N: usize>(node: &Node, throttles: [&Throttle; N]) -> Result<[i64; N], DbErr> {
    throttles::hits(node.store.read(), throttles.map(|throttle| throttle.id.as_str()), node.now()).await
}

impl Throttle {
    pub fn is_spent_at(&self, hits: i64) -> bool {
        hits >= self.rule.most
    }

    pub async fn is_spent(&self, node: &Node) -> Result<bool, DbErr> {
        let [hits] = hits(node, [self]).await?;
        Ok(self.is_spent_at(hits))
    }

    pub async fn hit(&self, node: &Node, db: &Db) -> Result<(), DbErr> {
        throttles::hit(db, &self.id, node.now(), node.now() + self.rule.window).await
    }

    /// Counts a use, and says whether it was within the limit. Parallel uses cannot overshoot it.
    pub async fn admit(&self, node: &Node) -> Result<bool, DbErr> {
        if self.is_spent(node).await? {
            return Ok(false);
        }
        let transaction = node.store.begin().await?;
        self.hit(node, &transaction).await?;
        let [hits] = throttles::hits(&transaction, [&self.id], node.now()).await?;
        transaction.commit().await?;
        Ok(hits <= self.rule.most)
    }

    /// Uncounts one use. Clearing would let whoever knows one right answer guess without end.
    pub async fn take_back(&self, db: &Db) -> Result<(), DbErr> {
        throttles::take_back(db, &self.id).await
    }

    pub async fn clear(&self, db: &Db) -> Result<(), DbErr> {
        throttles::clear(db, &self.id).await
    }
}
