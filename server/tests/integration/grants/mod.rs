//! OpenID Connect, and the grants that are off unless a client has their flag.

mod client_credentials;
mod device;
mod openid;
