//! One file for each way in which a client gets a code or tokens.

pub mod adoption;
pub mod app_flip;
pub mod authorization_code;
pub mod client_credentials;
pub mod device_code;
pub mod reciprocal;
pub mod refresh_token;
pub mod reply;
pub mod request;
pub mod streamlined;
