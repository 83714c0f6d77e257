//! Google's public keys, kept for as long as Google says.

use std::{sync::Arc, time::Duration};

use reqwest::{Method, header::HeaderMap};
use tokio::sync::Mutex;

use super::Node;
use crate::base::{
    clock::{Time, days},
    error::Unavailable,
    http_client,
    jwt::KeySet,
};

const TIMEOUT: Duration = Duration::from_secs(2);
const USUAL_FRESHNESS: Duration = Duration::from_mins(5);
/// How long the last good keys serve after they went stale, while no new ones can be had.
const OUTAGE_GRACE: Duration = Duration::from_hours(6);
/// Between fetches for an unknown `kid`, and between tries while stale keys serve.
const PAUSE: Duration = Duration::from_secs(30);
const PAUSE_WITH_NO_KEYS: Duration = Duration::from_secs(1);

#[derive(Default)]
struct Cache {
    keys: Option<Arc<KeySet>>,
    fresh_until: Time,
    last_unknown_kid: Time,
    last_failure: Option<(Time, Unavailable)>,
}

/// The lock is held while fetching, so that a burst of requests makes one fetch.
#[derive(Default)]
pub struct GoogleKeys(Mutex<Cache>);

impl GoogleKeys {
    /// The set that holds this key. None if Google has no such key.
    pub async fn find(&self, node: &Node, key_id: &str) -> Result<Option<Arc<KeySet>>, Unavailable> {
        let mut cache = self.0.lock().await;
        let now = node.now();
        if cache.fresh_until + OUTAGE_GRACE < now {
            cache.keys = None;
        }
        if cache.should_fetch(key_id, now) {
            match fetch(node).await {
                Ok((keys, freshness)) => {
                    cache.keys = Some(Arc::new(keys));
                    cache.fresh_until = now + freshness;
                    cache.last_failure = None;
                }
                Err(fault) => {
                    tracing::warn!(%fault, "Google's keys could not be fetched");
                    cache.last_failure = Some((node.now(), fault));
                }
            }
        }
        match (cache.keys_with(key_id), &cache.last_failure) {
            // It may be a new key of Google's that we could not learn of.
            (None, Some((_, fault))) => Err(fault.clone()),
            (keys, _) => Ok(keys.cloned()),
        }
    }
}

impl Cache {
    fn keys_with(&self, key_id: &str) -> Option<&Arc<KeySet>> {
        self.keys.as_ref().filter(|keys| keys.ids().any(|id| id == key_id))
    }

    fn should_fetch(&mut self, key_id: &str, now: Time) -> bool {
        let known = self.keys_with(key_id).is_some();
        if let Some((failed_at, _)) = self.last_failure {
            let pause = if self.keys.is_none() { PAUSE_WITH_NO_KEYS } else { PAUSE };
            return failed_at + pause <= now;
        }
        if self.fresh_until <= now {
            return true;
        }
        let may_be_new = !known && self.last_unknown_kid + PAUSE <= now;
        if may_be_new {
            self.last_unknown_kid = now;
        }
        may_be_new
    }
}

async fn fetch(node: &Node) -> Result<(KeySet, Duration), Unavailable> {
    let address = node.settings.google.jwks_url.parse().map_err(Unavailable::new)?;
    let reply =
        http_client::fetch(node.http_client.request(Method::GET, &address, TIMEOUT)?, 256 * 1024).await?;
    let keys = KeySet::read(&reply.json()?);
    if keys.ids().next().is_none() {
        Err(Unavailable::new("the key set holds no usable key"))
    } else {
        Ok((keys, freshness(&reply.headers)))
    }
}

/// RFC 9111 §4.2, kept between a second and a day.
fn freshness(headers: &HeaderMap) -> Duration {
    let header = |name: &str| {
        headers.get(name).and_then(|value| value.to_str().ok()).unwrap_or_default().to_lowercase()
    };
    let seconds = |text: &str| text.trim_matches([' ', '"']).parse().ok().map(Duration::from_secs);
    let stated = header("cache-control")
        .split(',')
        .map(str::trim)
        .filter_map(|directive| match directive {
            "no-cache" | "no-store" => Some(Duration::ZERO),
            _ => seconds(directive.strip_prefix("max-age=")?),
        })
        .min();
    let age = seconds(&header("age")).unwrap_or_default();
    stated.unwrap_or(USUAL_FRESHNESS).saturating_sub(age).clamp(Duration::from_secs(1), days(1))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn keys_stay_fresh_for_max_age_less_age(max_age in 0..200_000u64, age in 0..9_000u64, other in "(public|must-revalidate|s-maxage=5|[ -+]{0,5})") {
            let mut headers = HeaderMap::new();
            headers.insert("cache-control", format!("{other}, Max-Age={max_age} ,{other}").parse().unwrap());
            headers.insert("age", age.into());
            prop_assert_eq!(freshness(&headers).as_secs(), max_age.saturating_sub(age).clamp(1, 86_400));
        }
    }
}
