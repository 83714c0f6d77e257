//! Who owns what, as the manual says, and the comparison of that with the server.

use std::collections::{BTreeSet, HashMap, HashSet};

use crate::{
    accounts::{handoff, second_factor::Authenticator},
    moving::old_server::OldServer,
    ownership::account_on,
    support::*,
};

pub type Person = usize;
pub type Checked = Result<(), String>;

pub const PEOPLE: usize = 3;
/// Each person's own, a second of the first person's, and one that passes from hand to hand.
pub const MAILBOXES: [&str; 5] =
    ["ann@corp.example", "bo@corp.example", "eve@corp.example", "ann2@corp.example", "desk@corp.example"];
pub const DESK: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Accounts {
    BuiltIn,
    Provider,
    Handoff,
}

#[derive(Clone, Copy, Debug)]
pub struct Mix {
    pub accounts: Accounts,
    pub has_passwords: bool,
    pub trusts_email: bool,
    pub requires_verified_email: bool,
}

impl Mix {
    pub const fn of(accounts: Accounts) -> Self {
        Self { accounts, has_passwords: true, trusts_email: false, requires_verified_email: false }
    }
}

/// What the runs must have met, to have tested anything.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Met {
    Claim,
    Join,
    Adoption,
    FailedUserinfo,
    AddressGivenAway,
    StrangerPromoted,
    OperatorHelped,
}

impl Met {
    pub const ALL: [Self; 7] = [
        Self::Claim,
        Self::Join,
        Self::Adoption,
        Self::FailedUserinfo,
        Self::AddressGivenAway,
        Self::StrangerPromoted,
        Self::OperatorHelped,
    ];
}

pub struct World {
    pub mix: Mix,
    pub app: App,
    pub client: Client,
    pub backend_key: String,
    /// Owns the accounts, where the mix has one that does.
    pub acme: IdentityProvider,
    /// Owns no account, and says that any address is verified.
    pub social: IdentityProvider,
    pub old_server: OldServer,
    /// Who reads each of `MAILBOXES`.
    pub readers: [Person; 5],
    /// Whose each account is: its maker's, until the reader of its mailbox claims it or is promoted with it.
    pub owners: HashMap<String, Person>,
    /// Accounts that have had a verified address.
    pub proved: HashSet<String>,
    /// Each person's browsers that are signed in, the latest last.
    pub browsers: [Vec<Browser>; PEOPLE],
    pub authenticators: HashMap<(Person, String), Authenticator>,
    /// The holder and the account of each live link.
    links: HashMap<String, (Person, String)>,
    /// The account whose links this step may end.
    pub emptied: Option<String>,
    pub met: BTreeSet<Met>,
}

impl World {
    pub async fn new(database: Database, mix: Mix) -> Self {
        let (app, client, _) = database.with_google().await;
        let acme = IdentityProvider::start("acme").await;
        let social = IdentityProvider::start("social").await;
        let installation = social.added_to(&app.stop().await, false).with(SMTP).with(&[
            ("sign_in.password", &mix.has_passwords.to_string()),
            ("sign_in.require_verified_email", &mix.requires_verified_email.to_string()),
        ]);
        let installation = match mix.accounts {
            Accounts::BuiltIn => installation,
            Accounts::Provider => acme
                .added_to(&installation, true)
                .with(&[("providers.acme.trust_email", &mix.trusts_email.to_string())]),
            Accounts::Handoff => installation.with(handoff::SETTINGS),
        };
        let app = installation.start().await;
        app.operator().await;
        let old_server = OldServer::start().await;
        let adoption = json!({
            "adopt_from": format!("{}/token", old_server.url),
            "adopt_userinfo": format!("{}/me", old_server.url),
        });
        app.edit_client(&client, adoption).await;
        Self {
            mix,
            backend_key: app.key_with_role("backend").await,
            app,
            client,
            acme,
            social,
            old_server,
            readers: [0, 1, 2, 0, 1],
            owners: HashMap::new(),
            proved: HashSet::new(),
            browsers: Default::default(),
            authenticators: HashMap::new(),
            links: HashMap::new(),
            emptied: None,
            met: BTreeSet::new(),
        }
    }

    pub async fn users(&self) -> Vec<Value> {
        let mut users = self.app.items("/users").await;
        users.retain(|user| user["email"] != "operator@example.com");
        users
    }

    pub async fn holder_of(&self, mailbox: usize) -> Option<Value> {
        self.users().await.into_iter().find(|user| user["email"] == MAILBOXES[mailbox])
    }

    pub fn is_theirs(&self, person: Person, user: &Value) -> bool {
        self.owners.get(&text(&user["id"])) == Some(&person)
    }

    /// Gives a code if one is asked for and they have one. If they are then in, they stay and link an app.
    pub async fn arrive(&mut self, person: Person, mut page: Page) -> Option<String> {
        let own = self.authenticators.iter().filter(|((holder, _), _)| *holder == person);
        for (_, authenticator) in own {
            if page.heading() == "Two-step verification" {
                page = page.press("Continue", &[("code", &authenticator.next_code(&self.app))]).await;
            }
        }
        let account = account_on(&page.browser.open("/account").await)?;
        let consent = page.browser.open(&self.client.auth(&[])).await;
        if consent.says("Agree and link") {
            self.app.redeem(&self.client, &consent.agree().await.code()).await.expect_success();
        }
        let browsers = &mut self.browsers[person];
        browsers.push(page.browser);
        browsers.drain(..browsers.len().saturating_sub(2));
        Some(account)
    }

    /// Whatever is new was made by `actor`.
    pub async fn check(&mut self, actor: Person) -> Checked {
        for user in self.users().await {
            self.owners.entry(text(&user["id"])).or_insert(actor);
            self.proved.extend((user["email_verified"] == true).then(|| text(&user["id"])));
        }
        self.check_links(actor).await?;
        for (person, browsers) in self.browsers.iter().enumerate() {
            for browser in browsers {
                match account_on(&browser.open("/account").await) {
                    Some(id) if self.owners[&id] != person => {
                        return Err(format!("{person} has a session in the account of {}", self.owners[&id]));
                    }
                    _ => {}
                }
            }
        }
        Ok(())
    }

    async fn check_links(&mut self, actor: Person) -> Checked {
        let mut before = std::mem::take(&mut self.links);
        for link in self.app.items("/links?limit=200").await {
            let id = text(&link["id"]);
            let (holder, account) = before.remove(&id).unwrap_or((actor, text(&link["user_id"])));
            if self.owners[&account] != holder {
                return Err(format!("{holder} has a link in the account of {}", self.owners[&account]));
            }
            self.links.insert(id, (holder, account));
        }
        let emptied = self.emptied.take();
        match before.into_values().find(|(_, account)| Some(account) != emptied.as_ref()) {
            Some((holder, _)) => Err(format!("a link of {holder} ended by accident")),
            None => Ok(()),
        }
    }
}
