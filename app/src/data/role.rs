//! Who may do what, for operators and API keys alike.

/// What an operator or an API key is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::VariantArray)]
pub enum Role {
    /// The key of a service's API, or of its monitoring.
    Check,
    /// The key of a service's backend.
    Backend,
    /// An operator who answers users' questions.
    Support,
    /// An operator, a key or a command that may do everything.
    Admin,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Permission {
    /// Introspect any token, and read the metrics.
    CheckTokens,
    /// List and search users and their links.
    ListUsers,
    /// Read attempts, issue reset links and end one user's links.
    HelpUsers,
    /// Create, change and delete users, end their links, and vouch for who they are.
    ManageUsers,
    /// Everything else, including whatever touches an operator or all of a client's links.
    Administer,
}

impl Role {
    pub fn may(self, permission: Permission) -> bool {
        use Permission::{CheckTokens, HelpUsers, ListUsers, ManageUsers};
        match self {
            Self::Check => matches!(permission, CheckTokens),
            Self::Backend => matches!(permission, CheckTokens | ListUsers | ManageUsers),
            Self::Support => matches!(permission, ListUsers | HelpUsers),
            Self::Admin => true,
        }
    }

    /// Whether it may act on a user who has this role, or give it to them.
    pub fn may_touch(self, users_role: Option<Self>) -> bool {
        users_role.is_none() || self.may(Permission::Administer)
    }

    /// From the two flags in which a user's role is stored and sent. None for an ordinary user.
    pub fn of_user(operator: bool, support: bool) -> Option<Self> {
        operator.then_some(if support { Self::Support } else { Self::Admin })
    }
}

named_enum! {
    /// What an API key may do. Each role includes those before it.
    #[schema(as = Role)]
    pub enum KeyRole { Check, Backend, Admin }
}

impl From<KeyRole> for Role {
    fn from(role: KeyRole) -> Self {
        match role {
            KeyRole::Check => Self::Check,
            KeyRole::Backend => Self::Backend,
            KeyRole::Admin => Self::Admin,
        }
    }
}
