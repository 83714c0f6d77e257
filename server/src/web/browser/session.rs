//! Who is signed in, in a browser that may hold several accounts.

use std::{fmt, sync::Arc, time::Duration};

use app::data::{Channel, Role};
use cookie::time::OffsetDateTime;
use serde::{Deserialize, Serialize};
use tower_sessions::{
    Expiry, Session, SessionStore,
    session::{Id, Record},
    session_store::{self, Error},
};

use super::Visitor;
use crate::{
    accounts::Account,
    base::{
        clock::{Time, days},
        error::Unavailable,
        id::UserId,
        secret::Secret,
    },
    manage::Manager,
    node::Node,
    store::{
        sessions::{self, SessionRow},
        users::{self, UserRow},
    },
};

pub const COOKIE: &str = "cufflink_session";
const LIFE: Duration = days(14);
const TIME_FOR_SECOND_FACTOR: Duration = Duration::from_mins(10);
const MOST_ACCOUNTS: usize = 10;
const KEY: &str = "accounts";
/// Holds the state of a session that was given a new id, for `TIME_FOR_SECOND_TAP`.
const REPLACED_KEY: &str = "replaced";
const TIME_FOR_SECOND_TAP: Duration = Duration::from_mins(1);

#[derive(Serialize, Deserialize)]
struct Entry {
    user_id: UserId,
    stamp: String,
    at: Time,
}

#[derive(Default, Serialize, Deserialize)]
struct State {
    /// The one in use comes first.
    signed_in: Vec<Entry>,
    /// Has passed the first factor only.
    halfway: Option<Entry>,
}

#[derive(Clone)]
pub struct Operator {
    pub user: UserRow,
    pub role: Role,
}

impl Operator {
    pub fn manager(&self, node: Arc<Node>) -> Manager {
        Manager { node, actor: self.user.label().to_owned(), channel: Channel::Dashboard, role: self.role }
    }
}

impl Visitor {
    async fn state(&self) -> Result<State, Unavailable> {
        Ok(self.session.get(KEY).await.map_err(Unavailable::new)?.unwrap_or_default())
    }

    /// A browser that dropped the reply to a first tap still has the old id. That opens no page, but the form
    /// that is sent again starts from the same state, so the browser's other accounts stay signed in.
    async fn state_before_form(&self) -> Result<State, Unavailable> {
        match self.session.get(REPLACED_KEY).await.map_err(Unavailable::new)? {
            Some(state) => Ok(state),
            None => self.state().await,
        }
    }

    /// Saved here and not by a layer, so that a database fault is answered like any other.
    async fn save(&self, state: State, new_id: bool) -> Result<(), Unavailable> {
        if new_id && self.session.id().is_some() {
            self.session.cycle_id().await.map_err(Unavailable::new)?;
        }
        self.session.remove_value(REPLACED_KEY).await.map_err(Unavailable::new)?;
        self.session.insert(KEY, state).await.map_err(Unavailable::new)?;
        self.session.save().await.map_err(Unavailable::new)?;
        self.set_cookie(COOKIE, self.session.id().map(|id| id.to_string()).unwrap_or_default(), LIFE);
        Ok(())
    }

    fn entry(&self, user: &UserRow) -> Entry {
        Entry { user_id: user.id.clone(), stamp: user.session_stamp.clone(), at: self.node.now() }
    }

    async fn account(&self, entry: &Entry, life: Duration) -> Result<Option<Account>, Unavailable> {
        let user = users::find(self.node.store.read(), &entry.user_id).await?;
        let user = user.filter(|user| {
            user.session_stamp == entry.stamp && !user.disabled && self.node.now() < entry.at + life
        });
        Ok(user.map(|user| Account { user, signed_in_at: entry.at }))
    }

    /// The one in use comes first.
    pub async fn accounts(&self) -> Result<Vec<Account>, Unavailable> {
        let mut accounts = Vec::new();
        for entry in &self.state().await?.signed_in {
            accounts.extend(self.account(entry, LIFE).await?);
        }
        Ok(accounts)
    }

    /// An operator stays one while trying another account in the playground.
    pub async fn operator(&self) -> Result<Option<Operator>, Unavailable> {
        let users = self.accounts().await?.into_iter().map(|account| account.user);
        let operators = users.filter_map(|user| Some(Operator { role: user.role()?, user }));
        Ok(operators.min_by_key(|operator| operator.role != Role::Admin))
    }

    /// Every way of signing in ends here, so none can skip the second factor. False if that is still to come.
    pub async fn admit(&self, user: &UserRow) -> Result<bool, Unavailable> {
        if user.totp_secret.is_some() {
            self.save(State { halfway: Some(self.entry(user)), ..self.state_before_form().await? }, true)
                .await?;
            return Ok(false);
        }
        self.complete_sign_in(user).await.map(|()| true)
    }

    pub async fn awaiting_second_factor(&self) -> Result<Option<UserRow>, Unavailable> {
        let Some(entry) = self.state_before_form().await?.halfway else { return Ok(None) };
        Ok(self.account(&entry, TIME_FOR_SECOND_FACTOR).await?.map(|account| account.user))
    }

    /// For a user who has just passed every factor.
    pub async fn complete_sign_in(&self, user: &UserRow) -> Result<(), Unavailable> {
        self.put_first(user, self.node.now()).await
    }

    /// For a user whose own action ended their other sessions. It is no new sign-in, which a client may ask for.
    pub async fn stay_signed_in(&self, user: &UserRow) -> Result<(), Unavailable> {
        let own =
            self.state_before_form().await?.signed_in.into_iter().find(|entry| entry.user_id == user.id);
        self.put_first(user, own.map(|entry| entry.at).unwrap_or_default()).await
    }

    async fn put_first(&self, user: &UserRow, at: Time) -> Result<(), Unavailable> {
        let others =
            self.state_before_form().await?.signed_in.into_iter().filter(|entry| entry.user_id != user.id);
        let signed_in =
            [Entry { at, ..self.entry(user) }].into_iter().chain(others).take(MOST_ACCOUNTS).collect();
        self.become_known_for(user);
        self.save(State { signed_in, halfway: None }, true).await
    }

    pub async fn switch_to(&self, user_id: &UserId) -> Result<(), Unavailable> {
        let mut state = self.state().await?;
        state.signed_in.sort_by_key(|entry| entry.user_id != *user_id);
        if state.signed_in.is_empty() { Ok(()) } else { self.save(state, false).await }
    }

    pub async fn sign_out(&self, user_id: &UserId) -> Result<(), Unavailable> {
        let mut state = self.state().await?;
        state.signed_in.retain(|entry| entry.user_id != *user_id);
        // Under the same id, so that no earlier state is left from which the account could come back.
        if self.has_session().await? { self.save(state, false).await } else { Ok(()) }
    }

    /// Whether anyone has signed in lately, even if they have signed out again.
    pub async fn has_session(&self) -> Result<bool, Unavailable> {
        Ok(self.session.get_value(KEY).await.map_err(Unavailable::new)?.is_some())
    }
}

pub(super) fn open(node: Arc<Node>, cookie: Option<String>) -> Session {
    let end = OffsetDateTime::from_unix_timestamp((node.now() + LIFE).seconds()).ok();
    Session::new(cookie.and_then(|id| id.parse().ok()), Arc::new(Database(node)), end.map(Expiry::AtDateTime))
}

/// Keeps sessions under the hash of their id, so that a stolen database opens none.
struct Database(Arc<Node>);

impl fmt::Debug for Database {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("Database")
    }
}

fn hash(id: &Id) -> Vec<u8> {
    Secret::from(id.to_string()).hash()
}

fn row(record: &Record) -> SessionRow {
    let expires_at = Time::from_seconds(record.expiry_date.unix_timestamp());
    SessionRow { hash: hash(&record.id), data: serde_json::json!(record.data).to_string(), expires_at }
}

fn backend(error: impl ToString) -> Error {
    Error::Backend(error.to_string())
}

#[async_trait::async_trait]
impl SessionStore for Database {
    async fn create(&self, record: &mut Record) -> session_store::Result<()> {
        self.0.store.write().insert(row(record)).await.map_err(backend)
    }

    /// A slow request cannot bring back a session that was replaced.
    async fn save(&self, record: &Record) -> session_store::Result<()> {
        let alive_after = self.0.now() + TIME_FOR_SECOND_TAP;
        sessions::update(self.0.store.write(), row(record), alive_after).await.map_err(backend)
    }

    async fn load(&self, id: &Id) -> session_store::Result<Option<Record>> {
        let Some(row) = sessions::find(self.0.store.read(), hash(id), self.0.now()).await.map_err(backend)?
        else {
            return Ok(None);
        };
        let expiry_date = OffsetDateTime::from_unix_timestamp(row.expires_at.seconds()).map_err(backend)?;
        Ok(Some(Record { id: *id, data: serde_json::from_str(&row.data).map_err(backend)?, expiry_date }))
    }

    /// Called only when a session is given a new id.
    async fn delete(&self, id: &Id) -> session_store::Result<()> {
        let Some(mut record) = self.load(id).await? else { return Ok(()) };
        let Some(state) = record.data.remove(KEY) else { return Ok(()) };
        record.data.insert(REPLACED_KEY.to_owned(), state);
        let replaced = SessionRow { expires_at: self.0.now() + TIME_FOR_SECOND_TAP, ..row(&record) };
        self.0.store.write().update(&replaced).await.map_err(backend)
    }
}
