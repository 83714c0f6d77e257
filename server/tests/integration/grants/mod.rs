//! The grant types. Google's own are in `platforms`.

mod client_credentials;
mod code_flow;
mod device;
mod implicit;
mod refresh_token;
