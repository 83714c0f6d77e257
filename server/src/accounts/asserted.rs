//! What another party says about a person.

use serde::Deserialize;
use serde_json::{Value, value::RawValue};

use super::ownership::Verification;
use crate::{base::validation, store::users::UserRow};

/// The claims of an ID token or an assertion. A profile claim of the wrong type is only left out.
#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Claims {
    /// Raw, since Google's may be a bare number with more digits than any number type holds.
    sub: Option<Box<RawValue>>,
    email: Value,
    email_verified: Value,
    hd: Value,
    name: Value,
    given_name: Value,
    family_name: Value,
    picture: Value,
    preferred_username: Value,
    phone_number: Value,
}

impl Claims {
    pub fn subject(&self) -> Option<String> {
        let raw = self.sub.as_ref()?.get();
        let is_number = raw.bytes().all(|byte| byte.is_ascii_digit());
        let subject: String = if is_number { raw.to_owned() } else { serde_json::from_str(raw).ok()? };
        validation::id("sub", &subject).ok().filter(|tidy| *tidy == subject)
    }

    pub fn email(&self) -> Option<String> {
        validation::email("email", self.email.as_str()?).ok()
    }

    pub fn copy_profile(&self, user: &mut UserRow) {
        let name =
            |claim: &Value| validation::line("name", claim.as_str()?, validation::LONGEST_NAME).ok()?;
        let picture =
            self.picture.as_str().and_then(|address| validation::web_address("picture", address).ok()?);
        user.set_name(name(&self.name).or(user.name.clone()));
        user.set_username(
            name(&self.preferred_username).or(name(&self.phone_number)).or(user.username.clone()),
        );
        user.given_name = name(&self.given_name).or(user.given_name.take());
        user.family_name = name(&self.family_name).or(user.family_name.take());
        user.picture = picture.or(user.picture.take());
    }

    pub fn verification(&self) -> Verification {
        let stated = &self.email_verified;
        Verification::of(stated.as_bool().or_else(|| stated.as_str()?.parse().ok()))
    }

    pub fn has_address_at(&self, domains: &[&str]) -> bool {
        let email = self.email().unwrap_or_default().to_ascii_lowercase();
        email.rsplit_once('@').is_some_and(|(_, domain)| domains.contains(&domain))
    }

    pub fn has_workspace_domain(&self) -> bool {
        self.hd.as_str().is_some_and(|domain| !domain.is_empty())
    }
}
