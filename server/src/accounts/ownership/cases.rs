//! The rules, in order. `docs/ownership.md` prints this table, and a test keeps the two the same.

use strum::VariantArray;

use super::{
    Answer, Facts, Key, Standing,
    Verification::{NotFetched, Unverified, Verified},
    Way::{
        self, Backend, Google, Join, OldServer, OtherProvider, OwningProvider, Promotion, Reset, UserImport,
    },
};

pub struct Case {
    pub ways: &'static [Way],
    /// Also what the operator is told.
    pub reason: &'static str,
    applies: fn(&Facts) -> bool,
    pub answer: Answer,
}

impl Facts {
    fn is(&self, standing: Standing) -> bool {
        self.standing == Some(standing)
    }

    fn is_by_address(&self) -> bool {
        matches!(self.by, Some(Key::Address | Key::SharedAddress))
    }
}

const PROVIDERS: &[Way] = &[OwningProvider, Google, OtherProvider];

const OTHERWISE: Case =
    Case { ways: Way::VARIANTS, reason: "nothing above applies", applies: |_| true, answer: Answer::Account };

pub const CASES: &[Case] = &[
    Case {
        ways: PROVIDERS,
        reason: "the identity was joined to the account before",
        applies: |facts| facts.by == Some(Key::Identity),
        answer: Answer::Account,
    },
    Case {
        ways: PROVIDERS,
        reason: "what the provider says of the address could not be fetched",
        applies: |facts| facts.verification == NotFetched,
        answer: Answer::Later,
    },
    Case {
        ways: Way::VARIANTS,
        reason: "no account has the id or the address",
        applies: |facts| facts.by.is_none(),
        answer: Answer::New,
    },
    Case {
        ways: &[OwningProvider, Google, OtherProvider, UserImport],
        reason: "the account is an operator's",
        applies: |facts| facts.is_operator,
        answer: Answer::No,
    },
    Case {
        ways: &[OwningProvider, Backend],
        reason: "the owner of the accounts vouches for the address under another id than this account's",
        applies: |facts| {
            let is_anothers = facts.is_by_address() && (facts.has_own_id || facts.has_other_identity);
            // An operator's address is not theirs to give, and a claimable one must stay so.
            is_anothers
                && facts.verification == Verified
                && !facts.is_operator
                && !facts.is(Standing::Claimable)
        },
        answer: Answer::GivenAway,
    },
    Case {
        ways: PROVIDERS,
        reason: "the account has another identity at this provider",
        applies: |facts| facts.has_other_identity,
        answer: Answer::No,
    },
    Case {
        ways: &[OwningProvider, Backend, OldServer],
        reason: "the address belongs to an account with another id",
        applies: |facts| facts.is_by_address() && facts.has_own_id,
        answer: Answer::No,
    },
    Case {
        ways: &[OwningProvider, Backend, OldServer],
        reason: "the account has the id",
        applies: |facts| facts.by == Some(Key::Id),
        answer: Answer::Account,
    },
    Case {
        ways: &[OldServer, UserImport],
        reason: "anybody could have made the account",
        applies: |facts| facts.is(Standing::Claimable),
        answer: Answer::No,
    },
    Case {
        ways: &[OwningProvider, Google, OldServer, UserImport],
        reason: "two accounts have the address",
        applies: |facts| facts.by == Some(Key::SharedAddress),
        answer: Answer::No,
    },
    Case {
        ways: &[OtherProvider],
        reason: "a provider that does not own the accounts never joins one by its address",
        applies: |_| true,
        answer: Answer::No,
    },
    Case {
        ways: &[OwningProvider, Google],
        reason: "the provider does not vouch for the address",
        applies: |facts| facts.verification != Verified,
        answer: Answer::No,
    },
    Case {
        ways: &[OwningProvider, Google, OldServer, UserImport, Reset, Promotion],
        reason: "the address was given away, and is no longer this account's",
        applies: |facts| facts.is_by_address() && facts.is(Standing::GivenAway),
        answer: Answer::No,
    },
    Case {
        ways: &[OwningProvider, Google],
        reason: "the address is not verified here",
        applies: |facts| !facts.is(Standing::Verified),
        answer: Answer::No,
    },
    Case {
        ways: &[Google],
        reason: "the account has a second factor",
        applies: |facts| facts.has_second_factor,
        answer: Answer::No,
    },
    Case {
        ways: &[OldServer],
        reason: "the old server calls the address unverified, and the account here has proved it or is an operator's",
        applies: |facts| {
            let has_proved = facts.is(Standing::Verified) || facts.is(Standing::WasVerified);
            facts.verification == Unverified && (has_proved || facts.is_operator)
        },
        answer: Answer::No,
    },
    Case {
        ways: &[OldServer, UserImport],
        reason: "the account's holder signs in elsewhere, and could have typed any address there",
        applies: |facts| facts.is_by_address() && facts.is_held_elsewhere && facts.is(Standing::Typed),
        answer: Answer::No,
    },
    Case {
        ways: &[Reset],
        reason: "the address is not verified, and the account's holder would go on signing in elsewhere",
        applies: |facts| facts.is_held_elsewhere && !facts.is(Standing::Verified),
        answer: Answer::No,
    },
    Case {
        ways: &[Reset, Promotion, Join],
        reason: "anybody could have made the account",
        applies: |facts| facts.is(Standing::Claimable),
        answer: Answer::Claim,
    },
    Case {
        ways: &[Promotion],
        reason: "the address was imported or typed, and never verified",
        applies: |facts| facts.is_by_address() && (facts.is(Standing::Imported) || facts.is(Standing::Typed)),
        answer: Answer::Claim,
    },
    OTHERWISE,
];

pub(super) fn first(way: Way, facts: &Facts) -> &'static Case {
    CASES.iter().find(|case| case.ways.contains(&way) && (case.applies)(facts)).unwrap_or(&OTHERWISE)
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::{super::Verification, *};

    fn all_facts() -> Vec<Facts> {
        let accounts = Key::VARIANTS
            .iter()
            .flat_map(|by| Standing::VARIANTS.iter().map(|standing| (Some(*by), Some(*standing))));
        let mut all = Vec::new();
        for (by, standing) in accounts.chain([(None, None)]) {
            for (verification, flags) in
                Verification::VARIANTS.iter().flat_map(|said| (0..32).map(|n| (*said, n)))
            {
                let flag = |bit: u8| flags >> bit & 1 == 1;
                all.push(Facts {
                    verification,
                    by,
                    standing,
                    has_own_id: flag(0),
                    is_operator: flag(1),
                    has_second_factor: flag(2),
                    has_other_identity: flag(3),
                    is_held_elsewhere: flag(4),
                });
            }
        }
        all
    }

    #[test]
    fn every_case_is_reached_by_each_of_its_ways() {
        for way in Way::VARIANTS {
            let reached: BTreeSet<_> = all_facts().iter().map(|facts| first(*way, facts).reason).collect();
            let listed = CASES.iter().filter(|case| case.ways.contains(way)).map(|case| case.reason);
            let unreached: Vec<_> = listed.filter(|reason| !reached.contains(reason)).collect();
            let expected = if *way == OtherProvider { vec![OTHERWISE.reason] } else { vec![] };
            assert_eq!(unreached, expected, "{way}");
        }
    }

    #[test]
    fn a_provider_joins_by_address_only_what_both_sides_have_verified() {
        for (way, facts) in
            PROVIDERS.iter().flat_map(|way| all_facts().into_iter().map(|facts| (*way, facts)))
        {
            let answer = first(way, &facts).answer;
            if facts.is_by_address() && answer == Answer::Account {
                assert!(facts.verification == Verified && facts.is(Standing::Verified) && !facts.is_operator);
            }
            if facts.verification == NotFetched && facts.by != Some(Key::Identity) {
                assert_eq!(answer, Answer::Later);
            }
        }
    }
}
