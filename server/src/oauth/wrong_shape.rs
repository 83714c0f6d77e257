//! Requests whose parameters are not where RFC 6749 puts them. They look as if something were missing,
//! and are refused for the true cause instead.

use app::data::{AttemptKind, Cause, Profile, Stage};
use serde_json::Value;

use super::parameters;
use crate::{
    attempts::{
        record::AttemptDraft,
        refusal::{AttemptError, Refusal},
    },
    base::{secret::Secret, validation},
    node::Node,
    tokens::format,
};

pub(crate) const CAUSES: [Cause; 3] = [Cause::JsonBody, Cause::MultipartBody, Cause::ParametersInQuery];

/// The parameters that a request may be refused for lacking.
const REQUIRED: [&str; 9] = [
    "grant_type",
    "code",
    "refresh_token",
    "assertion",
    "intent",
    "token",
    "client_id",
    "client_secret",
    "client_assertion",
];

/// A request's query and body, looked at again only if it is refused.
#[derive(Clone, Copy)]
pub struct RawRequest<'a> {
    pub query: &'a [u8],
    pub body: &'a [u8],
}

fn value_of(encoded: &[u8], wanted: &str) -> Option<String> {
    let (_, value) = parameters::pairs(encoded).find(|(name, _)| name == wanted)?;
    parameters::decode(value).map(Into::into)
}

impl RawRequest<'_> {
    fn trimmed_body(&self) -> &[u8] {
        self.body.strip_prefix("\u{feff}".as_bytes()).unwrap_or(self.body).trim_ascii_start()
    }

    /// A parameter's value, from the form, a JSON body or the query.
    fn text(self, name: &str) -> Option<String> {
        let in_json = || {
            let json: Value = serde_json::from_slice(self.trimmed_body()).ok()?;
            json[name].as_str().map(str::to_owned)
        };
        value_of(self.trimmed_body(), name).or_else(in_json).or_else(|| value_of(self.query, name))
    }

    /// That parameter, or else one of our refresh tokens under whatever name and in whatever shape it was
    /// sent.
    pub(crate) fn token(self, name: &str) -> Option<Secret> {
        let stray = || format::refresh_token_in(self.body).or_else(|| format::refresh_token_in(self.query));
        self.text(name).map(Secret::from).or_else(stray)
    }

    /// What is wrong with its shape, and the client that it names in the wrong place.
    fn diagnose(self) -> Option<(Cause, Option<String>)> {
        let body = self.trimmed_body();
        if body.starts_with(b"{") {
            return Some((Cause::JsonBody, self.text("client_id")));
        }
        if body.starts_with(b"--") {
            return Some((Cause::MultipartBody, None));
        }
        let is_misplaced =
            |name: &&str| value_of(self.query, name).is_some() && value_of(body, name).is_none();
        REQUIRED
            .iter()
            .any(is_misplaced)
            .then(|| (Cause::ParametersInQuery, value_of(self.query, "client_id")))
    }

    /// Gives a refusal for something missing its true cause. Returns the profile of a client that this reveals.
    pub(crate) async fn explain(
        self,
        node: &Node,
        error: &mut AttemptError,
        draft: &mut AttemptDraft,
    ) -> Option<Profile> {
        let (AttemptError::Refused(refusal) | AttemptError::Held(refusal)) = error else { return None };
        let (cause, client_id) = refusal.is_for_something_missing().then(|| self.diagnose())??;
        *refusal = cause.into();
        let id = client_id.filter(|id| draft.client_id.is_none() && !id.contains('\0'))?;
        let client = node
            .store
            .last_catalog()
            .client(node.store.read(), &validation::trim(&id).into())
            .await
            .ok()??;
        draft.client_id = Some(client.id.clone());
        Some(client.profile.0)
    }
}

/// Returns what to tell the client.
pub async fn refuse_method(node: &Node, stage: Stage, expected: String, received: String) -> String {
    let description = format!("{}: use {expected}", Cause::WrongMethod.explanation());
    let refusal = Refusal::mismatch(Cause::WrongMethod, expected, received);
    let kind = if stage == Stage::Request { AttemptKind::Authorization } else { AttemptKind::Token };
    AttemptDraft::new(kind, stage).record(node, &refusal.into()).await;
    description
}
