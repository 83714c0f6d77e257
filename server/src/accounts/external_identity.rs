//! People whom a provider or Google has signed in: finding, making and updating their account.

use app::data::{Cause, Creator, UnprovedIdentity};
use sea_orm::DbErr;

use super::{
    address,
    asserted::Claims,
    ownership::{self, Answer, Assertion, Found, Key, Verification, Way},
    registration,
};
use crate::{
    attempts::refusal::{AttemptError, Refusal},
    base::id::UserId,
    node::Node,
    settings::{GOOGLE_PROVIDER, Provider},
    store::{
        Catalog, Db,
        identities::{self, IdentityRow},
        users::{self, UserRow},
    },
};

const HOSTED_BY_GOOGLE: [&str; 1] = ["gmail.com"];
const HOSTED_BY_APPLE: [&str; 4] = ["privaterelay.appleid.com", "icloud.com", "me.com", "mac.com"];

pub struct ExternalIdentity {
    way: Way,
    provider: String,
    subject: String,
    pub email: Option<String>,
    /// Verified only if the provider is also the authority for the address.
    verification: Verification,
    /// Whether every user's id is known to be their `sub` here.
    has_own_id: bool,
    claims: Claims,
}

pub enum Match {
    Nobody,
    Known(UserRow),
    /// Theirs, though they have not come this way before.
    Joinable(UserRow),
    Refused(Refusal),
}

impl ExternalIdentity {
    /// Google is the authority for Gmail whatever it says, and for a Workspace domain.
    pub fn at_google(claims: Claims, stated: Verification) -> Option<Self> {
        let is_gmail = claims.has_address_at(&HOSTED_BY_GOOGLE);
        let is_authority = is_gmail || claims.has_workspace_domain();
        let stated = if is_gmail { Verification::Verified } else { stated };
        Self::new(Way::Google, GOOGLE_PROVIDER, claims, stated, is_authority)
    }

    /// `id` is the provider's name in the settings.
    pub fn at(id: &str, provider: &Provider, claims: Claims, stated: Verification) -> Option<Self> {
        if id == GOOGLE_PROVIDER {
            return Self::at_google(claims, stated);
        }
        let way = if provider.owns_accounts { Way::OwningProvider } else { Way::OtherProvider };
        let is_authority =
            provider.owns_accounts || (provider.is_apple(id) && claims.has_address_at(&HOSTED_BY_APPLE));
        let identity = Self::new(way, provider.issuer(), claims, stated, is_authority)?;
        Some(Self { has_own_id: !provider.join_by_email, ..identity })
    }

    fn new(
        way: Way,
        provider: &str,
        claims: Claims,
        stated: Verification,
        is_authority: bool,
    ) -> Option<Self> {
        let email = claims.email();
        let verification = match stated {
            Verification::Verified if !is_authority || email.is_none() => Verification::NotStated,
            other => other,
        };
        Some(Self {
            way,
            provider: provider.to_owned(),
            subject: claims.subject()?,
            email,
            verification,
            has_own_id: false,
            claims,
        })
    }

    /// Then its `sub` is our user id.
    fn owns_accounts(&self) -> bool {
        self.way == Way::OwningProvider
    }

    fn is_vouched(&self) -> bool {
        self.verification == Verification::Verified
    }

    fn assertion(&self) -> Assertion<'_> {
        Assertion {
            verification: self.verification,
            provider: Some(&self.provider),
            has_own_id: self.has_own_id,
            way: self.way,
        }
    }

    /// The account that may be theirs.
    pub async fn look_up(&self, db: &Db) -> Result<Option<(Key, UserRow)>, DbErr> {
        if let Some(id) = identities::owner(db, &self.provider, &self.subject).await? {
            return Ok(users::find(db, &id).await?.map(|user| (Key::Identity, user)));
        }
        if self.owns_accounts()
            && let Some(user) = users::find(db, &UserId::from(&self.subject)).await?
        {
            return Ok(Some((Key::Id, user)));
        }
        let Some(email) = &self.email else { return Ok(None) };
        address::look_up(db, email).await
    }

    /// Decided under a lock on the account. Commit even a refusal, which may have given an address away.
    pub async fn find(&self, node: &Node, transaction: &Db) -> Result<Match, DbErr> {
        let mut account = self.look_up(transaction).await?;
        let mut identities = Vec::new();
        if let Some((_, user)) = &account {
            users::lock(transaction, &user.id).await?;
            identities = identities::of_users(transaction, vec![&user.id]).await?;
            account = self.look_up(transaction).await?;
        }
        let found = account.as_ref().map(|(by, user)| Found { by: *by, user, identities: &identities });
        let case = ownership::decide(&node.settings, self.assertion(), found);
        Ok(match (case.answer, account) {
            (Answer::Account, Some((Key::Identity, user))) => Match::Known(user),
            (Answer::Account, Some((_, user))) => Match::Joinable(user),
            (Answer::New, _) => Match::Nobody,
            (Answer::Later, _) | (_, None) => {
                Match::Refused(Refusal::receiving(Cause::ProviderFailed, case.reason))
            }
            (answer, Some((_, mut user))) => {
                if answer == Answer::GivenAway {
                    user.give_up_email();
                    transaction.update(&user).await?;
                }
                Match::Refused(self.unproved(user.id, case.reason))
            }
        })
    }

    fn unproved(&self, user_id: UserId, reason: &str) -> Refusal {
        let refusal = Refusal::receiving(Cause::EmailNotProof, reason).about(&user_id);
        let identity = UnprovedIdentity {
            provider: self.provider.clone(),
            subject: self.subject.clone(),
            email: self.email.clone(),
            email_verified: self.is_vouched(),
            user_id: user_id.into(),
        };
        Refusal { identity: Some(Box::new(identity)), ..refusal }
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
        if self.email.is_none() && !self.owns_accounts() {
            let cause =
                if creator == Creator::Streamlined { Cause::CreationOff } else { Cause::ProviderFailed };
            return Err(
                Refusal::receiving(cause, "no usable email address, which a new account here needs").into()
            );
        }
        let mut user = UserRow::new(self.email.clone(), creator, node.random, node.now());
        user.set_verified(self.is_vouched());
        if self.owns_accounts() {
            user.id = UserId::from(&self.subject);
        }
        self.claims.copy_profile(&mut user);
        if !registration::store(node, catalog, transaction, &user).await? {
            return Err(Cause::AccountExists.into());
        }
        self.join(transaction, &user).await?;
        Ok(user)
    }

    /// Follows changes at a provider that owns the accounts.
    pub async fn refresh(&self, node: &Node, transaction: &Db, user: &mut UserRow) -> Result<(), DbErr> {
        if !self.owns_accounts() || user.operator {
            return Ok(());
        }
        self.claims.copy_profile(user);
        user.claimable = false;
        // An address that nobody vouches for is better than none, but replaces none.
        let Some(email) = self.email.clone().filter(|_| self.is_vouched() || user.email.is_none()) else {
            return transaction.update(user).await;
        };
        if user.has_email(Some(&email)) || users::by_email(transaction, &email).await?.is_none() {
            return address::replace(transaction, user, email, self.is_vouched()).await;
        }
        transaction.update(user).await?;
        address::take_proof(node, transaction, self.assertion(), &email, &user.id).await.map(drop)
    }
}
