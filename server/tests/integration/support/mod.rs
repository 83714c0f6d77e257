mod app;
mod browser;
mod database;
mod flows;
mod google;
mod mail;
mod peer;
mod process;
mod provider;

use std::{path::PathBuf, time::Duration};

pub use cufflink::base::clock::days;
pub use futures_util::future::join_all;
pub use serde_json::{Value, json};

pub use self::{
    app::*, browser::*, database::*, flows::*, google::*, mail::*, peer::*, process::*, provider::*,
};

/// Runs each `async fn(Database)` once on each database. One that is left off the list is dead code, which
/// fails the lints. The server gets two threads beside the test's own, so that requests can really race.
macro_rules! on_both_databases {
    ($($test:ident),* $(,)?) => {$(
        mod $test {
            #[tokio::test(flavor = "multi_thread", worker_threads = 2)]
            async fn sqlite() {
                super::$test(crate::support::Database::Sqlite).await;
            }

            #[tokio::test(flavor = "multi_thread", worker_threads = 2)]
            async fn postgres() {
                super::$test(crate::support::Database::Postgres).await;
            }
        }
    )*};
}

pub const fn seconds(count: u64) -> Duration {
    Duration::from_secs(count)
}

/// Waits for background work.
pub async fn eventually<T>(what: &str, mut look: impl AsyncFnMut() -> Option<T>) -> T {
    for _ in 0..600 {
        if let Some(found) = look().await {
            return found;
        }
        tokio::time::sleep(Duration::from_millis(50)).await;
    }
    panic!("gave up waiting until {what}");
}

pub fn text(value: &Value) -> String {
    value.as_str().unwrap_or_else(|| panic!("expected text, got {value}")).to_owned()
}

/// `base` with the fields of `changes` laid over it. A null removes the field.
pub fn merged(mut base: Value, changes: Value) -> Value {
    let fields = base.as_object_mut().unwrap();
    fields.extend(changes.as_object().unwrap().clone());
    fields.retain(|_, value| !value.is_null());
    base
}

pub fn files_under(path: PathBuf) -> Vec<PathBuf> {
    match std::fs::read_dir(&path) {
        Ok(entries) => entries.flat_map(|entry| files_under(entry.unwrap().path())).collect(),
        Err(_) => vec![path],
    }
}
