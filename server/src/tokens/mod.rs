//! What codes, tokens and client secrets look like, and which of a rotating link's tokens still work.

pub mod client_secret;
pub mod foreign;
pub mod format;
pub mod link_copy;
pub mod rotation;
