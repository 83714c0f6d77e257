//! Random days in the life of an installation. After each step every link is refreshed with what its client's
//! console holds, and the answer must keep the manual's promises.

mod actions;
mod apply;
mod state;

use std::collections::BTreeSet;

use proptest::{
    prelude::Strategy,
    strategy::ValueTree,
    test_runner::{Config, RngSeed, TestRunner, contextualize_config},
};

use self::{
    actions::{Action, steps},
    state::{DAY, HeldLink, Stored, StoredClient, StoredUser, USER_IDS},
};
use crate::{moving::old_server::OldServer, support::*};

on_both_databases![no_live_link_is_refused_past_the_allowance_and_no_ended_one_returns];

/// What a run must have met, to have tested anything.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Met {
    Refusal,
    Hold,
    Return,
    Adoption,
    EndedWhileLost,
    Namesake,
}

struct Model {
    /// None only while it restarts.
    app: Option<App>,
    old_server: OldServer,
    stored: Stored,
    backup: Option<(Installation, Stored)>,
    /// The secret that each client's console holds.
    consoles: Vec<String>,
    browsers: Vec<Browser>,
    links: Vec<HeldLink>,
    minute: u64,
    met: BTreeSet<Met>,
}

impl Model {
    async fn new(database: Database) -> Self {
        let (app, mut stored) = (database.start(&[]).await, Stored::default());
        for index in 0..2 {
            stored.clients.push(StoredClient::add(&app, index).await);
            stored.users.push(StoredUser::add(&app, index).await);
        }
        Self {
            consoles: stored.clients.iter().map(|stored| stored.client.secret.clone()).collect(),
            browsers: vec![app.browser(), app.browser()],
            app: Some(app),
            old_server: OldServer::start().await,
            stored,
            backup: None,
            links: Vec::new(),
            minute: 0,
            met: BTreeSet::new(),
        }
    }

    fn app(&self) -> &App {
        self.app.as_ref().unwrap()
    }

    fn console(&self, slot: usize) -> Client {
        Client { secret: self.consoles[slot].clone(), ..self.stored.clients[slot].client.clone() }
    }

    async fn refresh(&mut self, index: usize) -> Result<(), String> {
        let link = &self.links[index];
        let (client, user) = (&self.stored.clients[link.client], &self.stored.users[link.user]);
        let (is_stored, has_ended) = (self.stored.live.contains(&index), self.stored.ended.contains(&index));
        if link.given_up && !has_ended {
            return Ok(());
        }
        let is_namesakes = link
            .own
            .as_ref()
            .is_some_and(|own| own.client_serial != client.serial || own.user_serial != user.serial);
        let can_arrive =
            link.own.as_ref().map_or(client.adopting, |own| self.minute < own.made_at + 30 * DAY);
        let is_right = client.takes(&self.consoles[link.client], self.minute);
        let is_over = has_ended || (user.disabled && !is_namesakes);
        let must_be_served =
            is_right && !client.disabled && !is_over && !is_namesakes && (is_stored || can_arrive);
        let is_strangers = link.own.is_none() && !is_stored && !is_right && !client.adopting;
        if link.own.is_none() {
            self.old_server.issue(&link.token, json!({ "sub": USER_IDS[link.user] }));
        }

        let scope = [("scope", "email devices")];
        let reply = self.app().refresh_with(&self.console(link.client), &link.token, &scope).await;
        let is_wider = |granted: &str| {
            granted.split(' ').any(|name| link.own.as_ref().is_some_and(|own| !own.scope.contains(name)))
        };
        if (reply.status == 200) != must_be_served || reply.json()["scope"].as_str().is_some_and(is_wider) {
            return Err(format!("{} {}", reply.status, reply.body));
        }
        // It is adopted before its user is looked at.
        if link.own.is_none() && user.disabled && !has_ended {
            let found = self.app().api("POST", "/links/find", json!({ "token": link.token })).await;
            self.stored.live.extend((found.status == 200).then_some(index));
        }
        self.met.extend((is_namesakes && !has_ended).then_some(Met::Namesake));
        match reply.status {
            200 => self.note_served(index, &reply),
            503 => drop(self.met.insert(Met::Hold)),
            _ if is_over || is_strangers => {}
            _ => return self.note_refused(index, text(&reply.json()["error_description"])),
        }
        Ok(())
    }

    fn note_served(&mut self, index: usize, reply: &Reply) {
        let link = &mut self.links[index];
        if let Some(rotated) = reply.json()["refresh_token"].as_str() {
            link.token = rotated.to_owned();
        }
        if self.stored.live.insert(index) {
            self.met.insert(if link.own.is_some() { Met::Return } else { Met::Adoption });
        }
    }

    fn note_refused(&mut self, index: usize, description: String) -> Result<(), String> {
        let link = &mut self.links[index];
        link.given_up = true;
        self.met.insert(Met::Refusal);
        let allowance = if description == "The refresh token is not known" { 10 } else { 5 };
        let refusals = &mut self.stored.refusals;
        refusals.retain(|(minute, ..)| self.minute < minute + DAY);
        let earlier = refusals
            .iter()
            .filter(|(_, client, told)| (*client, told) == (link.client, &description))
            .count();
        refusals.push((self.minute, link.client, description));
        if earlier < allowance { Ok(()) } else { Err(format!("past the allowance: {refusals:?}")) }
    }
}

async fn no_live_link_is_refused_past_the_allowance_and_no_ended_one_returns(database: Database) {
    // As in `proptest!`, `PROPTEST_RNG_SEED` overrides the fixed seed.
    let config = contextualize_config(Config { rng_seed: RngSeed::Fixed(7), ..Config::default() });
    let (mut runner, mut met) = (TestRunner::new(config), BTreeSet::new());
    let all = [Met::Refusal, Met::Hold, Met::Return, Met::Adoption, Met::EndedWhileLost, Met::Namesake];
    for round in 1..=100 {
        let mut model = Model::new(database).await;
        let first_links =
            (0..12).map(|choice| (if choice == 5 { Action::BackUp } else { Action::Link }, choice));
        let steps: Vec<_> = first_links.chain(steps().new_tree(&mut runner).unwrap().current()).collect();
        for (done, (action, choice)) in steps.iter().enumerate() {
            model.apply(*action, *choice).await;
            for index in 0..model.links.len() {
                if let Err(problem) = model.refresh(index).await {
                    panic!("link {index}: {problem} after {:?}", &steps[..=done]);
                }
            }
        }
        met.append(&mut model.met);
        model.app.unwrap().stop().await;
        // Some seeds need more than three rounds to meet everything.
        if round >= 3 && met.len() == all.len() {
            break;
        }
    }
    assert_eq!(Vec::from_iter(met), all);
}
