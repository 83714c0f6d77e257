//! Cufflink's server and command line. The library exists for the binary and its tests, and is not an API.
//!
//! Calls run one way: `web`, `cli` → `manage` → `oauth`, `accounts`, `google`, `outbox` → `store`.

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

/// The same cases on every run, so that a failure can be repeated.
#[cfg(test)]
fn seeded() -> proptest::test_runner::Config {
    proptest::test_runner::Config {
        rng_seed: proptest::test_runner::RngSeed::Fixed(7),
        failure_persistence: None,
        ..Default::default()
    }
}
