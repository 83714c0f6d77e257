//! Checks of the source and the docs.

mod docs;
mod layers;
