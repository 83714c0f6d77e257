//! Carrying out an action, and noting what it does to the database.

use super::{
    Met, Model,
    actions::Action,
    state::{CLIENT_IDS, HeldLink, OwnLink, StoredClient, StoredUser, USER_IDS},
};
use crate::support::*;

impl Model {
    /// `choice` picks the client, the user, the link and the change.
    pub async fn apply(&mut self, action: Action, choice: usize) {
        let (slot, person) = (choice % 3 / 2, choice % 2);
        match action {
            Action::Rotate { overlap_hours } => self.rotate(overlap_hours, false).await,
            Action::RotateKeepingOld => self.rotate(None, true).await,
            Action::Retire => {
                self.app().api_delete(&format!("/clients/{}/old-secret", CLIENT_IDS[slot])).await;
                self.stored.clients[slot].old = None;
            }
            Action::PasteSecret => self.consoles[slot] = self.stored.clients[slot].client.secret.clone(),
            Action::MistypeSecret => drop(self.consoles[slot].pop()),
            Action::DisableClient(disabled) => {
                self.app().edit_client(&self.console(slot), json!({ "disabled": disabled })).await;
                self.stored.clients[slot].disabled = disabled;
            }
            Action::EditClient => self.edit_client(slot, choice).await,
            Action::DeleteClient => self.replace_client(slot).await,
            Action::Adopt(adopting) => self.adopt(adopting).await,
            Action::LinkAtOldServer => {
                let token = format!("theirs-{}", self.links.len());
                self.links.push(HeldLink { client: 0, user: person, token, own: None, given_up: false });
            }
            Action::BackUp => {
                let (app, backup) = self.app.take().unwrap().back_up().await;
                self.backup = Some((backup, self.stored.clone()));
                self.go_on_with(app);
            }
            Action::Restore => {
                let Some((backup, stored)) = self.backup.take() else { return };
                self.app.take().unwrap().stop().await;
                self.stored = stored;
                self.go_on_with(backup.start().await);
            }
            Action::DefineOrDeleteScope if self.app().items("/scopes").await.is_empty() => {
                self.app().define_scope("devices").await;
            }
            Action::DefineOrDeleteScope => self.app().api_delete("/scopes/devices").await,
            Action::Revoke => self.revoke(choice).await,
            Action::RevokeAll => self.revoke_all(slot, person, choice / 6 % 3).await,
            Action::Wait { minutes } => {
                self.minute += minutes;
                self.app().wait(seconds(60 * minutes));
                cufflink::upkeep::clean(&self.app().node).await.unwrap();
            }
            _ => self.apply_to_user(action, slot, person).await,
        }
    }

    async fn apply_to_user(&mut self, action: Action, slot: usize, person: usize) {
        let path = format!("/users/{}", USER_IDS[person]);
        match action {
            Action::DisableUser(disabled) => {
                self.app().api("PATCH", &path, json!({ "disabled": disabled })).await.expect_success();
                self.stored.users[person].disabled = disabled;
            }
            Action::EditUser => {
                self.stored.users[person].email.insert(0, 'x');
                let changes = json!({ "email": self.stored.users[person].email, "password": PASSWORD });
                self.app().api("PATCH", &path, changes).await.expect_success();
            }
            Action::DeleteUser => {
                self.app().api_delete(&path).await;
                self.stored.users[person] = StoredUser::add(self.app(), person).await;
                self.end_all(|link| link.user == person);
            }
            Action::EndSessions => self.app().api_delete(&format!("{path}/sessions")).await,
            _ if self.stored.users[person].disabled => {}
            Action::ResetPassword => {
                let issued = self.app().api("POST", &format!("{path}/reset-link"), Value::Null).await;
                let form = self.browsers[person].open(&text(&issued.expect_success()["url"])).await;
                assert_eq!(form.press("", &[("password", PASSWORD)]).await.heading(), "Your account");
            }
            Action::ChangePassword => {
                let form = self.account_page(person).await.browser.open("/account/password").await;
                let page = form.press("", &[("current_password", PASSWORD), ("password", PASSWORD)]).await;
                assert_eq!(page.heading(), "Your account");
            }
            Action::SignOut => drop(self.account_page(person).await.press("Sign out", &[]).await),
            Action::Link => self.link(slot, person).await,
            Action::Unlink => self.unlink(person).await,
            other => unreachable!("{other:?}"),
        }
    }

    fn go_on_with(&mut self, app: App) {
        self.browsers = vec![app.browser(), app.browser()];
        self.app = Some(app);
    }

    async fn account_page(&self, person: usize) -> Page {
        match self.browsers[person].open("/account").await {
            page if page.heading() == "Your account" => page,
            page => page.sign_in(&self.stored.users[person].email, PASSWORD).await,
        }
    }

    fn end(&mut self, index: usize) {
        let was_stored = self.stored.live.remove(&index);
        if self.stored.ended.insert(index) && !was_stored && self.links[index].own.is_some() {
            self.met.insert(Met::EndedWhileLost);
        }
    }

    /// A link that is still at the old server is not ended here.
    fn end_all(&mut self, is_selected: impl Fn(&HeldLink) -> bool) {
        for index in 0..self.links.len() {
            let link = &self.links[index];
            if is_selected(link) && (link.own.is_some() || self.stored.live.contains(&index)) {
                self.end(index);
            }
        }
    }

    async fn rotate(&mut self, overlap_hours: Option<u32>, keep_old: bool) {
        let rotation = json!({ "overlap_hours": overlap_hours, "keep_old": keep_old });
        let reply = self.app().api("POST", &format!("/clients/{}/secret", CLIENT_IDS[0]), rotation).await;
        let stored = &mut self.stored.clients[0];
        let overlapping = stored.working_old(self.minute).is_some();
        if overlapping && !keep_old {
            return assert_eq!(reply.status, 409);
        }
        if !overlapping {
            let until = overlap_hours.map_or(u64::MAX, |hours| self.minute + 60 * u64::from(hours));
            stored.old = Some((stored.client.secret.clone(), until));
        }
        stored.client.secret = text(&reply.expect_success()["client_secret"]);
    }

    async fn edit_client(&mut self, slot: usize, choice: usize) {
        let (client, resource) =
            (&mut self.stored.clients[slot].client, format!("https://api.example/{choice}"));
        let changes = match choice / 3 % 6 {
            0 => json!({ "scopes": [format!("scope-{choice}")], "name": "Renamed" }),
            1 => json!({ "scopes": ["devices"] }),
            2 => json!({ "resources": [resource] }),
            3 => json!({ "resources": [resource], "move_links_to": resource }),
            4 => json!({ "access_token_ttl": 1 + choice }),
            _ => {
                (client.pkce, client.redirect) = (true, resource);
                json!({ "require_pkce": true, "redirect_uris": [client.redirect] })
            }
        };
        self.app().edit_client(&self.console(slot), changes).await;
    }

    async fn replace_client(&mut self, slot: usize) {
        self.app().api_delete(&format!("/clients/{}", CLIENT_IDS[slot])).await;
        self.stored.clients[slot] = StoredClient::add(self.app(), slot).await;
        self.consoles[slot] = self.stored.clients[slot].client.secret.clone();
        self.stored.refusals.retain(|(_, client, _)| *client != slot);
        self.end_all(|link| link.client == slot);
    }

    async fn adopt(&mut self, adopting: bool) {
        let url = &self.old_server.url;
        let changes = match adopting {
            true => json!({ "adopt_from": format!("{url}/token"), "adopt_userinfo": format!("{url}/me") }),
            false => json!({ "adopt_from": "" }),
        };
        self.app().edit_client(&self.console(0), changes).await;
        self.stored.clients[0].adopting = adopting;
    }

    async fn link(&mut self, slot: usize, person: usize) {
        let (console, stored) = (self.console(slot), &self.stored.clients[slot]);
        if stored.disabled || !stored.takes(&console.secret, self.minute) {
            return;
        }
        let scope = if slot == 0 { "email devices" } else { "email" };
        let consent = self.account_page(person).await.browser.open(&console.auth(&[("scope", scope)])).await;
        let token = Tokens::from(self.app().redeem(&console, &consent.agree().await.code()).await).refresh;
        let made = self.app().link_of(&token).await;
        let own = OwnLink {
            id: text(&made["id"]),
            scope: text(&made["scope"]),
            client_serial: stored.serial.clone(),
            user_serial: self.stored.users[person].serial.clone(),
            made_at: self.minute,
        };
        self.stored.live.insert(self.links.len());
        self.links.push(HeldLink { client: slot, user: person, token, own: Some(own), given_up: false });
    }

    async fn unlink(&mut self, person: usize) {
        let Some(&index) = self.stored.live.iter().find(|index| self.links[**index].user == person) else {
            return;
        };
        let path = format!(
            "/account/links/{}/unlink",
            text(&self.app().link_of(&self.links[index].token).await["id"])
        );
        self.account_page(person).await.browser.open(&path).await.press("Unlink", &[]).await;
        self.end(index);
        let app = (self.links[index].client, person);
        if !self.stored.live.iter().any(|other| (self.links[*other].client, self.links[*other].user) == app) {
            self.end_all(|link| (link.client, link.user) == app);
        }
    }

    /// By its id, or by its client.
    async fn revoke(&mut self, choice: usize) {
        let index = choice % self.links.len();
        let link = &self.links[index];
        match link.own.as_ref().filter(|_| choice < 420) {
            Some(own) => drop(self.app().api("DELETE", &format!("/links/{}", own.id), Value::Null).await),
            None => drop(
                self.app()
                    .revoke(&self.stored.clients[link.client].client, &link.token)
                    .await
                    .expect_success(),
            ),
        }
        self.end(index);
    }

    async fn revoke_all(&mut self, slot: usize, person: usize, which: usize) {
        let (client, user) = ((which != 0).then_some(slot), (which != 1).then_some(person));
        let selection = json!({ "client_id": client.map(|slot| CLIENT_IDS[slot]), "user_id": user.map(|person| USER_IDS[person]) });
        self.app().api("POST", "/links/revoke", selection).await.expect_success();
        self.end_all(|link| {
            client.is_none_or(|slot| slot == link.client) && user.is_none_or(|person| person == link.user)
        });
    }
}
