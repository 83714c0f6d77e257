//! A value for each thread, so that the token reads of two cores never wait for each other.

use std::sync::atomic::{AtomicUsize, Ordering};

use parking_lot::Mutex;

const MOST_THREADS: usize = 128;

static THREADS: AtomicUsize = AtomicUsize::new(0);
thread_local! {
    static THREAD: usize = THREADS.fetch_add(1, Ordering::Relaxed) % MOST_THREADS;
}

/// Aligned, so that no two cores write to one cache line.
#[derive(Default)]
#[repr(align(128))]
struct Slot<T>(Mutex<T>);

/// Threads share one only if there are very many.
pub(super) struct PerThread<T>(Vec<Slot<T>>);

impl<T: Default> PerThread<T> {
    pub fn new() -> Self {
        Self((0..MOST_THREADS).map(|_| Slot::default()).collect())
    }

    pub fn own(&self) -> &Mutex<T> {
        &self.0[THREAD.with(|thread| *thread)].0
    }

    pub fn all(&self) -> impl Iterator<Item = &Mutex<T>> {
        self.0.iter().map(|slot| &slot.0)
    }
}
