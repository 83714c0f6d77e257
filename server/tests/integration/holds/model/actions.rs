//! What can happen to an installation, and how often.

use proptest::prelude::*;

#[derive(Clone, Copy, Debug)]
pub enum Action {
    Rotate {
        overlap_hours: Option<u32>,
    },
    RotateKeepingOld,
    Retire,
    PasteSecret,
    MistypeSecret,
    DisableClient(bool),
    EditClient,
    /// And add another with its id.
    DeleteClient,
    Adopt(bool),
    LinkAtOldServer,
    BackUp,
    Restore,
    DefineOrDeleteScope,
    DisableUser(bool),
    EditUser,
    /// And add another with their id.
    DeleteUser,
    EndSessions,
    ResetPassword,
    Revoke,
    RevokeAll,
    Link,
    Unlink,
    ChangePassword,
    SignOut,
    /// No sum of these comes within a minute of an overlap's end.
    Wait {
        minutes: u64,
    },
}

/// Each action comes with a number that chooses its client, user, link or change.
pub fn steps() -> impl Strategy<Value = Vec<(Action, usize)>> {
    use Action::*;
    let usual = [
        RotateKeepingOld,
        Retire,
        PasteSecret,
        PasteSecret,
        MistypeSecret,
        EditClient,
        EditClient,
        Link,
        Link,
        Link,
    ];
    let others =
        [DefineOrDeleteScope, EditUser, EndSessions, ResetPassword, Revoke, Unlink, ChangePassword, SignOut];
    let action = prop_oneof![
        10 => prop::sample::select(usual.to_vec()),
        8 => prop::sample::select(others.to_vec()),
        3 => prop::sample::select(vec![None, Some(0), Some(1)]).prop_map(|overlap_hours| Rotate { overlap_hours }),
        2 => prop::bool::weighted(0.3).prop_map(DisableClient),
        2 => prop::bool::weighted(0.3).prop_map(DisableUser),
        3 => prop::sample::select(vec![7, 7, 7, 1440, 1440, 400 * 1440]).prop_map(|minutes| Wait { minutes }),
        2 => prop::sample::select(vec![DeleteClient, DeleteUser, RevokeAll]),
        1 => prop::bool::weighted(0.7).prop_map(Adopt),
        2 => Just(LinkAtOldServer),
        2 => prop_oneof![Just(BackUp), Just(Restore)],
    ];
    prop::collection::vec((action, 0..840usize), 50)
}
