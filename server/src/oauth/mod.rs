//! The protocol's rules, one file for each grant or endpoint. Nothing here knows of HTTP.

pub mod access;
pub mod app_flip;
pub mod authorize;
mod client_assertion;
pub mod client_auth;
mod code_grant;
pub mod consent;
pub mod error;
mod hold;
pub mod introspect;
pub mod metadata;
mod metadata_document;
mod parameters;
pub mod pkce;
mod profile;
pub mod redirects;
mod refresh_grant;
pub mod registration;
pub mod resources;
pub mod revoke;
pub mod scopes;
mod streamlined;
pub mod token;
pub mod userinfo;
pub mod wrong_shape;

pub use client_assertion::usable_keys;
