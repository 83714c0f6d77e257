//! The refreshes that are being held, and choosing to refuse them.

use std::collections::HashMap;

use app::{
    admin::count_of,
    data::{AuditAction, Cause, Concern, Count, HoldSelection},
};

use super::{ManageError, Manager, overview::concerns::message, playground};
use crate::{
    base::{clock::Time, id::ClientId},
    oauth::doubt,
    store::{
        clients,
        doubts::{self, COUNTED_FOR, NO_CLIENT, Tally, Verdict},
        installation,
    },
};

const MOST_HOLDS: usize = 1000;
/// More than a tester damages on purpose.
const MANY_DAMAGED_TOKENS: i64 = 5;
const FIX_CREDENTIALS: &str = "Paste the client id and secret into the client's console again. If you do not have \
    the secret, rotate it. The hold ends when one of these refreshes succeeds.";
const FIX_OLD_SERVER: &str = "The attempts have its own words. Ask it under the host name that issued the tokens, and \
    check that it has the same client secret. Its refusals are believed once one link has been adopted from it.";
const FIX_WAIVED: &str = "This lasts for 24 hours from your choice. To hold them again, save the client's settings, or any client's if none is named.";
const FIX_MOVE: &str = "Send the client back to the old server at once, and then import its links or adopt them, as \
    docs/moving.md describes. If these links had ended there, refuse them.";

/// What is wrong, and how to mend it.
fn describe(cause: Cause, client: &str) -> (String, &'static str) {
    let wrong = match cause {
        Cause::UnknownClient | Cause::WrongClient => format!("{client} is sending a wrong client id"),
        Cause::OldServerRefused => {
            format!(
                "The old server of {client} refuses its tokens, and has accepted none at this address with this secret"
            )
        }
        Cause::DamagedToken => format!("{client} is sending refresh tokens that are cut short or changed"),
        Cause::UnknownToken => format!("{client} is sending refresh tokens that another server issued"),
        _ => message(cause, client)
            .unwrap_or_else(|| format!("{client} cannot be served. {}", cause.explanation())),
    };
    let fix = match cause {
        Cause::WrongSecret | Cause::UnknownClient | Cause::WrongClient | Cause::MissingCredentials => {
            FIX_CREDENTIALS
        }
        Cause::UnknownToken => FIX_MOVE,
        Cause::OldServerRefused => FIX_OLD_SERVER,
        _ => cause.fix(),
    };
    (wrong, fix)
}

fn concern(tally: &Tally, name: Option<&String>) -> Concern {
    let client_id = Some(tally.client_id.clone()).filter(|id| *id != NO_CLIENT);
    let (wrong, fix) =
        describe(tally.cause.0, name.map(String::as_str).or(client_id.as_deref()).unwrap_or("A client"));
    let (message, fix) = match tally.verdict.0 {
        Verdict::Held => (format!("Refreshes are held: {wrong}"), fix),
        Verdict::Waived => (format!("Refreshes are refused, as you chose: {wrong}"), FIX_WAIVED),
        Verdict::Refused | Verdict::HeldEarlier => (format!("{wrong}, and they are being refused"), fix),
    };
    let held = tally.verdict.0 == Verdict::Held;
    Concern {
        fix,
        held,
        ..Concern::caused_by(tally.cause.0, client_id.map(String::from), message, tally.tokens)
    }
}

impl Manager {
    async fn tallies(&self) -> Result<Vec<Tally>, ManageError> {
        let mut tallies = doubts::tallies(self.read(), None, self.node.now() - COUNTED_FOR).await?;
        tallies.retain(|tally| tally.client_id != playground::CLIENT_ID);
        Ok(tallies)
    }

    /// By client: since when some of its refreshes have been held.
    pub(super) async fn held_since(&self) -> Result<HashMap<ClientId, Time>, ManageError> {
        let mut held = self.tallies().await?;
        held.retain(|tally| tally.verdict.0 == Verdict::Held);
        held.sort_by_key(|tally| tally.first_at);
        Ok(held.into_iter().rev().map(|tally| (tally.client_id, tally.first_at)).collect())
    }

    /// The holds, and after them the waivers and the clients that seem to have been pointed here without
    /// their links, or to damage their tokens.
    pub(super) async fn doubts(&self) -> Result<Vec<Concern>, ManageError> {
        let catalog = self.node.store.catalog().await?;
        let is_unplanned_move = |tally: &Tally| {
            let client = catalog.operators_client(&tally.client_id);
            (tally.cause.0, tally.verdict.0) == (Cause::UnknownToken, Verdict::Refused)
                && tally.tokens >= doubt::allowance(Cause::UnknownToken)
                && client.is_some_and(|client| client.options().adopt_from.is_none())
        };
        let mut tallies = self.tallies().await?;
        tallies.retain(|tally| {
            matches!(tally.verdict.0, Verdict::Held | Verdict::Waived)
                || is_unplanned_move(tally)
                || (tally.cause.0 == Cause::DamagedToken && tally.tokens >= MANY_DAMAGED_TOKENS)
        });
        // Anyone can register clients, and must not crowd out the operator's own.
        tallies.sort_by_key(|tally| {
            (
                tally.verdict.0 != Verdict::Held,
                clients::is_self_registered_id(&tally.client_id),
                -tally.latest_at.0,
            )
        });
        tallies.truncate(MOST_HOLDS);
        let named =
            clients::among(self.read(), tallies.iter().map(|tally| tally.client_id.clone()).collect())
                .await?;
        let mut concerns: Vec<Concern> = Vec::new();
        for tally in &tallies {
            let client = named.iter().find(|client| client.id == tally.client_id);
            let next = concern(tally, client.map(|client| &client.name));
            let is_shown =
                concerns.iter().any(|shown| (shown.cause, &shown.client_id) == (next.cause, &next.client_id));
            let has_moved = is_unplanned_move(tally) && client.is_some_and(|client| client.brought_links > 0);
            concerns.extend((!is_shown && !has_moved).then_some(next));
        }
        Ok(concerns)
    }

    pub async fn holds(&self) -> Result<Vec<Concern>, ManageError> {
        Ok(self.doubts().await?.into_iter().filter(|concern| concern.held).collect())
    }

    pub async fn cost_of_refusing(&self, hold: &HoldSelection) -> Result<String, ManageError> {
        let is_named =
            |concern: &Concern| concern.cause == Some(hold.cause) && concern.client_id == hold.client_id;
        let concern = self.holds().await?.into_iter().find(is_named).ok_or(ManageError::NotFound("hold"))?;
        Ok(format!(
            "{}. This refuses at least {}, and for 24 hours any other with this cause. Each refusal may unlink a \
             user for good.",
            concern.message,
            count_of(concern.count, "token")
        ))
    }

    pub async fn refuse_held(&self, hold: &HoldSelection) -> Result<Count, ManageError> {
        let client_id = hold.client_id.as_deref().unwrap_or(NO_CLIENT);
        let transaction = self.begin().await?;
        installation::lock(&transaction).await?;
        let count = doubts::waive(&transaction, &client_id.into(), hold.cause, self.node.now()).await?;
        if count == 0 {
            return Err(ManageError::NotFound("hold"));
        }
        let detail = format!("{}, for {}", count_of(count, "token"), hold.cause);
        self.commit(transaction, AuditAction::HoldRefuse, client_id, &detail).await?;
        Ok(Count { count })
    }
}
