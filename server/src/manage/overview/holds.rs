//! The clients whose refreshes are being held now.

use app::data::{Cause, Concern, Origin};

use super::{MOST_CONCERNS, concerns::message};
use crate::{
    base::clock::{Time, days},
    manage::{ManageError, Manager},
    store::{
        attempts,
        clients::{self, ClientRow},
    },
};

/// Each of these holds a live link's refresh by itself.
const HELD_AT_ONCE: [Cause; 4] =
    [Cause::ClientDisabled, Cause::UnrecordedSecret, Cause::ExpiredSecret, Cause::ReplacedSecret];
const WRONG_CREDENTIALS: [Cause; 5] = [
    Cause::WrongSecret,
    Cause::UnknownClient,
    Cause::WrongClient,
    Cause::MissingCredentials,
    Cause::BadClientAssertion,
];
const FIX_CREDENTIALS: &str = "Paste the client id and secret into the client's console again, or correct its keys here. \
    If you do not have the secret, rotate it. The hold ends with the first good request.";

fn hold(client: &ClientRow, cause: Cause, count: i64, message: String, fix: &'static str) -> Concern {
    let message = format!("Refreshes are held: {message}");
    Concern { fix, held: true, ..Concern::caused_by(cause, Some(client.id.clone()), message, count) }
}

impl Manager {
    fn is_still_held(&self, client: &ClientRow, cause: Cause, latest: Time) -> bool {
        if cause == Cause::ClientDisabled {
            return client.disabled;
        }
        let old_worked_at = client.old_secret_used_at.filter(|_| client.is_overlapping(self.node.now()));
        let last_good_request = client.secret_used_at.max(old_worked_at);
        self.node.settings.hold_refreshes && last_good_request.is_none_or(|good| good <= latest)
    }

    pub async fn holds(&self) -> Result<Vec<Concern>, ManageError> {
        let (since, mut holds) = (self.node.now() - days(1), Vec::new());
        let is_real = |client: &&ClientRow| client.origin.0 != Origin::Playground;
        let held = clients::held(self.read()).await?;
        if self.node.settings.hold_refreshes && !held.is_empty() {
            let counts = attempts::count_refreshes(self.read(), &WRONG_CREDENTIALS, since).await?;
            for client in held.iter().filter(is_real) {
                let own = counts.iter().filter(|(_, id, ..)| id.as_ref() == Some(&client.id));
                let latest = own.max_by_key(|(.., latest)| *latest);
                let (cause, count) =
                    latest.map_or((Cause::WrongSecret, 0), |(cause, _, count, _)| (cause.0, *count));
                let wrong = match cause {
                    Cause::UnknownClient | Cause::WrongClient => None,
                    _ => message(cause, &client.name),
                };
                let wrong = wrong.unwrap_or_else(|| format!("{} is sending a wrong client id", client.name));
                holds.push(hold(client, cause, count, wrong, FIX_CREDENTIALS));
            }
        }
        let mut counts = attempts::count_refreshes(self.read(), &HELD_AT_ONCE, since).await?;
        counts.sort_by_key(|(_, _, count, _)| -count);
        counts.truncate(10 * MOST_CONCERNS);
        let named =
            clients::among(self.read(), counts.iter().filter_map(|row| row.1.clone()).collect()).await?;
        for (cause, id, count, latest) in counts {
            let client = named.iter().filter(is_real).find(|client| Some(&client.id) == id.as_ref());
            if let Some(client) = client.filter(|client| self.is_still_held(client, cause.0, latest)) {
                let message = message(cause.0, &client.name).unwrap_or_default();
                holds.push(hold(client, cause.0, count, message, cause.0.fix()));
            }
        }
        Ok(holds)
    }
}
