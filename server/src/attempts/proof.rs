//! The only grounds on which a token is refused for certain. A refusal costs its link, so the list is closed:
//! any other failure is doubt, which `oauth::doubt` settles.

use app::data::Cause;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Proof {
    /// This database saw its link end.
    LinkEnded,
    UserDisabled,
    /// It had been replaced by rotation, so its link has been ended.
    TokenReused,
    /// The text is empty, mangled or made up by the doctor, or is a code or a token of another kind.
    NobodysToken,
    /// The old server refused it, and has accepted some token at that address with that secret.
    OldServerRefused,
}

impl Proof {
    pub fn cause(self) -> Cause {
        match self {
            Self::LinkEnded => Cause::LinkEnded,
            Self::UserDisabled => Cause::UserDisabled,
            Self::TokenReused => Cause::RefreshTokenReused,
            Self::NobodysToken => Cause::UnknownToken,
            Self::OldServerRefused => Cause::OldServerRefused,
        }
    }
}
