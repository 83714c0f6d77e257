//! Clients and their credentials.

mod authentication;
mod profiles;
pub mod secrets;
