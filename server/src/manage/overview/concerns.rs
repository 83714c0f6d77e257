//! What needs attention.

use app::data::{Cause, Concern, Topic};

use crate::{
    accounts::proxy,
    base::clock::days,
    manage::{ManageError, Manager, playground},
    store::{attempts, clients, deliveries, shared_addresses},
};

const MOST_SHARED_ADDRESSES: u64 = 8;
const FIX_DELIVERIES: &str =
    "Each delivery shows its last error. They are retried for a day, and can be retried by hand after that.";
const FIX_SHARED_ADDRESS: &str =
    "Both still work, each with its own password and links. Delete one, or give it another address.";

/// Causes that need an operator, worst first. `{}` is the client.
const CONCERNS: [(Cause, &str); 34] = [
    (Cause::ForeignToken, "Tokens of another installation are arriving"),
    (Cause::UserMissing, "{} has links whose users this database has lost"),
    (Cause::ClientMissing, "Tokens are arriving for a client that this database has lost"),
    (Cause::LinkMissing, "{} has links that this database has lost"),
    (Cause::LinkRestored, "Lost links of {} have come back"),
    (Cause::UnrecordedSecret, "{} is sending a secret that this database does not have"),
    (Cause::ExpiredSecret, "{} is still sending its old secret"),
    (Cause::ReplacedSecret, "{} is still sending a secret that was replaced"),
    (Cause::ResourceChanged, "{} is naming a resource that its links were not moved to"),
    (Cause::OldServerFailed, "Links of {} cannot be adopted, because the old server is failing"),
    (Cause::UserNotAdopted, "Links of {} cannot be adopted, because their users cannot be matched"),
    (Cause::OldServerRefused, "The old server of {} has refused many tokens"),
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
    (Cause::ScopeTooWide, "{} is refreshing with a scope that its links do not have"),
    (Cause::NoResource, "{} is linking without naming a resource"),
    (Cause::NoEmail, "Users with no email address are linking to {}"),
    (Cause::WrongMethod, "Requests are using the wrong HTTP method"),
];

/// A refresh with one of these is only ever held, and the cause is on our side, so nothing is left to see
/// once the hold ends. A former secret is not among them: another of the client's servers may still send it.
const ONLY_HELD: [Cause; 6] = [
    Cause::ForeignToken,
    Cause::UnrecordedSecret,
    Cause::ClientDisabled,
    Cause::ResourceChanged,
    Cause::OldServerFailed,
    Cause::UserNotAdopted,
];
/// Some of any old server's tokens are dead.
const MANY_OLD_SERVER_REFUSALS: i64 = 10;

pub(in crate::manage) fn message(cause: Cause, client: &str) -> Option<String> {
    CONCERNS.iter().find(|(listed, _)| *listed == cause).map(|(_, wording)| wording.replace("{}", client))
}

impl Manager {
    /// From the last 24 hours, with at most `most` that are about refused attempts. `only` narrows them to a client.
    pub(in crate::manage) async fn concerns(
        &self,
        only: Option<&str>,
        most: usize,
    ) -> Result<Vec<Concern>, ManageError> {
        let since = self.node.now() - days(1);
        let is_wanted = |id: Option<&str>| only.is_none_or(|only| id == Some(only));
        let only_held: &[Cause] = if self.node.settings.hold_refreshes { &ONLY_HELD } else { &[] };
        let mut counts =
            attempts::count_causes(self.read(), &CONCERNS.map(|(cause, _)| cause), only_held, since).await?;
        counts.retain(|(cause, _, count)| {
            cause.0 != Cause::OldServerRefused || *count >= MANY_OLD_SERVER_REFUSALS
        });
        let mut concerns = self.doubts().await?;
        concerns.retain(|concern| is_wanted(concern.client_id.as_deref()));
        concerns.truncate(10 * most);
        counts.retain(|(cause, client_id, ..)| {
            let client_id = client_id.as_deref();
            let is_shown = concerns
                .iter()
                .any(|hold| hold.cause == Some(cause.0) && hold.client_id.as_deref() == client_id);
            !is_shown && is_wanted(client_id) && client_id != Some(playground::CLIENT_ID)
        });
        // Anyone can register clients, and must not crowd out the operator's own.
        counts.sort_by_key(|(cause, client_id, count)| {
            let is_anyones = client_id.as_deref().is_some_and(clients::is_self_registered_id);
            (is_anyones, CONCERNS.iter().position(|(listed, _)| *listed == cause.0), -count)
        });
        counts.truncate(most);
        let (_, names) =
            self.labels(Vec::new(), counts.iter().filter_map(|row| row.1.clone()).collect()).await?;
        for (cause, client_id, count) in counts {
            let client = client_id.as_ref().and_then(|id| names.get(id)).map_or("A client", String::as_str);
            let message = message(cause.0, client).unwrap_or_default();
            concerns.push(Concern::caused_by(cause.0, client_id.map(String::from), message, count));
        }
        if only.is_none() {
            concerns.extend(self.concerns_of_no_client().await?);
        }
        Ok(concerns)
    }

    async fn concerns_of_no_client(&self) -> Result<Vec<Concern>, ManageError> {
        let mut concerns = Vec::new();
        if let Some(address) = proxy::unlisted(&self.node).await? {
            concerns.push(Concern::about(Topic::UnlistedProxy, proxy::message(address), proxy::FIX, 1));
        }
        if let count @ 1.. = deliveries::count_failing(self.read(), self.node.now() - days(2), 1000).await? {
            concerns.push(Concern::about(
                Topic::Deliveries,
                "Deliveries are failing".to_owned(),
                FIX_DELIVERIES,
                count,
            ));
        }
        for user in shared_addresses::list(self.read(), MOST_SHARED_ADDRESSES).await? {
            let message = format!("Two accounts have the address {}, in different spellings", user.label());
            concerns.push(Concern {
                email: user.email,
                ..Concern::about(Topic::SharedAddress, message, FIX_SHARED_ADDRESS, 2)
            });
        }
        Ok(concerns)
    }
}
