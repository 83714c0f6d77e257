//! Three people and an operator act at random, under each mix of settings. Nobody may get into another's
//! account, and at the end each must be able to reach their own.

mod actions;
mod way_back;
mod world;

use std::collections::BTreeSet;

use proptest::{
    prelude::*,
    strategy::ValueTree,
    test_runner::{Config, RngSeed, TestRunner, contextualize_config},
};

use self::{
    actions::{Action, Step},
    world::{Accounts, Met, Mix, PEOPLE, World},
};
use crate::support::*;

on_both_databases![nobody_gets_into_anothers_account_and_no_owner_is_locked_out];

const STEPS: usize = 40;

const MIXES: [Mix; 7] = [
    Mix::of(Accounts::BuiltIn),
    Mix { requires_verified_email: true, ..Mix::of(Accounts::BuiltIn) },
    Mix::of(Accounts::Provider),
    Mix { trusts_email: true, ..Mix::of(Accounts::Provider) },
    Mix { has_passwords: false, ..Mix::of(Accounts::Provider) },
    Mix { has_passwords: false, trusts_email: true, ..Mix::of(Accounts::Provider) },
    Mix { has_passwords: false, ..Mix::of(Accounts::Handoff) },
];

fn steps(mix: Mix) -> impl Strategy<Value = Vec<Step>> {
    let step = (prop::sample::select(Action::under(mix)), 0..PEOPLE, any::<u16>());
    prop::collection::vec(step.prop_map(|(action, person, choice)| Step { action, person, choice }), STEPS)
}

/// What the run met, or its first fault.
async fn run(database: Database, mix: Mix, steps: &[Step]) -> Result<BTreeSet<Met>, String> {
    let mut world = World::new(database, mix).await;
    for (done, step) in steps.iter().enumerate() {
        world
            .take(*step)
            .await
            .map_err(|fault| format!("{fault}, under {mix:?}, after {:?}", &steps[..=done]))?;
    }
    for person in 0..PEOPLE {
        world
            .find_way_back(person)
            .await
            .map_err(|fault| format!("{fault}, under {mix:?}, after {steps:?}"))?;
    }
    world.app.stop().await;
    Ok(world.met)
}

async fn nobody_gets_into_anothers_account_and_no_owner_is_locked_out(database: Database) {
    // As in `proptest!`, `PROPTEST_RNG_SEED` overrides the fixed seed.
    let config = contextualize_config(Config { rng_seed: RngSeed::Fixed(7), ..Config::default() });
    let mut runner = TestRunner::new(config);
    let mut met = BTreeSet::new();
    let mut faults = Vec::new();
    for (done, mix) in MIXES.into_iter().cycle().take(20 * MIXES.len()).enumerate() {
        match run(database, mix, &steps(mix).new_tree(&mut runner).unwrap().current()).await {
            Ok(found) => met.extend(found),
            Err(fault) => faults.push(fault),
        }
        // Some seeds need more than one run of each mix to meet everything.
        if done + 1 >= MIXES.len() && (met.len() == Met::ALL.len() || !faults.is_empty()) {
            break;
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n\n"));
    assert_eq!(Vec::from_iter(met), Met::ALL);
}
