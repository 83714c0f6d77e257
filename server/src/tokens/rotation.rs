//! Which of a rotating link's refresh tokens still work. Tokens are numbered, and the one at `n` works
//! until a grace period after `n + 1` was first used.

use serde::{Deserialize, Serialize};

use crate::base::clock::Time;

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Rotation {
    /// Tokens before this one are dead.
    oldest: u32,
    /// The furthest token used in each second of the grace period.
    recent: Vec<(i64, u32)>,
}

/// A token was used after its grace ended.
#[derive(Debug, PartialEq, Eq)]
pub struct Reused;

impl Rotation {
    fn furthest_used(&self) -> u32 {
        self.recent.last().map_or(self.oldest, |(_, position)| *position)
    }

    /// Notes the use of a token, and returns the position of the one to hand out.
    /// A late retry gets the newest too, so that every reply leaves the client with a token that lasts.
    pub fn present(&mut self, position: u32, now: Time, grace_seconds: u32) -> Result<u32, Reused> {
        let second = now.seconds();
        let lapsed =
            self.recent.iter().take_while(|(used, _)| used + i64::from(grace_seconds) < second).count();
        let oldest = self.recent[..lapsed].last().map_or(self.oldest, |(_, position)| *position);
        if position < oldest {
            return Err(Reused);
        }
        if position > self.furthest_used() {
            self.oldest = oldest;
            self.recent.drain(..lapsed);
            // A node whose clock is behind shares the newest entry, which keeps the list in order.
            match self.recent.last_mut() {
                Some((used, furthest)) if *used >= second => *furthest = position,
                _ => self.recent.push((second, position)),
            }
        }
        Ok(self.furthest_used().saturating_add(1))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    /// One request of a refresh: how long it is held up on the way, and when its reply arrives, if it does.
    fn flights() -> impl Strategy<Value = Vec<(i64, Option<u8>)>> {
        prop::collection::vec(
            (prop_oneof![Just(0), 0..60_000i64], prop::option::weighted(0.6, any::<u8>())),
            1..5,
        )
    }

    fn pauses() -> impl Strategy<Value = i64> {
        prop_oneof![0..1_500i64, 0..120_000i64, Just(86_400_000 * 400)]
    }

    proptest! {
        #![proptest_config(crate::seeded())]

        /// The client refreshes with several requests at once, and keeps whichever reply comes last. Requests
        /// that it gave up on reach the server later, among those of its next refreshes.
        #[test]
        fn an_honest_client_is_never_stranded(rounds in prop::collection::vec((pauses(), flights()), 1..80)) {
            let (mut rotation, mut held, mut now) = (Rotation::default(), 0, 0);
            let mut stragglers: Vec<(i64, u32)> = Vec::new();
            for (pause, flights) in rounds {
                now += pause;
                stragglers.sort();
                for (arrival, token) in stragglers.extract_if(.., |(arrival, _)| *arrival <= now) {
                    prop_assert!(rotation.present(token, Time(arrival), 60).is_ok());
                }
                let mut replies = Vec::new();
                for (delay, reply_order) in flights {
                    match reply_order {
                        Some(order) => replies.push((order, rotation.present(held, Time(now), 60))),
                        None => stragglers.push((now + delay, held)),
                    }
                }
                prop_assert!(replies.iter().all(|(_, reply)| reply.is_ok()));
                replies.sort_by_key(|(order, _)| *order);
                held = replies.pop().map_or(held, |(_, reply)| reply.unwrap());
                prop_assert!(rotation.recent.len() <= 61);
            }
        }

        #[test]
        fn a_token_dies_a_minute_after_its_successor_was_used(gaps in prop::collection::vec(pauses(), 2..150), wait in pauses(), pick: prop::sample::Index) {
            let (mut rotation, mut now, mut first_used) = (Rotation::default(), 0, Vec::new());
            for (position, gap) in (0..).zip(&gaps) {
                now += gap;
                prop_assert_eq!(rotation.present(position, Time(now), 60), Ok(position + 1));
                first_used.push(now);
            }
            let old = pick.index(gaps.len() - 1);
            let since_successor = now + wait - first_used[old + 1];
            match rotation.present(old as u32, Time(now + wait), 60) {
                Ok(next) => prop_assert!(since_successor < 61_000 && next as usize == gaps.len()),
                Err(Reused) => prop_assert!(since_successor > 60_000),
            }
        }
    }
}
