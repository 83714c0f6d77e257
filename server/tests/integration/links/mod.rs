//! How long a link lives, and how it ends.

mod lifetime;
mod revocation;
mod unlinking;
