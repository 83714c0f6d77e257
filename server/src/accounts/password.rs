//! Signing in with a password, and changing one.

use std::net::IpAddr;

use app::{data::Cause, pages::Mistake};

use super::{
    AccountError,
    ownership::Standing,
    submission::{Accepted, Submission},
    throttle::{self, Throttle},
};
use crate::{
    base::{error::Unavailable, id::UserId, secret::Secret, validation},
    node::{Node, hashing::Verification},
    store::{
        Db,
        tickets::{self, Kind},
        users::{self, UserRow},
    },
};

pub const LENGTH_RULE: &str = "must be 8 to 256 characters";
/// An imported password may be longer than one that we would accept.
const LONGEST_TO_CHECK: usize = 4096;
const TRIES_WHILE_UNDER_ATTACK: i64 = 2;

pub fn is_acceptable(password: &Secret) -> bool {
    (8..=256).contains(&password.expose().chars().count())
}

pub fn may_use(node: &Node, user: &UserRow) -> bool {
    user.email.is_some() && (user.operator || node.settings.end_user_passwords())
}

/// Where a guess comes from.
pub enum Source<'a> {
    Address(IpAddr),
    /// A browser that has signed in to this account since its sessions were last ended. Strangers' failures do not count against it.
    KnownBrowser(&'a str),
}

struct Throttles {
    own: Throttle,
    /// For an address: its failures on any account, and everyone's on this one.
    shared: Option<(Throttle, Throttle)>,
}

impl Throttles {
    fn new(email_key: &str, source: &Source<'_>) -> Self {
        match source {
            Source::KnownBrowser(browser) => Self {
                own: throttle::PASSWORDS_FOR_ACCOUNT_FROM_SOURCE.of(&[email_key, browser]),
                shared: None,
            },
            Source::Address(address) => {
                let address = throttle::source(*address);
                let shared = (
                    throttle::PASSWORDS_FROM_ADDRESS.of(&[&address]),
                    throttle::PASSWORDS_FOR_ACCOUNT.of(&[email_key]),
                );
                Self {
                    own: throttle::PASSWORDS_FOR_ACCOUNT_FROM_SOURCE.of(&[email_key, &address]),
                    shared: Some(shared),
                }
            }
        }
    }

    async fn are_spent(&self, node: &Node) -> Result<bool, Unavailable> {
        let Some((address, account)) = &self.shared else { return Ok(self.own.is_spent(node).await?) };
        let [own_hits, address_hits, account_hits] =
            throttle::hits(node, [&self.own, address, account]).await?;
        let is_guessed_at = self.own.is_spent_at(own_hits) || account.is_spent_at(account_hits);
        Ok(address.is_spent_at(address_hits) || (own_hits >= TRIES_WHILE_UNDER_ATTACK && is_guessed_at))
    }

    async fn count_failure(&self, node: &Node) -> Result<(), Unavailable> {
        let transaction = node.store.begin().await?;
        for throttle in
            self.shared.iter().flat_map(|(address, account)| [address, account]).chain([&self.own])
        {
            throttle.hit(node, &transaction).await?;
        }
        Ok(transaction.commit().await?)
    }
}

/// The exact cause is for the operator. The page must not tell the first three apart.
pub struct Denied {
    pub cause: Cause,
    pub user_id: Option<UserId>,
}

/// `source_for` is given the account that the address names, if there is one.
pub async fn sign_in<'a>(
    node: &Node,
    email: &str,
    password: &Secret,
    source_for: impl FnOnce(Option<&UserRow>) -> Source<'a>,
) -> Result<Result<UserRow, Denied>, Unavailable> {
    let holders = users::holders_of(node.store.read(), email).await?;
    let user_id = holders.first().map(|user| user.id.clone());
    let deny = |cause| Ok(Err(Denied { cause, user_id }));
    let throttles = Throttles::new(&validation::search_key(email), &source_for(holders.first()));
    if throttles.are_spent(node).await? {
        return deny(Cause::Throttled);
    }
    let (user, stored, verification) = verify_among(node, holders, password).await?;
    // Again, or guesses that were queued together would all get their answer.
    if throttles.are_spent(node).await? {
        return deny(Cause::Throttled);
    }
    let cause = match (user, stored, verification) {
        (None, ..) => Cause::UnknownEmail,
        (_, None, _) => Cause::NoPassword,
        (.., Verification::Wrong) => Cause::WrongPassword,
        (Some(user), ..) if user.disabled => return deny(Cause::UserDisabled),
        (Some(user), Some(old), Verification::Rehashed(new)) => {
            users::replace_hash(node.store.write(), &user.id, &old, new).await?;
            return Ok(Ok(user));
        }
        (Some(user), _, Verification::Right) => return Ok(Ok(user)),
    };
    throttles.count_failure(node).await?;
    deny(cause)
}

/// The holder whose password it is, or else the last, with their hash. It takes as long when there is none.
async fn verify_among(
    node: &Node,
    holders: Vec<UserRow>,
    password: &Secret,
) -> Result<(Option<UserRow>, Option<String>, Verification), Unavailable> {
    let mut holders = holders.into_iter().peekable();
    loop {
        let user = holders.next();
        let stored =
            user.as_ref().filter(|user| may_use(node, user)).and_then(|user| user.password_hash.clone());
        let verification = match password.expose().len() {
            ..=LONGEST_TO_CHECK => node.hashing.verify(password, stored.as_deref()).await?,
            _ => Verification::Wrong,
        };
        if !matches!(verification, Verification::Wrong) || holders.peek().is_none() {
            return Ok((user, stored, verification));
        }
    }
}

pub(super) async fn hash_new(node: &Node, password: &Secret) -> Result<String, AccountError> {
    if is_acceptable(password) {
        Ok(node.hashing.hash(password).await?)
    } else {
        Err(Mistake::PasswordLength.into())
    }
}

/// Ends every session and the outstanding reset links. The caller stores the user.
pub async fn replace(
    node: &Node,
    transaction: &Db,
    user: &mut UserRow,
    hash: String,
) -> Result<(), Unavailable> {
    user.password_hash = Some(hash);
    user.end_sessions(node.random);
    // Whoever registered another's address must not be able to cancel the links by which its owner claims it.
    let kept: &[Kind] = if Standing::of(user) == Standing::Claimable {
        &[Kind::MailedReset, Kind::MailedVerification]
    } else {
        &[]
    };
    Ok(tickets::delete_of_user(transaction, &user.id, kept).await?)
}

/// Checks a signed-in user's password, if they have one, before a change to how they sign in.
pub(super) async fn confirm(
    node: &Node,
    user: &UserRow,
    current: &Secret,
    browser: &str,
) -> Result<(), AccountError> {
    if user.password_hash.is_none() {
        return Ok(());
    }
    match sign_in(node, user.label(), current, |_| Source::KnownBrowser(browser)).await? {
        Ok(proven) if proven.id == user.id => Ok(()),
        Err(Denied { cause: Cause::Throttled, .. }) => Err(Mistake::Throttled.into()),
        _ => Err(Mistake::CurrentPassword.into()),
    }
}

pub async fn change(
    node: &Node,
    user: &UserRow,
    current: &Secret,
    new: &Secret,
    browser: &str,
) -> Result<UserRow, AccountError> {
    confirm(node, user, current, browser).await?;
    let hash = hash_new(node, new).await?;
    let transaction = node.store.begin().await?;
    let mut user = lock_signed_in(&transaction, user).await?;
    replace(node, &transaction, &mut user, hash).await?;
    transaction.update(&user).await?;
    transaction.commit().await?;
    Ok(user)
}

/// The user's row, unless their session was ended while the request was under way.
pub(super) async fn lock_signed_in(transaction: &Db, user: &UserRow) -> Result<UserRow, AccountError> {
    let current = users::lock(transaction, &user.id).await?;
    current.filter(|current| current.session_stamp == user.session_stamp).ok_or(AccountError::Ticket)
}

/// The user and the location of a form that set this same password a moment ago, in this same browser.
pub(super) async fn repeated(
    node: &Node,
    submission: &Submission<'_>,
    password: &Secret,
) -> Result<Option<(UserRow, String)>, Unavailable> {
    let Some(Accepted { user_id: Some(id), location }) = submission.accepted(node.store.read()).await? else {
        return Ok(None);
    };
    let Some(user) = users::find(node.store.read(), &id).await?.filter(|user| !user.disabled) else {
        return Ok(None);
    };
    let verification = node.hashing.verify(password, user.password_hash.as_deref()).await?;
    Ok(matches!(verification, Verification::Right).then_some((user, location)))
}
