//! Leptos components, the plain data they show, and translations. No database, no secrets.
//!
//! Only the islands are compiled for the browser; everything else needs the `ssr` feature.
// A view's type nests as deeply as its markup.
#![recursion_limit = "256"]

#[cfg(feature = "ssr")]
pub mod admin;
#[cfg(feature = "ssr")]
pub mod data;
#[cfg(feature = "ssr")]
pub mod i18n;
pub mod islands;
#[cfg(feature = "ssr")]
pub mod pages;
#[cfg(feature = "ssr")]
pub mod routes;
pub mod status;

/// The same cases on every run, unless `PROPTEST_RNG_SEED` names another seed.
#[cfg(test)]
fn seeded() -> proptest::test_runner::Config {
    use proptest::test_runner::{Config, RngSeed};
    let config = Config { failure_persistence: None, ..Config::default() };
    match config.rng_seed {
        RngSeed::Random => Config { rng_seed: RngSeed::Fixed(7), ..config },
        RngSeed::Fixed(_) => config,
    }
}
