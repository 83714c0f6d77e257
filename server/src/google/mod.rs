//! What is particular to Google: its assertions, its keys, and the events that we send it.

pub mod assertion;
pub mod keys;
pub mod risc;
pub mod signing_keys;

/// Streamlined Linking and Sign in with Google keep their identities under this one name.
pub const PROVIDER: &str = "google";
pub const ISSUER: &str = "https://accounts.google.com";
