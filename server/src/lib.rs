//! Cufflink's server and command line. The library exists for the binary and its tests, and is not an API.
//!
//! Imports run one way. `docs/architecture.md` has the layers, and a test keeps to them.

pub mod accounts;
pub mod attempts;
pub mod base;
pub mod cli;
pub mod doctor;
pub mod google;
pub mod import;
pub mod links;
pub mod manage;
pub mod node;
pub mod oauth;
pub mod outbox;
pub mod settings;
pub mod store;
pub mod tokens;
pub mod upkeep;
pub mod web;

/// The same cases on every run, so that a failure can be repeated. `proptest!` lays the environment over
/// this, so `PROPTEST_RNG_SEED` gives other cases.
#[cfg(test)]
fn seeded() -> proptest::test_runner::Config {
    proptest::test_runner::Config {
        rng_seed: proptest::test_runner::RngSeed::Fixed(7),
        failure_persistence: None,
        ..Default::default()
    }
}
