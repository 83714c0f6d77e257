//! Whether a doubted token is refused or held.

use app::data::Cause;

use super::Holding;
use crate::store::doubts::Verdict;

/// How many different tokens of one client may be refused for a cause in a day.
pub(crate) fn allowance(cause: Cause) -> i64 {
    match cause {
        // No tool tests for these, and each strikes many links at once.
        Cause::ExpiredSecret
        | Cause::ReplacedSecret
        | Cause::UnrecordedSecret
        | Cause::ClientDisabled
        | Cause::ResourceChanged
        | Cause::OldServerRefused
        | Cause::UserMissing
        | Cause::ClientMissing => 0,
        // It looks like another server's token, as those do that testers make up.
        Cause::UnknownToken => 10,
        _ => 5,
    }
}

/// `earlier` is this token's last verdict, and `tokens` counts the day's verdicts for the client and the
/// cause.
pub(super) fn decide(
    cause: Cause,
    holding: Holding,
    earlier: Option<Verdict>,
    tokens: impl Fn(Verdict) -> i64,
) -> Verdict {
    let allowance = if holding == Holding::AtOnce { 0 } else { allowance(cause) };
    let is_spent = tokens(Verdict::Refused) >= allowance || tokens(Verdict::HeldEarlier) > 0;
    match earlier {
        _ if holding == Holding::Never => Verdict::Refused,
        _ if earlier == Some(Verdict::Waived) || tokens(Verdict::Waived) > 0 => Verdict::Waived,
        _ if allowance == 0 || tokens(Verdict::Held) > 0 => Verdict::Held,
        Some(Verdict::Refused) => Verdict::Refused,
        None if !is_spent => Verdict::Refused,
        _ => Verdict::Held,
    }
}

#[cfg(test)]
mod tests {
    use std::collections::{HashMap, HashSet};

    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded())]

        /// A step with no token is a change to the client, which sets its holds aside.
        #[test]
        fn in_any_order_only_the_first_five_tokens_are_refused(steps in prop::collection::vec(prop::option::weighted(0.8, 0..12u8), 0..60)) {
            let (mut verdicts, mut first) = (HashMap::new(), HashSet::new());
            for step in steps {
                let Some(token) = step else {
                    verdicts.values_mut().filter(|verdict| **verdict == Verdict::Held).for_each(|held| *held = Verdict::HeldEarlier);
                    continue;
                };
                let is_early = first.len() < 5 && first.insert(token);
                let tokens = |wanted| verdicts.values().filter(|verdict| **verdict == wanted).count() as i64;
                let verdict = decide(Cause::WrongSecret, Holding::AfterAllowance, verdicts.get(&token).copied(), tokens);
                prop_assert!(verdict == Verdict::Held || first.contains(&token));
                prop_assert!(verdict == Verdict::Refused || !is_early);
                verdicts.insert(token, verdict);
            }
        }
    }
}
