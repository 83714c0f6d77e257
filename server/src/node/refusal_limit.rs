use std::collections::HashMap;

use app::data::Cause;
use parking_lot::Mutex;

use crate::base::clock::Time;

const REFUSALS_A_MINUTE: u32 = 120;

/// Limits how many refusals of each cause are written, so that a flood of them cannot occupy the database.
#[derive(Default)]
pub struct RefusalLimit(Mutex<HashMap<Cause, (i64, u32)>>);

impl RefusalLimit {
    pub fn allows(&self, cause: Cause, now: Time) -> bool {
        let mut spent = self.0.lock();
        let (minute, count) = spent.entry(cause).or_default();
        if *minute != now.seconds() / 60 {
            (*minute, *count) = (now.seconds() / 60, 0);
        }
        *count = count.saturating_add(1);
        *count <= REFUSALS_A_MINUTE
    }
}
