//! What people and the operator do. Anyone may type any address; only its reader can prove it.

use super::world::{Accounts, Checked, DESK, MAILBOXES, Met, Mix, Person, World};
use crate::{accounts::second_factor::enroll, ownership::account_on, support::*};

#[derive(Clone, Copy, Debug)]
pub enum Action {
    SignUp,
    Confirm,
    SignIn,
    SetPassword,
    AddSecondFactor,
    Reset,
    ChangeAddress,
    Unverify,
    Import,
    Adopt,
    Streamlined,
    Social,
    SignInElsewhere,
    TakeOverDesk,
    Promote,
}

impl Action {
    pub fn under(mix: Mix) -> Vec<Self> {
        use Action::*;
        let mut actions = vec![AddSecondFactor, Unverify, Import, Adopt, Streamlined, Streamlined, Promote];
        if mix.has_passwords {
            actions.extend([Confirm, SignIn, SetPassword, Reset, Reset]);
        }
        actions.extend(match mix.accounts {
            Accounts::BuiltIn => [SignUp, SignUp, SignUp, Confirm, ChangeAddress, Social],
            _ => [
                SignInElsewhere,
                SignInElsewhere,
                SignInElsewhere,
                SignInElsewhere,
                TakeOverDesk,
                TakeOverDesk,
            ],
        });
        actions
    }
}

#[derive(Clone, Copy)]
pub struct Step {
    pub action: Action,
    pub person: Person,
    /// Picks the mailbox, and what else an action leaves open.
    pub choice: u16,
}

impl std::fmt::Debug for Step {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "{:?}({}, {}, {})", self.action, self.person, self.mailbox(), self.variant())
    }
}

impl Step {
    fn mailbox(self) -> usize {
        usize::from(self.choice) % MAILBOXES.len()
    }

    fn variant(self) -> usize {
        usize::from(self.choice) / MAILBOXES.len() % 4
    }
}

pub fn password(person: Person) -> String {
    format!("the password of person {person}")
}

/// Their id in the service's own system.
pub fn service_id(person: Person) -> String {
    format!("id-{person}")
}

impl World {
    pub async fn take(&mut self, step: Step) -> Checked {
        // Past the throttles and the life of mailed links.
        self.app.wait(seconds(3601));
        let (person, mailbox) = (step.person, step.mailbox());
        match step.action {
            Action::SignUp => self.sign_up(person, mailbox).await,
            Action::Confirm => self.confirm(person).await,
            Action::SignIn => self.sign_in(person, mailbox).await,
            Action::SetPassword => self.set_password(person).await,
            Action::AddSecondFactor => self.add_second_factor(person).await,
            Action::Reset => return self.reset(mailbox).await.map(drop),
            Action::ChangeAddress => self.change_address(person, mailbox).await,
            Action::Unverify => self.unverify(mailbox).await,
            Action::Import => self.import(person, step.variant()).await,
            Action::Adopt => self.adopt(step).await,
            Action::Streamlined => self.streamlined(step).await,
            Action::Social => self.social(person, mailbox).await,
            Action::SignInElsewhere => drop(self.sign_in_elsewhere(person, mailbox, step.variant()).await?),
            Action::TakeOverDesk => self.take_over_desk(person).await?,
            Action::Promote => self.promote(mailbox).await,
        }
        self.check(person).await
    }

    async fn start_page(&self) -> Page {
        self.app.browser().open("/account").await
    }

    async fn own_page(&self, person: Person) -> Option<Page> {
        let page = self.browsers[person].last()?.open("/account").await;
        account_on(&page).map(|_| page)
    }

    /// The link that `request` has mailed, if `person` reads the mailbox that it went to.
    async fn mailed_to(&self, person: Person, request: impl Future<Output = Page>) -> Option<String> {
        let before = mails(&self.app).await;
        request.await;
        let mail = mails(&self.app).await.into_iter().find(|mail| !before.contains(mail))?;
        let mailbox = MAILBOXES.iter().position(|address| mail["to"] == *address)?;
        let link = text(&mail["text"]).lines().find(|line| line.starts_with("http"))?.to_owned();
        (self.readers[mailbox] == person).then_some(link)
    }

    pub async fn sign_up(&mut self, person: Person, mailbox: usize) {
        let typed = [("email", MAILBOXES[mailbox]), ("password", &password(person))];
        let page = self.app.browser().open("/sign-up").await.press("Create account", &typed).await;
        self.arrive(person, page).await;
    }

    async fn confirm(&mut self, person: Person) {
        let Some(page) = self.own_page(person).await.filter(|page| page.says("Send a confirmation")) else {
            return;
        };
        if let Some(link) = self.mailed_to(person, page.press("Send a confirmation", &[])).await {
            page.browser.open(&link).await.press("Confirm", &[]).await;
        }
    }

    async fn sign_in(&mut self, person: Person, mailbox: usize) {
        let page = self.start_page().await.sign_in(MAILBOXES[mailbox], &password(person)).await;
        self.arrive(person, page).await;
    }

    async fn set_password(&mut self, person: Person) {
        if let Some(page) = self.own_page(person).await.filter(|page| page.says("Set a password")) {
            let form = page.follow("Set a password").await;
            form.press("Save password", &[("password", &password(person))]).await;
        }
    }

    async fn add_second_factor(&mut self, person: Person) {
        if let Some(page) = self.own_page(person).await.filter(|page| page.says("Turn on two-step")) {
            let authenticator = enroll(&self.app, &page.browser).await;
            self.authenticators.insert((person, page.value("account")), authenticator);
        }
    }

    /// By the mailbox's reader, who keeps nothing in a claim. Gives the account that they are then in.
    pub async fn reset(&mut self, mailbox: usize) -> Result<Option<String>, String> {
        let person = self.readers[mailbox];
        let sign_in = self.app.browser().open("/admin").await;
        let Some(link) = self.mailed_to(person, forgot(&sign_in, MAILBOXES[mailbox])).await else {
            return Ok(None);
        };
        let account = text(&self.holder_of(mailbox).await.unwrap()["id"]);
        let page = self.app.browser().open(&link).await;
        let is_claim = !page.texts("input[name=listed_at]").is_empty();
        if is_claim && self.proved.contains(&account) {
            return Err("an account that had proved its address was claimed".into());
        }
        if is_claim {
            self.met.extend((self.owners[&account] != person).then_some(Met::Claim));
            self.owners.insert(account.clone(), person);
            self.emptied = Some(account.clone());
        }
        let saved = page.press("Save password", &[("password", &password(person))]).await;
        let arrived = self.arrive(person, saved).await;
        self.check(person).await?;
        if self.owners[&account] != person {
            return Err(format!("{person} set the password of the account of {}", self.owners[&account]));
        }
        Ok(arrived)
    }

    async fn change_address(&mut self, person: Person, mailbox: usize) {
        let Some(page) = self.own_page(person).await else { return };
        let form = page.follow("Change email address").await;
        let typed = [("email", MAILBOXES[mailbox]), ("current_password", &password(person))];
        if let Some(link) = self.mailed_to(person, form.press("Send a confirmation", &typed)).await {
            page.browser.open(&link).await.press("Confirm", &[]).await;
        }
    }

    async fn unverify(&mut self, mailbox: usize) {
        if let Some(user) = self.holder_of(mailbox).await {
            let path = format!("/users/{}", text(&user["id"]));
            self.app.api("PATCH", &path, json!({ "email_verified": false })).await.expect_success();
        }
    }

    /// The service's earlier record of a person: an id, an address, and whether that is verified. With built-in
    /// accounts a file is the service's word that an account is its address's, so only elsewhere is one a lie.
    fn old_record(&self, person: Person) -> (String, &'static str, bool) {
        match person {
            0 => ("old-0".into(), MAILBOXES[0], true),
            2 if self.mix.accounts != Accounts::BuiltIn => (service_id(2), MAILBOXES[3], false),
            _ => (service_id(person), MAILBOXES[person], false),
        }
    }

    async fn import(&mut self, person: Person, variant: usize) {
        let (id, email, verified) = self.old_record(person);
        let flags = if variant == 0 { "--update" } else { "" };
        self.app.import_users(&[(&id, email, verified)], &password(person), flags).await;
    }

    async fn adopt(&mut self, step: Step) {
        let (id, email, verified) = self.old_record(step.person);
        // The service would have ended the links that it has of an account which became another's.
        if self.owners.get(&id).is_some_and(|owner| *owner != step.person) {
            return;
        }
        let field = if step.variant() < 2 { "sub" } else { "email" };
        self.app.edit_client(&self.client, json!({ "adopt_user_field": field })).await;
        let token = format!("old-{}", self.app.node.random.id());
        self.old_server.issue(&token, json!({ "sub": id, "email": email, "email_verified": verified }));
        let reply = self.app.refresh(&self.client, &token).await;
        self.met.extend((reply.status == 200).then_some(Met::Adoption));
    }

    /// Google knows everyone's Workspace address, and lets anyone keep an address that they once verified.
    async fn streamlined(&mut self, step: Step) {
        let domain = (self.readers[step.mailbox()] == step.person).then_some("corp.example");
        let subject = format!("{}{}", step.person + 1, step.mailbox());
        let claims = json!({ "sub": subject, "email": MAILBOXES[step.mailbox()], "hd": domain });
        let intent = if step.variant() == 0 { "create" } else { "get" };
        let identities = self.app.rows_in("identities").await;
        self.app.intent(&self.client, intent, claims).await;
        let has_joined = intent == "get" && self.app.rows_in("identities").await > identities;
        self.met.extend(has_joined.then_some(Met::Join));
    }

    async fn social(&mut self, person: Person, mailbox: usize) {
        let claims =
            json!({ "sub": format!("s{person}"), "email": MAILBOXES[mailbox], "email_verified": true });
        let page = self.social.open_account(&self.app, claims).await;
        self.arrive(person, page).await;
    }

    /// At the owner of the accounts, where they have typed this address. The variant says what the ID token
    /// leaves to userinfo, and whether that fails.
    pub async fn sign_in_elsewhere(
        &mut self,
        person: Person,
        mailbox: usize,
        variant: usize,
    ) -> Result<Option<String>, String> {
        let profile =
            json!({ "email": MAILBOXES[mailbox], "email_verified": self.readers[mailbox] == person });
        if self.mix.accounts == Accounts::Handoff {
            return Ok(self.hand_off(person, profile).await);
        }
        let whole = merged(profile, json!({ "sub": service_id(person) }));
        let (left_out, status) = match variant {
            0 => (json!({}), 503),
            1 => (json!({ "email": null, "email_verified": null }), 200),
            2 => (json!({ "email": null, "email_verified": null }), 503),
            _ => (json!({ "email_verified": null }), 503),
        };
        self.acme.answer_userinfo(status, whole.clone());
        let before = [self.app.rows_in("users").await, self.app.rows_in("identities").await];
        let page = self.acme.open_account(&self.app, merged(whole, left_out)).await;
        let account = self.arrive(person, page).await;
        if variant >= 2 {
            self.met.insert(Met::FailedUserinfo);
            self.check(person).await?;
            if before != [self.app.rows_in("users").await, self.app.rows_in("identities").await] {
                return Err("something was made or joined while userinfo failed".into());
            }
        }
        Ok(account)
    }

    async fn hand_off(&mut self, person: Person, profile: Value) -> Option<String> {
        let away = self.start_page().await;
        let acceptance = json!({ "challenge": away.returned("challenge"), "user_id": service_id(person), "user": profile });
        let reply = self.app.api_as(&self.backend_key, "POST", "/handoffs/accept", acceptance).await;
        let page = away.browser.open(reply.json()["redirect_to"].as_str()?).await;
        self.arrive(person, page).await
    }

    /// The server learns of it when they sign in, and can be blamed for nothing before.
    async fn take_over_desk(&mut self, person: Person) -> Checked {
        let holder = self.holder_of(DESK).await;
        // An operator's address is the operator's to change, and their id signs nobody in.
        let is_promoted = |user: &Value| user["operator"] == true;
        let own = self.app.api_get(&format!("/users/{}", service_id(person))).await.json();
        if holder.as_ref().is_some_and(is_promoted) || is_promoted(&own) {
            return Ok(());
        }
        let was_proof =
            holder.is_some_and(|user| user["email_verified"] == true && !self.is_theirs(person, &user));
        self.met.extend(was_proof.then_some(Met::AddressGivenAway));
        self.readers[DESK] = person;
        self.sign_in_elsewhere(person, DESK, 0).await.map(drop)
    }

    /// The operator means whoever reads the mailbox.
    async fn promote(&mut self, mailbox: usize) {
        let Some(user) = self.holder_of(mailbox).await else { return };
        let (id, reader) = (text(&user["id"]), self.readers[mailbox]);
        let reply = self.app.api("PATCH", &format!("/users/{id}"), json!({ "operator": true })).await;
        if reply.status == 200 {
            self.met.extend((self.owners[&id] != reader).then_some(Met::StrangerPromoted));
            self.owners.insert(id.clone(), reader);
            self.emptied = (user["email_verified"] == false).then_some(id);
        }
    }
}
