//! What the model knows: what one database holds, and what clients hold whichever database that is.

use std::collections::BTreeSet;

use crate::support::*;

pub const CLIENT_IDS: [&str; 2] = ["home", "agent"];
pub const USER_IDS: [&str; 2] = ["ann", "bob"];
pub const DAY: u64 = 1440;

#[derive(Clone)]
pub struct StoredClient {
    /// With its current secret. A public client's is empty.
    pub client: Client,
    /// Tells it from the others that have had its id.
    pub serial: String,
    /// The old secret, and the minute at which it stops working.
    pub old: Option<(String, u64)>,
    pub disabled: bool,
    pub adopting: bool,
}

impl StoredClient {
    pub async fn add(app: &App, slot: usize) -> Self {
        let client = match slot {
            0 => app.google_client_with(json!({ "client_id": CLIENT_IDS[0] })).await,
            _ => app.agent(json!({ "client_id": CLIENT_IDS[1], "public": true })).await,
        };
        Self { client, serial: app.node.random.id(), old: None, disabled: false, adopting: false }
    }

    pub fn working_old(&self, minute: u64) -> Option<&String> {
        self.old.as_ref().filter(|(_, until)| minute < *until).map(|(secret, _)| secret)
    }

    pub fn takes(&self, secret: &String, minute: u64) -> bool {
        [Some(&self.client.secret), self.working_old(minute)].contains(&Some(secret))
    }
}

#[derive(Clone)]
pub struct StoredUser {
    pub email: String,
    pub serial: String,
    pub disabled: bool,
}

impl StoredUser {
    pub async fn add(app: &App, person: usize) -> Self {
        let serial = app.node.random.id();
        let user = app.user_with(&format!("{serial}@example.com"), json!({ "id": USER_IDS[person] })).await;
        Self { email: user.email, serial, disabled: false }
    }
}

/// Goes back in time with a restore. Links are named by their place in the model's list.
#[derive(Clone, Default)]
pub struct Stored {
    pub clients: Vec<StoredClient>,
    pub users: Vec<StoredUser>,
    pub live: BTreeSet<usize>,
    /// Those that this database saw end, whether or not it had them.
    pub ended: BTreeSet<usize>,
    /// Of links that had not ended: the minute, the client and what it was told.
    pub refusals: Vec<(u64, usize, String)>,
}

pub struct HeldLink {
    pub client: usize,
    pub user: usize,
    pub token: String,
    /// None if the old server made it.
    pub own: Option<OwnLink>,
    /// A client gives a token up once it is refused. The model still tries those that have ended.
    pub given_up: bool,
}

pub struct OwnLink {
    pub id: String,
    pub scope: String,
    pub client_serial: String,
    pub user_serial: String,
    pub made_at: u64,
}
