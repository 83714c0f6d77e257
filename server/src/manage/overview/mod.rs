mod holds;

use app::data::{Cause, Concern, Day, Funnel, Overview};

use super::{ManageError, Manager, playground};
use crate::{
    base::clock::{Time, days},
    store::{attempts, clients, deliveries, shared_addresses, statistics, statistics::Counter},
};

const DAYS_SHOWN: i64 = 30;
const MOST_CONCERNS: usize = 8;

/// Causes that need an operator, worst first. `{}` is the client.
const CONCERNS: [(Cause, &str); 28] = [
    (Cause::ForeignToken, "Tokens of another installation are arriving"),
    (Cause::UnrecordedSecret, "{} is sending a secret that this database does not have"),
    (Cause::ExpiredSecret, "{} is still sending its old secret"),
    (Cause::ReplacedSecret, "{} is still sending a secret that was replaced"),
    (Cause::ResourceChanged, "{} is naming a resource that its links were not moved to"),
    (Cause::OldServerFailed, "Links of {} cannot be adopted, because the old server is failing"),
    (Cause::UserNotAdopted, "Links of {} cannot be adopted, because their users cannot be matched"),
    (Cause::WrongSecret, "{} is sending a wrong secret"),
    (Cause::MissingCredentials, "{} is sending no credentials"),
    (Cause::BadClientAssertion, "{} is sending assertions that are not valid"),
    (Cause::JsonBody, "{} is sending JSON in place of a form"),
    (Cause::MultipartBody, "{} is sending multipart bodies in place of a form"),
    (Cause::ParametersInQuery, "{} is sending its parameters in the query"),
    (Cause::CodeNotRedeemed, "{} is not redeeming its codes"),
    (Cause::GoogleKeysUnavailable, "Google's signing keys cannot be fetched"),
    (Cause::ClientDisabled, "{} is disabled, but is still calling"),
    (Cause::RedirectMismatch, "{} is asking for a redirect that it does not have"),
    (Cause::UnknownClient, "Requests are naming a client id that does not exist"),
    (Cause::BadAssertion, "{} is sending Streamlined Linking assertions that are not valid"),
    (Cause::ImplicitNotAllowed, "{} is asking for the implicit flow, which is off"),
    (Cause::PkceRequired, "{} is not sending PKCE, which is required"),
    (Cause::GoogleCodeFailed, "Linked Account Sign-In is failing for {}"),
    (Cause::ProviderFailed, "Signing in through a provider is failing"),
    (Cause::RefreshTokenReused, "A refresh token of {} may have been stolen"),
    (Cause::ScopeDropped, "{} is asking for a scope that it cannot have"),
    (Cause::NoResource, "{} is linking without naming a resource"),
    (Cause::NoEmail, "Users with no email address are linking to {}"),
    (Cause::WrongMethod, "Requests are using the wrong HTTP method"),
];

fn message(cause: Cause, client: &str) -> Option<String> {
    CONCERNS.iter().find(|(listed, _)| *listed == cause).map(|(_, wording)| wording.replace("{}", client))
}

impl Manager {
    pub async fn overview(&self) -> Result<Overview, ManageError> {
        self.node.usage.write_totals(&self.node).await?;
        let first = self.node.now().day() - DAYS_SHOWN + 1;
        let totals = statistics::since(self.read(), first).await?;
        let total = |counter: Counter, day: Option<i64>| -> i64 {
            totals
                .iter()
                .filter(|row| row.1 == counter && day.is_none_or(|day| row.0 == day))
                .map(|row| row.2)
                .sum()
        };
        let live_links = clients::live_links(self.read()).await?;
        let mut live = live_links - total(Counter::LinksMade, None) + total(Counter::LinksEnded, None);
        let describe_day = |day: i64| {
            let [links_made, links_ended, refreshes, errors] =
                [Counter::LinksMade, Counter::LinksEnded, Counter::Refreshes, Counter::Errors]
                    .map(|counter| total(counter, Some(day)));
            live += links_made - links_ended;
            Day {
                date: Time::from_day(day).stamp().date(),
                live_links: live,
                links_made,
                links_ended,
                refreshes,
                errors,
            }
        };
        let [attempts, signed_in, consented, linked] =
            [Counter::Attempts, Counter::SignedIn, Counter::Consented, Counter::Linked]
                .map(|counter| total(counter, None));
        Ok(Overview {
            live_links,
            days: (first..first + DAYS_SHOWN).map(describe_day).collect(),
            funnel: Funnel { attempts, signed_in, consented, linked },
            attention: self.concerns().await?,
        })
    }

    /// From the last 24 hours.
    async fn concerns(&self) -> Result<Vec<Concern>, ManageError> {
        let since = self.node.now() - days(1);
        let mut counts =
            attempts::count_causes(self.read(), &CONCERNS.map(|(cause, _)| cause), since).await?;
        let mut concerns = self.holds().await?;
        concerns.extend(self.unplanned_moves().await?);
        counts.retain(|(cause, client_id, ..)| {
            let is_shown =
                concerns.iter().any(|hold| hold.cause == Some(cause.0) && hold.client_id == *client_id);
            !is_shown && client_id.as_deref() != Some(playground::CLIENT_ID)
        });
        counts.sort_by_key(|(cause, _, count, _)| {
            (CONCERNS.iter().position(|(listed, _)| *listed == cause.0), -count)
        });
        counts.truncate(MOST_CONCERNS);
        let (_, names) =
            self.labels(Vec::new(), counts.iter().filter_map(|row| row.1.clone()).collect()).await?;
        for (cause, client_id, count, _) in counts {
            let client = client_id.as_ref().and_then(|id| names.get(id)).map_or("A client", String::as_str);
            concerns.push(Concern {
                message: message(cause.0, client).unwrap_or_default(),
                fix: cause.0.fix(),
                count,
                held: false,
                cause: Some(cause.0),
                client_id,
                email: None,
            });
        }
        if let count @ 1.. = deliveries::count_failing(self.read(), since - days(1), 1000).await? {
            let fix = "Each delivery shows its last error. They are retried for a day, and can be retried by hand after that.";
            concerns.push(Concern {
                message: "Deliveries are failing".to_owned(),
                fix,
                count,
                held: false,
                cause: None,
                client_id: None,
                email: None,
            });
        }
        let sharing = shared_addresses::list(self.read(), MOST_CONCERNS as u64).await?;
        concerns.extend(sharing.into_iter().map(|user| Concern {
            message: format!("Two accounts have the address {}, in different spellings", user.label()),
            fix: "Both still work, each with its own password and links. Delete one, or give it another address.",
            count: 2,
            held: false,
            cause: None,
            client_id: None,
            email: user.email,
        }));
        Ok(concerns)
    }
}
