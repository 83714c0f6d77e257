//! Who is calling `/token`, `/revoke` or `/introspect` (RFC 6749 §2.3).

use std::sync::Arc;

use app::data::{Cause, Profile};
use base64::{Engine, prelude::BASE64_STANDARD};

use super::assertion;
use crate::{
    attempts::{
        record::AttemptDraft,
        refusal::{AttemptError, Refusal},
    },
    base::{secret::Secret, validation},
    links::adoption::ForwardedCredentials,
    node::Node,
    oauth::parameters::{self, parameters},
    store::{
        Catalog,
        clients::{self, ClientRow},
    },
};

const MOST_COLONS_IN_AN_ID: usize = 8;

parameters! {
    pub struct BodyCredentials {
        client_id: String,
        client_secret: Secret,
        client_assertion_type: String,
        client_assertion: Secret,
    }
}

pub struct Credentials {
    body: BodyCredentials,
    /// Each way to read the Basic header as an id and a secret.
    basic: Option<Vec<(String, Secret)>>,
    authorization: Option<Secret>,
}

/// The client that a request claims to be, which decides how a refusal is worded.
pub struct ClaimedClient {
    id: Option<String>,
    client: Option<Arc<ClientRow>>,
}

impl From<Arc<ClientRow>> for ClaimedClient {
    fn from(client: Arc<ClientRow>) -> Self {
        Self { id: None, client: Some(client) }
    }
}

impl ClaimedClient {
    pub fn client(&self) -> Option<&Arc<ClientRow>> {
        self.client.as_ref()
    }

    pub fn profile(&self) -> Option<Profile> {
        match (&self.client, &self.id) {
            (Some(client), _) => Some(client.profile.0),
            // It has expired, and `invalid_client` tells it to register again.
            (None, Some(id)) if clients::is_self_registered_id(id) => Some(Profile::Agent),
            (None, _) => None,
        }
    }
}

/// The value of an `Authorization` header with this scheme, in any letter case.
pub fn after_scheme<'a>(header: Option<&'a str>, scheme: &str) -> Option<&'a str> {
    let (named, value) = header?.trim().split_once(' ')?;
    named.eq_ignore_ascii_case(scheme).then(|| value.trim())
}

/// The RFC wants both parts form-encoded first. Many clients skip that, even when the id has a colon.
fn basic_readings(encoded: &str) -> Vec<(String, Secret)> {
    let text = BASE64_STANDARD.decode(encoded).ok().and_then(|bytes| String::from_utf8(bytes).ok());
    let text = text.filter(|text| !text.contains('\0')).unwrap_or_default();
    let mut readings = Vec::new();
    for (colon, _) in text.match_indices(':').take(MOST_COLONS_IN_AN_ID + 1) {
        let (id, secret) = (&text[..colon], &text[colon + 1..]);
        let decoded = parameters::decode(id.as_bytes()).zip(parameters::decode(secret.as_bytes()));
        let decoded = decoded.filter(|decoded| decoded.0 != id || decoded.1 != secret);
        readings
            .extend(decoded.map(|(id, secret)| (validation::trim(&id).to_owned(), secret.as_ref().into())));
        readings.push((validation::trim(id).to_owned(), secret.into()));
    }
    readings
}

pub(crate) fn unknown_client(catalog: &Catalog, id: &str) -> Refusal {
    let mut known: Vec<_> = catalog.configured_clients().map(|client| client.id.as_str()).collect();
    known.sort_unstable();
    let is_a_secret = catalog.configured_clients().any(|client| client.is_current_secret(&id.into()));
    Refusal::mismatch(
        Cause::UnknownClient,
        known.join("\n"),
        if is_a_secret { "a client's secret" } else { id },
    )
}

impl Credentials {
    pub fn parse(authorization: Option<&str>, body: &[u8]) -> Self {
        Self {
            body: BodyCredentials::parse(body),
            basic: after_scheme(authorization, "Basic").map(basic_readings),
            authorization: authorization.map(Secret::from),
        }
    }

    /// Whether nothing in it names a client. Some libraries send `Basic` with an empty id and secret.
    pub fn is_empty(&self) -> bool {
        let names_one = self.basic.iter().flatten().any(|(id, _)| !id.is_empty());
        !names_one && self.body.client_id.is_none() && self.body.client_assertion.is_none()
    }

    pub async fn claim(
        &self,
        node: &Node,
        catalog: &Catalog,
        draft: &mut AttemptDraft,
    ) -> Result<ClaimedClient, AttemptError> {
        let in_body = self.body.client_id.as_deref().map(|id| validation::trim(id).to_owned());
        let in_body = in_body.or_else(|| assertion::subject(self.body.client_assertion.as_ref()?));
        let mut ids: Vec<String> =
            self.basic.iter().flatten().map(|(id, _)| id.clone()).chain(in_body).collect();
        for id in &ids {
            if let Some(client) = catalog.client(node.store.read(), &id.into()).await? {
                draft.client_id = Some(client.id.clone());
                return Ok(client.into());
            }
        }
        ids.truncate(1);
        Ok(ClaimedClient { id: ids.pop(), client: None })
    }

    /// The client, once it has proved the claim. It may be disabled.
    pub async fn authenticate(
        &self,
        node: &Node,
        catalog: &Catalog,
        claim: ClaimedClient,
    ) -> Result<Arc<ClientRow>, AttemptError> {
        self.body.invalid.check()?;
        let client = match (claim.client, claim.id) {
            (Some(client), _) => client,
            (None, Some(id)) => return Err(unknown_client(catalog, &id).into()),
            (None, None) if self.body.client_assertion.is_some() => {
                return Err(Refusal::receiving(Cause::BadClientAssertion, "no JWT with a sub").into());
            }
            (None, None) => return Err(Cause::MissingCredentials.into()),
        };
        if self.body.client_id.as_deref().is_some_and(|id| client.id != validation::trim(id)) {
            return Err(Refusal::receiving(
                Cause::MalformedRequest,
                "client_id differs from the Basic header",
            )
            .into());
        }
        match &self.body.client_assertion {
            Some(assertion) => {
                let kind = self.body.client_assertion_type.as_deref();
                Box::pin(assertion::verify(node, &client, kind, assertion)).await?;
                // A document may allow both ways. With a key, it is a confidential client.
                if client.public {
                    return Ok(Arc::new(ClientRow { public: false, ..ClientRow::clone(&client) }));
                }
            }
            None if client.public => {}
            None => self.check_secrets(node, &client)?,
        }
        Ok(client)
    }

    pub(crate) fn to_forward(&self) -> ForwardedCredentials {
        let body = &self.body;
        let fields = [
            ("client_id", body.client_id.clone().map(Secret::from)),
            ("client_secret", body.client_secret.clone()),
            ("client_assertion_type", body.client_assertion_type.clone().map(Secret::from)),
            ("client_assertion", body.client_assertion.clone()),
        ];
        ForwardedCredentials {
            authorization: self.authorization.clone().filter(|_| self.basic.is_some()),
            secrets: self.secrets().collect(),
            fields: fields.into_iter().filter_map(|(name, value)| Some((name, value?))).collect(),
        }
    }

    /// Whatever may be meant as a secret, with any id.
    pub(crate) fn secrets(&self) -> impl Iterator<Item = Secret> {
        let in_header = self.basic.iter().flatten().map(|(_, secret)| secret);
        in_header.chain(&self.body.client_secret).map(|secret| validation::trim(secret.expose()).into())
    }

    /// A secret may come in the header, the body or both, and must be right wherever it comes.
    fn check_secrets(&self, node: &Node, client: &Arc<ClientRow>) -> Result<(), Refusal> {
        if let Some(readings) = &self.basic {
            let secrets = readings.iter().filter(|(id, _)| client.id == *id);
            let outcomes = secrets.map(|(_, secret)| check_secret(node, client, secret));
            outcomes.reduce(Result::or).unwrap_or(Err(Cause::WrongSecret.into()))?;
        }
        match &self.body.client_secret {
            Some(secret) => check_secret(node, client, secret),
            None if self.basic.is_some() => Ok(()),
            None => Err(Cause::MissingCredentials.into()),
        }
    }
}

fn check_secret(node: &Node, client: &Arc<ClientRow>, sent: &Secret) -> Result<(), Refusal> {
    // Secrets are pasted into consoles, sometimes with a space.
    let secret = Secret::from(validation::trim(sent.expose()));
    let now = node.now();
    if client.is_current_secret(&secret) {
        node.usage.used_secret(client, now);
        return Ok(());
    }
    if !client.is_old_secret(&secret) {
        let received = format!("another secret, of {} characters", secret.expose().chars().count());
        return Err(Refusal::mismatch(Cause::WrongSecret, "the client's secret", received));
    }
    node.usage.used_old_secret(client, now);
    if client.is_overlapping(now) { Ok(()) } else { Err(Cause::ExpiredSecret.into()) }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn basic_credentials_are_read_whether_or_not_they_were_encoded(id in "[!-~]{1,8}", secret in "[ -~]{1,30}", encode: bool) {
            let part = |text: &str| if encode { form_urlencoded::byte_serialize(text.as_bytes()).collect() } else { text.to_owned() };
            let readings = basic_readings(&BASE64_STANDARD.encode(format!("{}:{}", part(&id), part(&secret))));
            prop_assert!(readings.iter().any(|reading| reading.0 == id && reading.1.expose() == secret));
        }
    }
}
