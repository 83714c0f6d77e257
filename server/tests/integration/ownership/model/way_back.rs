//! How a person gets to an account of their own, alone or with the operator's help.

use super::{
    actions::service_id,
    world::{Accounts, Checked, MAILBOXES, Met, Person, World},
};
use crate::support::*;

impl World {
    pub async fn find_way_back(&mut self, person: Person) -> Checked {
        self.app.wait(seconds(3601));
        if self.get_in(person).await? {
            return Ok(());
        }
        self.met.insert(Met::OperatorHelped);
        self.help(person).await?;
        if self.get_in(person).await? { Ok(()) } else { Err(format!("{person} is locked out")) }
    }

    /// With their own mailbox, whose number is theirs.
    async fn get_in(&mut self, person: Person) -> Result<bool, String> {
        let account = match self.mix.accounts {
            Accounts::BuiltIn if self.holder_of(person).await.is_some() => self.reset(person).await?,
            Accounts::BuiltIn => {
                self.sign_up(person, person).await;
                Some(String::new())
            }
            _ => self.sign_in_elsewhere(person, person, 0).await?,
        };
        self.check(person).await?;
        Ok(account.is_some())
    }

    /// What the manual tells the operator to do. Built-in accounts must never need it.
    async fn help(&mut self, person: Person) -> Checked {
        let attempts =
            self.app.items(&format!("/attempts?q={}&cause=email_not_proof", MAILBOXES[person])).await;
        match self.mix.accounts {
            Accounts::BuiltIn => return Ok(()),
            Accounts::Provider if attempts.is_empty() => return Err(format!("{person} cannot be found")),
            _ => {}
        }
        for user in self.users().await {
            let path = format!("/users/{}", text(&user["id"]));
            if user["id"] != service_id(person) && user["email"] != MAILBOXES[person] {
                continue;
            }
            if self.mix.accounts == Accounts::Provider && self.is_theirs(person, &user) {
                let identity = json!({ "subject": service_id(person) });
                self.app.api("PUT", &format!("{path}/identities/acme"), identity).await;
            } else if user["operator"] == true && user["id"] == service_id(person) {
                self.app.api_delete(&path).await;
                self.emptied = Some(text(&user["id"]));
                self.check(person).await?;
                self.owners.remove(&text(&user["id"]));
            } else if user["id"] != service_id(person) {
                let another = json!({ "email": format!("{}@elsewhere.example", text(&user["id"])) });
                self.app.api("PATCH", &path, another).await.expect_success();
            }
        }
        Ok(())
    }
}
