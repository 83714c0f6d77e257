//! Users, and the ways in which they prove who they are.

pub mod export;
pub mod external_identity;
pub mod handoff;
pub mod identities;
pub mod mailed;
pub mod oidc;
pub mod password;
pub mod registration;
pub mod reset;
pub mod second_factor;
pub mod submission;
pub mod throttle;
pub mod tickets;

use app::pages::Mistake;

use crate::base::error::{Fault, database_errors_are_faults};

/// Why an end user's form was not accepted.
#[derive(Debug)]
pub enum Declined {
    Mistake(Mistake),
    /// The link that led to the form has expired or was used.
    Ticket,
    Fault(Fault),
}

impl From<Mistake> for Declined {
    fn from(mistake: Mistake) -> Self {
        Self::Mistake(mistake)
    }
}

impl From<Fault> for Declined {
    fn from(fault: Fault) -> Self {
        Self::Fault(fault)
    }
}

database_errors_are_faults!(Declined);
