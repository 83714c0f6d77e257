//! Who a client is, and what it may ask for.

pub mod assertion;
pub mod authentication;
pub mod caller;
pub mod client_metadata;
pub mod metadata_document;
pub mod profile;
pub mod publisher;
pub mod redirects;
pub mod resources;
pub mod scopes;
