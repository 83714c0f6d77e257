//! Random days in the life of an installation. After each step every link is refreshed with what its
//! client's console holds, and must get the answer that the manual promises.

mod actions;

use proptest::{
    prelude::Strategy,
    strategy::ValueTree,
    test_runner::{Config, RngSeed, TestRunner, contextualize_config},
};

use self::actions::{Action, steps};
use crate::support::*;

on_both_databases![a_live_link_is_refused_only_after_an_action_that_is_documented_to_end_it];

struct ModelClient {
    /// What its console holds.
    console: Client,
    /// Every secret that it has had, the current one last. A public client's is empty.
    secrets: Vec<String>,
    /// The old secret, and the minute at which it stops working.
    old: Option<(String, u64)>,
    disabled: bool,
    held: bool,
}

struct ModelUser {
    user: User,
    disabled: bool,
    browser: Browser,
}

struct ModelLink {
    client: usize,
    user: usize,
    token: String,
    ended: bool,
    refused_at: Option<u64>,
}

struct Model<'a> {
    app: &'a App,
    clients: Vec<ModelClient>,
    users: Vec<ModelUser>,
    links: Vec<ModelLink>,
    minute: u64,
}

impl ModelClient {
    async fn new(app: &App, slot: usize) -> Self {
        let console =
            if slot == 0 { app.google_client().await } else { app.agent(json!({ "public": true })).await };
        Self { secrets: vec![console.secret.clone()], console, old: None, disabled: false, held: false }
    }

    fn working_old(&self, minute: u64) -> Option<&String> {
        self.old.as_ref().filter(|(_, until)| minute < *until).map(|(secret, _)| secret)
    }

    fn console_is_right(&self, minute: u64) -> bool {
        [self.secrets.last(), self.working_old(minute)].contains(&Some(&self.console.secret))
    }
}

impl ModelUser {
    async fn new(app: &App) -> Self {
        let user = app.user(&format!("{}@example.com", app.node.random.id())).await;
        Self { user, disabled: false, browser: app.browser() }
    }

    async fn account_page(&self) -> Page {
        match self.browser.open("/account").await {
            page if page.heading() == "Your account" => page,
            page => page.sign_in(&self.user.email, PASSWORD).await,
        }
    }
}

impl Model<'_> {
    fn end(&mut self, is_ended: impl Fn(usize, &ModelLink) -> bool) {
        self.links.iter_mut().enumerate().for_each(|(index, link)| link.ended |= is_ended(index, link));
    }

    async fn rotate(&mut self, overlap_hours: Option<u32>, keep_old: bool) {
        let client = &mut self.clients[0];
        let (path, overlapping) =
            (format!("/clients/{}/secret", client.console.id), client.working_old(self.minute).is_some());
        let reply = self
            .app
            .api("POST", &path, json!({ "overlap_hours": overlap_hours, "keep_old": keep_old }))
            .await;
        if overlapping && !keep_old {
            return assert_eq!(reply.status, 409);
        }
        if !overlapping {
            let until = overlap_hours.map_or(u64::MAX, |hours| self.minute + 60 * u64::from(hours));
            client.old = client.secrets.last().map(|secret| (secret.clone(), until));
        }
        client.secrets.push(text(&reply.expect_success()["client_secret"]));
    }

    async fn edit_client(&mut self, slot: usize, choice: usize) {
        let (console, resource) = (&mut self.clients[slot].console, format!("https://api.example/{choice}"));
        let changes = match choice / 3 % 5 {
            0 => json!({ "scopes": [format!("scope-{choice}")], "name": "Renamed" }),
            1 => json!({ "resources": [resource] }),
            2 => json!({ "resources": [resource], "move_links_to": resource }),
            3 => json!({ "access_token_ttl": 1 + choice }),
            _ => {
                (console.pkce, console.redirect) = (true, resource);
                json!({ "require_pkce": true, "redirect_uris": [console.redirect] })
            }
        };
        self.app.edit_client(console, changes).await;
    }

    async fn apply(&mut self, action: Action, choice: usize) {
        let (app, slot, person, link) =
            (self.app, choice % 3 / 2, choice % 2, choice % self.links.len().max(1));
        let (client, user) = (&mut self.clients[slot], &mut self.users[person]);
        let (client_path, user_path) =
            (format!("/clients/{}", client.console.id), format!("/users/{}", user.user.id));
        match action {
            Action::Rotate { overlap_hours } => self.rotate(overlap_hours, false).await,
            Action::RotateKeepingOld => self.rotate(None, true).await,
            Action::Retire => {
                app.api_delete(&format!("{client_path}/old-secret")).await;
                client.old = None;
            }
            Action::PasteSecret => client.console.secret = client.secrets.last().unwrap().clone(),
            Action::MistypeSecret => drop(client.console.secret.pop()),
            Action::DisableClient(disabled) => {
                app.edit_client(&client.console, json!({ "disabled": disabled })).await;
                client.disabled = disabled;
            }
            Action::EditClient => self.edit_client(slot, choice).await,
            Action::DeleteClient => {
                app.api_delete(&client_path).await;
                *client = ModelClient::new(app, slot).await;
                self.end(|_, link| link.client == slot);
            }
            Action::DefineOrDeleteScope if app.items("/scopes").await.is_empty() => {
                app.api("POST", "/scopes", json!({ "name": "devices", "sentence": "Run devices" }))
                    .await
                    .expect_success();
            }
            Action::DefineOrDeleteScope => app.api_delete("/scopes/devices").await,
            Action::DisableUser(disabled) => {
                app.edit_user(&user.user, json!({ "disabled": disabled })).await;
                user.disabled = disabled;
            }
            Action::EditUser => {
                user.user.email.insert(0, 'x');
                app.edit_user(&user.user, json!({ "email": user.user.email, "password": PASSWORD })).await;
            }
            Action::DeleteUser => {
                app.api_delete(&user_path).await;
                *user = ModelUser::new(app).await;
                self.end(|_, link| link.user == person);
            }
            Action::EndSessions => app.api_delete(&format!("{user_path}/sessions")).await,
            Action::Revoke if self.links.get(link).is_some_and(|link| !link.ended) => {
                app.unlink(&self.links[link].token).await;
                self.end(|index, _| index == link);
            }
            Action::Revoke => {}
            Action::Wait { minutes } => {
                self.minute += minutes;
                app.wait(seconds(60 * minutes));
                cufflink::upkeep::clean(&app.node).await.unwrap();
            }
            _ if user.disabled => {}
            Action::ResetPassword => {
                let address = text(
                    &app.api("POST", &format!("{user_path}/reset-link"), Value::Null).await.expect_success()
                        ["url"],
                );
                let page = user.browser.open(&address).await.press("", &[("password", PASSWORD)]).await;
                assert_eq!(page.heading(), "Your account");
            }
            Action::ChangePassword => {
                let form = user.account_page().await.browser.open("/account/password").await;
                let page = form.press("", &[("current_password", PASSWORD), ("password", PASSWORD)]).await;
                assert_eq!(page.heading(), "Your account");
            }
            Action::SignOut => drop(user.account_page().await.press("Sign out", &[]).await),
            Action::Link if client.disabled || !client.console_is_right(self.minute) => {}
            Action::Link => {
                let console = &client.console;
                let scope = if slot == 0 { "email devices" } else { "email" };
                let consent =
                    user.account_page().await.browser.open(&console.auth(&[("scope", scope)])).await;
                let token = Tokens::from(app.redeem(console, &consent.agree().await.code()).await).refresh;
                self.links.push(ModelLink {
                    client: slot,
                    user: person,
                    token,
                    ended: false,
                    refused_at: None,
                });
            }
            Action::Unlink => {
                let Some(link) = self.links.iter_mut().find(|link| link.user == person && !link.ended) else {
                    return;
                };
                let path = format!("/account/links/{}/unlink", text(&app.link_of(&link.token).await["id"]));
                user.account_page().await.browser.open(&path).await.press("Unlink", &[]).await;
                link.ended = true;
            }
        }
    }

    /// The status of a refresh of this link, and what that refresh changes.
    fn expect(&mut self, index: usize) -> u16 {
        let (link, minute) = (&self.links[index], self.minute);
        let (slot, is_over) = (link.client, link.ended || self.users[link.user].disabled);
        let client = &mut self.clients[slot];
        let is_right = client.console_is_right(minute);
        if is_right && std::mem::take(&mut client.held) {
            self.links.iter_mut().filter(|link| link.client == slot).for_each(|link| link.refused_at = None);
        }
        if is_over {
            return if is_right && client.disabled { 503 } else { 400 };
        }
        if is_right || client.disabled || client.held || client.secrets.contains(&client.console.secret) {
            return if is_right && !client.disabled { 200 } else { 503 };
        }
        self.links[index].refused_at = Some(minute);
        let counts = |link: &&ModelLink| {
            link.client == slot && !link.ended && link.refused_at.is_some_and(|at| minute < at + 10)
        };
        client.held = self.links.iter().filter(counts).count() >= 5;
        400
    }
}

async fn a_live_link_is_refused_only_after_an_action_that_is_documented_to_end_it(database: Database) {
    let app = database.start(&[]).await;
    // As in `proptest!`, `PROPTEST_RNG_SEED` overrides the fixed seed.
    let config = contextualize_config(Config { rng_seed: RngSeed::Fixed(7), ..Config::default() });
    let mut runner = TestRunner::new(config);
    let (mut seen, mut saw_a_hold) = (std::collections::BTreeSet::new(), false);
    for round in 1..=100 {
        let clients = vec![ModelClient::new(&app, 0).await, ModelClient::new(&app, 1).await];
        let users = vec![ModelUser::new(&app).await, ModelUser::new(&app).await];
        let mut model = Model { app: &app, clients, users, links: Vec::new(), minute: 0 };
        let first_links = (0..10).map(|choice| (Action::Link, choice));
        let steps: Vec<_> = first_links.chain(steps().new_tree(&mut runner).unwrap().current()).collect();
        for (done, (action, choice)) in steps.iter().enumerate() {
            model.apply(*action, *choice).await;
            for index in 0..model.links.len() {
                let expected = model.expect(index);
                let link = &mut model.links[index];
                let reply = app.refresh(&model.clients[link.client].console, &link.token).await;
                assert_eq!(
                    reply.status,
                    expected,
                    "link {index}: {} after {:?}",
                    reply.body,
                    &steps[..=done]
                );
                if let Some(rotated) = reply.json()["refresh_token"].as_str() {
                    link.token = rotated.to_owned();
                }
                seen.insert(expected);
            }
            saw_a_hold |= model.clients[0].held;
            // An ended link has now been seen to be refused.
            model.links.retain(|link| !link.ended);
        }
        // Some seeds need more than five rounds to meet every answer and a hold.
        if round >= 5 && seen.len() == 3 && saw_a_hold {
            break;
        }
    }
    assert_eq!((Vec::from_iter(seen), saw_a_hold), (vec![200, 400, 503], true));
}
