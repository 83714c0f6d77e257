//! Clients and their credentials.

mod authentication;
pub mod secrets;
