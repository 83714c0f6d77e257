//! The protocol's rules. Nothing here knows of HTTP.

pub mod bearer;
pub mod clients;
pub mod endpoints;
pub mod error;
pub mod grants;
mod id_token;
mod parameters;
pub mod pkce;
pub mod wrong_shape;
