//! A user's own fields, and what changing one means for the others.

use app::data::{Creator, Role};

use crate::{
    base::{clock::Time, random::Random, validation},
    store::{
        EnumText,
        users::{EmailHistory, UserRow},
    },
};

impl UserRow {
    pub fn new(email: Option<String>, creator: Creator, random: Random, now: Time) -> Self {
        Self {
            id: random.id().into(),
            email_key: email.as_deref().map(validation::search_key),
            email,
            email_verified: false,
            name: None,
            name_key: None,
            username: None,
            given_name: None,
            family_name: None,
            picture: None,
            password_hash: None,
            operator: false,
            support: false,
            alerts: false,
            disabled: false,
            session_stamp: random.id(),
            totp_secret: None,
            totp_step: None,
            recovery_codes: None,
            created_at: now,
            created_by: Some(EnumText(creator)),
            claimable: creator.is_anybody(),
            email_history: None,
        }
    }

    /// None for an ordinary user.
    pub fn role(&self) -> Option<Role> {
        Role::of_user(self.operator, self.support)
    }

    pub fn is_administrator(&self) -> bool {
        self.role() == Some(Role::Admin)
    }

    /// What to call them in one line.
    pub fn label(&self) -> &str {
        app::data::user_label([&self.email, &self.name, &self.username], &self.id)
    }

    /// Whether this is their address, however it is spelled.
    pub fn has_email(&self, email: Option<&str>) -> bool {
        self.email.as_deref().map(validation::search_key) == email.map(validation::search_key)
    }

    /// Another address than they had is unverified.
    pub fn set_email(&mut self, email: Option<String>) {
        if !self.has_email(email.as_deref()) {
            self.set_verified(false);
            self.email_key = email.as_deref().map(validation::search_key);
            self.email_history = Some(EnumText(EmailHistory::Changed));
        }
        self.email = email;
    }

    pub fn set_verified(&mut self, is_verified: bool) {
        let is_verified = is_verified && self.email.is_some();
        if is_verified || self.email_verified {
            // Someone who has proved one address is no squatter, there or at the next.
            self.claimable = false;
            self.email_history = (!is_verified).then_some(EnumText(EmailHistory::WasVerified));
        }
        self.email_verified = is_verified;
    }

    /// They keep it to be shown and found by, until they have another.
    pub fn give_up_email(&mut self) {
        self.set_verified(false);
        self.email_history = Some(EnumText(EmailHistory::GivenAway));
    }

    pub fn set_name(&mut self, name: Option<String>) {
        self.name = name;
        self.name_key = self.name.as_deref().or(self.username.as_deref()).map(validation::search_key);
    }

    pub fn set_username(&mut self, username: Option<String>) {
        self.username = username;
        self.set_name(self.name.clone());
    }

    pub fn end_sessions(&mut self, random: Random) {
        self.session_stamp = random.id();
    }

    pub fn remove_second_factor(&mut self) {
        (self.totp_secret, self.totp_step, self.recovery_codes) = (None, None, None);
    }
}
