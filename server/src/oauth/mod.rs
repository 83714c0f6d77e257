//! The protocol's rules. Nothing here knows of HTTP. `endpoints` call `grants`, and both call `clients`.

pub mod bearer;
pub mod clients;
pub(crate) mod doubt;
pub mod endpoints;
pub mod error;
pub mod grant_type;
pub mod grants;
mod id_token;
mod parameters;
pub mod pkce;
pub mod wrong_shape;
