use std::{
    ops::{Add, Sub},
    sync::{
        Arc,
        atomic::{AtomicI64, Ordering},
    },
    time::Duration,
};

use app::data::Timestamp;
use serde::{Deserialize, Serialize};

const DAY_IN_MILLISECONDS: i64 = 86_400_000;

pub const fn days(count: u64) -> Duration {
    Duration::from_hours(24 * count)
}

/// Milliseconds since 1970.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Time(pub i64);

impl Time {
    pub fn from_seconds(seconds: i64) -> Self {
        Self(seconds.saturating_mul(1000))
    }

    pub fn from_day(day: i64) -> Self {
        Self(day.saturating_mul(DAY_IN_MILLISECONDS))
    }

    pub fn seconds(self) -> i64 {
        self.0.div_euclid(1000)
    }

    /// Days since 1970, in UTC.
    pub fn day(self) -> i64 {
        self.0.div_euclid(DAY_IN_MILLISECONDS)
    }

    pub fn stamp(self) -> Timestamp {
        Timestamp(jiff::Timestamp::from_millisecond(self.0).unwrap_or(jiff::Timestamp::MAX))
    }
}

fn milliseconds(duration: Duration) -> i64 {
    i64::try_from(duration.as_millis()).unwrap_or(i64::MAX)
}

impl Add<Duration> for Time {
    type Output = Self;

    fn add(self, duration: Duration) -> Self {
        Self(self.0.saturating_add(milliseconds(duration)))
    }
}

impl Sub<Duration> for Time {
    type Output = Self;

    fn sub(self, duration: Duration) -> Self {
        Self(self.0.saturating_sub(milliseconds(duration)))
    }
}

/// The only source of the time. A test keeps a clone and moves it forward.
#[derive(Clone, Debug)]
pub struct Clock {
    ahead: Arc<AtomicI64>,
}

impl Clock {
    pub fn system() -> Self {
        Self { ahead: Arc::default() }
    }

    #[expect(clippy::disallowed_methods, reason = "this is the clock")]
    pub fn now(&self) -> Time {
        Time(jiff::Timestamp::now().as_millisecond() + self.ahead.load(Ordering::Relaxed))
    }

    pub fn advance(&self, duration: Duration) {
        self.ahead.fetch_add(milliseconds(duration), Ordering::Relaxed);
    }
}
