//! Users, and the ways in which they prove who they are.

pub mod address;
pub mod adopted;
pub mod asserted;
pub mod claim;
pub mod export;
pub mod external_identity;
pub mod handoff;
pub mod identities;
pub mod mailed;
pub mod oidc;
pub mod ownership;
pub mod password;
pub mod proxy;
pub mod registration;
pub mod reset;
pub mod second_factor;
pub mod submission;
pub mod throttle;
pub mod tickets;
mod user;

use app::pages::Mistake;

use crate::{
    base::{
        clock::Time,
        error::{Unavailable, from_database_error},
    },
    store::users::UserRow,
};

/// Why an end user's form was not accepted.
#[derive(Debug)]
pub enum AccountError {
    Mistake(Mistake),
    /// The link that led to the form has expired or was used.
    Ticket,
    Unavailable(Unavailable),
}

impl From<Mistake> for AccountError {
    fn from(mistake: Mistake) -> Self {
        Self::Mistake(mistake)
    }
}

impl From<Unavailable> for AccountError {
    fn from(fault: Unavailable) -> Self {
        Self::Unavailable(fault)
    }
}

from_database_error!(AccountError);

/// A user who is signed in at a browser.
pub struct Account {
    pub user: UserRow,
    pub signed_in_at: Time,
}
