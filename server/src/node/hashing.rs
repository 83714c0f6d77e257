//! Runs password hashing off the async threads, on half the cores, behind a bounded queue.

use std::{num::NonZero, sync::Arc, thread};

use tokio::sync::Semaphore;

use crate::base::{error::Unavailable, password_hash::StoredHash, random::Random, secret::Secret};

const WAITING_FOR_EACH_WORKER: usize = 64;

pub struct HashingQueue {
    workers: Arc<Semaphore>,
    places: Semaphore,
    random: Random,
}

pub enum Verification {
    Wrong,
    Right,
    /// Right, but the stored hash is of another kind. This one replaces it.
    Rehashed(String),
}

impl HashingQueue {
    pub fn new(random: Random) -> Self {
        let workers = (thread::available_parallelism().map_or(1, NonZero::get) / 2).clamp(1, 8);
        Self {
            workers: Arc::new(Semaphore::new(workers)),
            places: Semaphore::new(workers * WAITING_FOR_EACH_WORKER),
            random,
        }
    }

    async fn run<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> Option<T> + Send + 'static,
    ) -> Result<T, Unavailable> {
        let _place = self
            .places
            .try_acquire()
            .map_err(|_| Unavailable::new("too many passwords are waiting to be hashed"))?;
        // The worker's permit goes with the work, which carries on even if the request is dropped.
        let worker = self.workers.clone().acquire_owned().await.map_err(Unavailable::new)?;
        let outcome =
            tokio::task::spawn_blocking(move || (work(), worker).0).await.map_err(Unavailable::new)?;
        outcome.ok_or_else(|| Unavailable::new("the password could not be hashed"))
    }

    pub async fn hash(&self, password: &Secret) -> Result<String, Unavailable> {
        let (password, salt) = (password.clone(), self.random.bytes::<16>());
        self.run(move || StoredHash::create(password.expose().as_bytes(), &salt)).await
    }

    /// With no stored hash it works just as long, so that the time taken does not reveal who has an account.
    pub async fn verify(&self, password: &Secret, stored: Option<&str>) -> Result<Verification, Unavailable> {
        let (password, salt) = (password.clone(), self.random.bytes::<16>());
        let stored = stored.and_then(|text| StoredHash::parse(text).ok());
        self.run(move || {
            let password = password.expose().as_bytes();
            match stored {
                Some(hash) if hash.is_current() => {
                    Some(if hash.verify(password) { Verification::Right } else { Verification::Wrong })
                }
                other => {
                    let fresh = StoredHash::create(password, &salt)?;
                    Some(if other.is_some_and(|hash| hash.verify(password)) {
                        Verification::Rehashed(fresh)
                    } else {
                        Verification::Wrong
                    })
                }
            }
        })
        .await
    }
}
