use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::{Role, Timestamp};

named_enum! {
    /// Who made an account. `backend` is the admin API, and `provider` one that does not own the accounts.
    pub enum Creator { Operator, Import, Adoption, Backend, OwningProvider, SignUp, Streamlined, Provider }
}

impl Creator {
    /// Whether anybody could make an account this way, under an address that is not theirs.
    pub fn is_anybody(self) -> bool {
        matches!(self, Self::SignUp | Self::Streamlined | Self::Provider)
    }
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct User {
    /// The `sub` that clients and the service's API see.
    pub id: String,
    /// Null for a user who has none.
    pub email: Option<String>,
    pub email_verified: bool,
    pub name: Option<String>,
    /// What your service calls them, such as a login or a phone number.
    pub username: Option<String>,
    pub given_name: Option<String>,
    pub family_name: Option<String>,
    pub picture: Option<String>,
    pub operator: bool,
    /// An operator who may only help users.
    pub support: bool,
    /// An operator who is mailed what needs attention.
    pub alerts: bool,
    pub disabled: bool,
    pub has_password: bool,
    pub has_second_factor: bool,
    /// Who can sign in to the account from outside.
    pub identities: Vec<Identity>,
    /// Null for an account from before this was recorded.
    pub created_by: Option<Creator>,
    pub created_at: Timestamp,
}

impl User {
    pub fn role(&self) -> Option<Role> {
        Role::of_user(self.operator, self.support)
    }

    pub fn label(&self) -> &str {
        user_label([&self.email, &self.name, &self.username], &self.id)
    }
}

/// The first that a user has of their address, name and user name, or else their id.
pub fn user_label<'a>(names: [&'a Option<String>; 3], id: &'a str) -> &'a str {
    names.into_iter().find_map(Option::as_deref).unwrap_or(id)
}

/// A user's identity at Google or at an OpenID Connect provider.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct Identity {
    /// `google`, or the provider's name in the settings. Its issuer, if it is no longer there.
    pub provider: String,
    pub subject: String,
}

#[derive(Clone, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct IdentityInput {
    /// The person's `sub` at the provider.
    pub subject: String,
    /// Needed if anybody could have made the account and it has a password, a second factor or links, which go.
    #[serde(default)]
    pub empty_account: bool,
}

/// Creates or edits a user. A field that is left out keeps its value; an empty text clears it.
#[derive(Clone, Default, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct UserInput {
    /// The service's own id. Only at creation, and generated if left out.
    pub id: Option<String>,
    /// Required, unless you give the user an `id` and no password. A new address is unverified unless
    /// `email_verified` says otherwise.
    pub email: Option<String>,
    pub email_verified: Option<bool>,
    pub name: Option<String>,
    /// Shown for a user who has no address. Nobody signs in with it here.
    pub username: Option<String>,
    pub given_name: Option<String>,
    pub family_name: Option<String>,
    pub picture: Option<String>,
    pub password: Option<String>,
    /// Promoting an account whose address was never verified removes its password, second factor and links.
    pub operator: Option<bool>,
    /// Makes them an operator who may only search, read attempts, issue reset links and end a user's links.
    /// Turning it off takes the dashboard away too, unless `operator` is set with it.
    pub support: Option<bool>,
    /// Only for an operator: mails them what needs attention.
    pub alerts: Option<bool>,
    pub disabled: Option<bool>,
}

impl UserInput {
    pub fn gives_a_role(&self) -> bool {
        self.operator == Some(true) || self.support == Some(true)
    }
}

#[derive(Clone, Debug, Default, Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct UserFilter {
    /// An id or user name, or the start of an email address or name.
    pub q: Option<String>,
    pub email: Option<String>,
    pub operator: Option<bool>,
}

/// A single-use address at which a user chooses a new password.
#[derive(Clone, Serialize, ToSchema)]
pub struct ResetLink {
    pub url: String,
    pub expires_at: Timestamp,
}
