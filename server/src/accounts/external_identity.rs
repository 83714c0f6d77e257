//! People whom another party has signed in, and which account is theirs. A wrong match here hands over
//! someone's account, so Streamlined Linking and every provider share this one rule.

use app::data::{Cause, Creator};
use sea_orm::DbErr;
use serde::Deserialize;
use serde_json::{Value, value::RawValue};

use super::{address, registration};
use crate::{
    attempts::refusal::{AttemptError, Refusal},
    base::validation,
    node::Node,
    settings::GOOGLE_PROVIDER,
    store::{
        Catalog, Db,
        identities::{self, IdentityRow},
        users::{self, UserRow},
    },
};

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

    pub fn says_verified(&self) -> bool {
        self.email_verified == true || self.email_verified == "true"
    }

    pub fn says_unverified(&self) -> bool {
        self.email_verified == false || self.email_verified == "false"
    }
}

pub struct ExternalIdentity {
    provider: String,
    subject: String,
    pub email: Option<String>,
    /// Whether the provider is the authority for the address, and says that it is this person's.
    vouched: bool,
    /// Whether the provider holds the service's own accounts, so that its `sub` is our user id.
    owns_accounts: bool,
    claims: Claims,
}

pub enum Match {
    Nobody,
    Known(UserRow),
    /// Theirs, though they have not come this way before.
    Joinable(UserRow),
    /// It has their address, which is no proof, for this reason.
    Unproven(UserRow, &'static str),
}

impl Match {
    pub fn user(&self) -> Option<&UserRow> {
        match self {
            Self::Nobody => None,
            Self::Known(user) | Self::Joinable(user) | Self::Unproven(user, _) => Some(user),
        }
    }
}

impl ExternalIdentity {
    /// Google vouches for Gmail, and for the verified addresses of a Workspace domain.
    pub fn at_google(claims: Claims) -> Option<Self> {
        let is_gmail = claims.email().is_some_and(|email| email.to_ascii_lowercase().ends_with("@gmail.com"));
        let is_workspace =
            claims.says_verified() && claims.hd.as_str().is_some_and(|domain| !domain.is_empty());
        Some(Self { vouched: is_gmail || is_workspace, ..Self::at(GOOGLE_PROVIDER, false, claims)? })
    }

    pub fn at(provider: &str, owns_accounts: bool, claims: Claims) -> Option<Self> {
        let (subject, email) = (claims.subject()?, claims.email());
        let vouched = owns_accounts && email.is_some() && claims.says_verified();
        Some(Self { provider: provider.to_owned(), subject, email, vouched, owns_accounts, claims })
    }

    pub async fn find(&self, db: &Db) -> Result<Match, DbErr> {
        if let Some(id) = identities::owner(db, &self.provider, &self.subject).await? {
            return Ok(users::find(db, &id).await?.map_or(Match::Nobody, Match::Known));
        }
        let by_id = if self.owns_accounts { users::find(db, &self.subject).await? } else { None };
        let user = match (by_id, &self.email) {
            (Some(user), _) => Some(user),
            (None, Some(email)) => users::by_email(db, email).await?,
            (None, None) => None,
        };
        let Some(user) = user else { return Ok(Match::Nobody) };
        let by_email = !self.owns_accounts || user.id != self.subject;
        let doubts = [
            (user.operator, "the account is an operator's"),
            (
                !self.owns_accounts && self.provider != GOOGLE_PROVIDER,
                "a provider that does not own the accounts never joins one by its address",
            ),
            (by_email && !self.vouched, "the provider does not vouch for the address"),
            (by_email && !user.email_verified, "the address was never verified here"),
            (!self.owns_accounts && user.totp_secret.is_some(), "the account has a second factor"),
        ];
        Ok(
            match (
                identities::subject_of(db, &user.id, &self.provider).await?,
                doubts.into_iter().find(|(holds, _)| *holds),
            ) {
                // A parallel request joined it after the first query above.
                (Some(subject), _) if subject == self.subject => Match::Known(user),
                (Some(_), _) => Match::Unproven(user, "the account has another identity at this provider"),
                (None, Some((_, doubt))) => Match::Unproven(user, doubt),
                (None, None) => Match::Joinable(user),
            },
        )
    }

    /// The same, decided under a lock on the account, so that it cannot change before the transaction ends.
    pub async fn find_locked(&self, transaction: &Db) -> Result<Match, DbErr> {
        let found = self.find(transaction).await?;
        let Some(user) = found.user() else { return Ok(found) };
        users::lock(transaction, &user.id).await?;
        self.find(transaction).await
    }

    /// Refused only if a parallel request gave this identity to another account.
    pub async fn join(&self, transaction: &Db, user: &UserRow) -> Result<(), AttemptError> {
        let identity = IdentityRow {
            provider: self.provider.clone(),
            subject: self.subject.clone(),
            user_id: user.id.clone(),
        };
        if transaction.insert_if_new(identity).await? { Ok(()) } else { Err(Cause::AccountExists.into()) }
    }

    /// An account with no password. Of several requests at once, one succeeds.
    pub async fn create(
        &self,
        node: &Node,
        catalog: &Catalog,
        transaction: &Db,
        creator: Creator,
    ) -> Result<UserRow, AttemptError> {
        if self.email.is_none() && !self.owns_accounts {
            let cause =
                if creator == Creator::Streamlined { Cause::CreationOff } else { Cause::ProviderFailed };
            return Err(
                Refusal::receiving(cause, "no usable email address, which a new account here needs").into()
            );
        }
        let mut user = UserRow {
            email_verified: self.vouched,
            ..UserRow::new(self.email.clone(), creator, node.random, node.now())
        };
        if self.owns_accounts {
            user.id.clone_from(&self.subject);
        }
        self.claims.copy_profile(&mut user);
        if !registration::store(node, catalog, transaction, &user).await? {
            return Err(Cause::AccountExists.into());
        }
        self.join(transaction, &user).await?;
        Ok(user)
    }

    /// Follows changes at a provider that owns the accounts.
    pub async fn refresh(&self, transaction: &Db, user: &mut UserRow) -> Result<(), DbErr> {
        if !self.owns_accounts || user.operator {
            return Ok(());
        }
        self.claims.copy_profile(user);
        user.claimable = false;
        // An address that nobody vouches for is better than none, but replaces none.
        if let Some(email) = self.email.clone().filter(|_| self.vouched || user.email.is_none())
            && (user.has_email(Some(&email)) || users::by_email(transaction, &email).await?.is_none())
        {
            return address::replace(transaction, user, email, self.vouched).await;
        }
        transaction.update(user).await
    }
}
