//! Who a user is, and how they prove it.

mod claims;
mod email_addresses;
pub mod handoff;
pub mod identities;
mod mailed_links;
mod no_email_address;
pub mod second_factor;
mod throttling;
