use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::{Cause, Timestamp};

named_enum! {
    /// What was attempted. `token` is a refused request that belongs to no other attempt, and
    /// `sign_in` a sign-in that was refused for lack of proof while no app was being linked.
    pub enum AttemptKind { Authorization, Streamlined, AppFlip, Device, LinkedSignIn, Refresh, Token, SignIn }
}

named_enum! {
    /// How far an attempt got. `answered` is a request that links nothing, such as a Streamlined `check`.
    pub enum AttemptStatus { Started, SignedIn, Consented, Linked, Answered, Cancelled, Abandoned, Failed }
}

named_enum! {
    pub enum Stage { Request, SignIn, Consent, Token, Refresh, Revoke, Check, Get, Create }
}

/// One thing that happened. A step with a cause is a refusal, or a warning such as `scope_dropped`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct Step {
    pub at: Timestamp,
    pub stage: Stage,
    pub summary: String,
    pub cause: Option<Cause>,
    pub expected: Option<String>,
    pub received: Option<String>,
}

/// An outside identity that was refused an account for lack of proof.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct UnprovedIdentity {
    /// `google`, or the provider's issuer.
    pub provider: String,
    pub subject: String,
    /// The email address that the provider gave.
    pub email: Option<String>,
    /// Whether the provider vouched for it.
    pub email_verified: bool,
    /// The account that it was refused.
    pub user_id: String,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Attempt {
    /// The reference that error pages show.
    pub id: String,
    pub kind: AttemptKind,
    pub status: AttemptStatus,
    pub client_id: Option<String>,
    pub client_name: Option<String>,
    pub user_id: Option<String>,
    pub user_email: Option<String>,
    /// That address, or else their name, user name or id.
    pub user_label: Option<String>,
    pub link_id: Option<String>,
    /// What stands in the way, if anything does.
    pub cause: Option<Cause>,
    pub explanation: Option<&'static str>,
    pub expected: Option<String>,
    pub received: Option<String>,
    pub fix: Option<&'static str>,
    pub unproved_identity: Option<UnprovedIdentity>,
    pub steps: Vec<Step>,
    pub created_at: Timestamp,
}

#[derive(Clone, Debug, Default, Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct AttemptFilter {
    /// A reference, a user id, or the start of a user's email address or name.
    pub q: Option<String>,
    pub user_id: Option<String>,
    pub client_id: Option<String>,
    pub status: Option<AttemptStatus>,
    pub cause: Option<Cause>,
}
