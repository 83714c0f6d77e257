//! The protocol's endpoints. The token endpoint's grants are in `grants`.

mod authorize;
mod endpoints;
mod metadata;
mod openid;
mod resource_changes;
mod tokens;
