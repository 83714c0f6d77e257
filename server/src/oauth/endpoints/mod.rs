//! One file for each endpoint. Each takes a parsed request, and returns a reply or an `OAuthError`.

pub mod authorize;
pub mod cancel;
pub mod consent;
pub mod interaction;
pub mod introspect;
pub mod metadata;
pub mod registration;
pub mod revoke;
mod silent;
pub mod token;
pub mod userinfo;
