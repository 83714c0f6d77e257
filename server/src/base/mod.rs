//! What every layer uses, and what knows nothing of linking.

pub mod clock;
pub mod error;
pub mod http_client;
pub mod id;
pub mod jwt;
pub mod keyring;
pub mod password_hash;
pub mod public_address;
pub mod query;
pub mod random;
pub mod s256;
pub mod secret;
pub mod tls;
pub mod validation;
pub mod words;
