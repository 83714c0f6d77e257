//! The start of an attempt: `GET /auth` (RFC 6749 §4.1.1 and §4.2.1).

use std::{net::IpAddr, sync::Arc, time::Duration};

use app::data::{AttemptKind, AttemptStatus, Cause, Origin, Stage};

use crate::{
    accounts::throttle,
    attempts::{
        record::{self, AttemptDraft},
        refusal::{AttemptError, Refusal},
    },
    base::{clock::Time, error::Unavailable, id::AttemptId, query, secret::Secret, validation},
    node::Node,
    oauth::{
        clients::{metadata_document, redirects, resources, scopes},
        id_token,
        parameters::parameters,
        pkce,
    },
    store::{
        Catalog, JsonText,
        attempts::{AttemptRow, Request},
        clients::{ClientRow, REGISTERED_PREFIX},
        statistics::Counter,
    },
};

const ATTEMPT_LIFE: Duration = Duration::from_hours(1);
/// Ignored when a platform sends them.
const OPENID_PARAMETERS: [&str; 3] = ["nonce", "max_age", "id_token_hint"];

parameters! {
    pub struct AuthorizationRequest {
        client_id: String,
        redirect_uri: String,
        response_type: String,
        state: String,
        scope: String,
        resource: String,
        code_challenge: String,
        code_challenge_method: String,
        user_locale: String,
        login_hint: String,
        prompt: String,
        nonce: String,
        max_age: String,
        id_token_hint: Secret,
    }
}

pub struct Browser<'a> {
    pub fingerprint: &'a str,
    pub address: IpAddr,
    pub locale: String,
    /// The playground's client serves nobody else.
    pub has_operator: bool,
}

/// An attempt that waits for its user.
pub struct OpenAttempt {
    pub attempt: AttemptRow,
    pub request: Request,
    pub client: Arc<ClientRow>,
}

impl OpenAttempt {
    pub async fn insert(&self, node: &Node) -> Result<(), Unavailable> {
        node.store.insert_attempt(self.attempt.clone()).await?;
        node.usage.count_for(&self.client, Counter::Attempts);
        Ok(())
    }

    /// Ends a stored attempt with no page shown, and gives the URL that tells the client why.
    pub(super) async fn refuse(&self, node: &Node, refusal: &Refusal) -> Result<String, Unavailable> {
        let end = |attempt: &mut AttemptRow| {
            attempt.end(AttemptStatus::Answered, Stage::SignIn, refusal, node.now());
        };
        record::update_now(node, &self.attempt.id, end).await?;
        let Request { redirect_uri, implicit, state, .. } = &self.request;
        Ok(error_address(node, redirect_uri, *implicit, state.as_deref(), refusal))
    }
}

pub enum Outcome {
    /// It is not stored yet, so that its next step can be written with it.
    Begun(Box<OpenAttempt>),
    Answered(Answer),
}

/// The end of a request for which the user is asked nothing.
pub enum Answer {
    /// The error goes back to the client at this address.
    Returned(String),
    /// The redirect cannot be trusted, so the user is told instead.
    Stopped { reference: Option<AttemptId>, error: AttemptError },
}

pub async fn begin(
    node: &Node,
    catalog: &Catalog,
    asked: &AuthorizationRequest,
    browser: Browser<'_>,
) -> Result<Outcome, Unavailable> {
    let mut draft = AttemptDraft::new(AttemptKind::Authorization, Stage::Request)
        .with_source(node, &throttle::source(browser.address));
    let (client, redirect_uri) = match destination(node, catalog, asked, &browser, &mut draft).await {
        Ok(destination) => destination,
        Err(AttemptError::Unavailable(fault)) => return Err(fault),
        Err(error) => {
            let reference = draft.record(node, &error).await;
            return Ok(Outcome::Answered(Answer::Stopped { reference, error }));
        }
    };
    match check(node, catalog, &client, asked, redirect_uri, &browser).await {
        Ok((request, warnings)) => {
            let attempt = start(node, &draft, &request, &warnings, browser.locale);
            Ok(Outcome::Begun(Box::new(OpenAttempt { attempt, request, client })))
        }
        Err(AttemptError::Unavailable(fault)) => Err(fault),
        Err(AttemptError::Refused(refusal) | AttemptError::Held(refusal)) => {
            let reference = draft.record(node, &refusal.clone().into()).await;
            let implicit = asked.response_type.as_deref() == Some("token");
            Ok(Outcome::Answered(match may_return_unasked(&client, redirect_uri) {
                true => Answer::Returned(error_address(
                    node,
                    redirect_uri,
                    implicit,
                    asked.state.as_deref(),
                    &refusal,
                )),
                false => Answer::Stopped { reference, error: refusal.into() },
            }))
        }
    }
}

/// Anyone can register a client, so its errors must not make us an open redirect (RFC 9700 §4.11.2).
pub(crate) fn may_return_unasked(client: &ClientRow, redirect_uri: &str) -> bool {
    !client.origin.0.is_self_registered() || redirects::is_loopback(redirect_uri)
}

impl AuthorizationRequest {
    /// Whether it was refused because a dynamic registration has expired, so that the user must add the app again.
    pub fn has_lost_registration(&self, refusal: &Refusal) -> bool {
        let is_registered = self.client_id.as_ref().is_some_and(|id| id.starts_with(REGISTERED_PREFIX));
        is_registered && refusal.cause == Cause::UnknownClient
    }

    /// Whether the client wants an answer with no page shown.
    fn is_silent(&self, client: &ClientRow) -> bool {
        !client.is_platform() && self.prompt.as_deref().is_some_and(|prompt| scopes::has(prompt, "none"))
    }

    /// From OpenID Connect's `max_age`.
    fn signed_in_since(&self, node: &Node, client: &ClientRow) -> Result<Option<Time>, Refusal> {
        let Some(text) = self.max_age.as_ref().filter(|_| !client.is_platform()) else { return Ok(None) };
        let seconds: u64 = text
            .parse()
            .map_err(|_| Refusal::receiving(Cause::MalformedRequest, "max_age is not a number"))?;
        Ok(Some(node.now() - Duration::from_secs(seconds.min(u32::MAX.into()))))
    }
}

pub(crate) fn error_address(
    node: &Node,
    redirect_uri: &str,
    implicit: bool,
    state: Option<&str>,
    refusal: &Refusal,
) -> String {
    let description = refusal.description();
    let error =
        [("error", Some(refusal.redirect_error().as_str())), ("error_description", Some(&description))];
    query::with_parameters(
        redirect_uri,
        implicit,
        &[error, [("state", state), ("iss", Some(&node.issuer))]].concat(),
    )
}

/// The client and its redirect, which are checked before anything else.
async fn destination<'a>(
    node: &Node,
    catalog: &Catalog,
    asked: &'a AuthorizationRequest,
    browser: &Browser<'_>,
    draft: &mut AttemptDraft,
) -> Result<(Arc<ClientRow>, &'a str), AttemptError> {
    asked.invalid.check_where(|name| name == "client_id")?;
    let id = validation::trim(asked.client_id.as_deref().ok_or_else(|| Refusal::missing("client_id"))?);
    let known = catalog.client(node.store.read(), &id.into()).await?;
    let client = metadata_document::resolve(node, id, known).await?;
    let client = client.filter(|client| client.origin.0 != Origin::Playground || browser.has_operator);
    let client = client.ok_or_else(|| crate::oauth::clients::authentication::unknown_client(catalog, id))?;
    draft.client_id = Some(client.id.clone());
    if client.disabled {
        return Err(Cause::ClientDisabled.into());
    }
    asked.invalid.check_where(|name| name == "redirect_uri")?;
    let redirect_uri = asked.redirect_uri.as_deref().ok_or_else(|| Refusal::missing("redirect_uri"))?;
    redirects::check(&client, &node.settings, redirect_uri)?;
    Ok((client, redirect_uri))
}

async fn check(
    node: &Node,
    catalog: &Catalog,
    client: &ClientRow,
    asked: &AuthorizationRequest,
    redirect_uri: &str,
    browser: &Browser<'_>,
) -> Result<(Request, Vec<Refusal>), AttemptError> {
    asked.invalid.check_where(|name| !client.is_platform() || !OPENID_PARAMETERS.contains(&name))?;
    if asked.is_silent(client) && asked.prompt.as_deref().map(str::trim) != Some("none") {
        return Err(Refusal::receiving(Cause::MalformedRequest, "prompt has other values beside none").into());
    }
    let implicit = match asked.response_type.as_deref().ok_or_else(|| Refusal::missing("response_type"))? {
        "code" => false,
        "token" if client.allows_implicit(&node.settings) => true,
        "token" => return Err(Refusal::mismatch(Cause::ImplicitNotAllowed, "code", "token").into()),
        other => return Err(Refusal::mismatch(Cause::UnsupportedResponseType, "code", other).into()),
    };
    let (challenge, method) = (asked.code_challenge.as_deref(), asked.code_challenge_method.as_deref());
    let challenge = pkce::accept(challenge, method, client.requires_pkce(&node.settings))?;
    let granted = scopes::grant(client, catalog, asked.scope.as_deref())?;
    let hinted_user_id = match asked.id_token_hint.as_ref().filter(|_| !client.is_platform()) {
        Some(hint) => Some(id_token::subject_of_hint(node, hint).await?),
        None => None,
    };
    let request = Request {
        browser: browser.fingerprint.to_owned(),
        redirect_uri: redirect_uri.to_owned(),
        implicit,
        state: asked.state.clone(),
        scope: granted.scope,
        resource: resources::choose(client, &node.settings, asked.resource.as_deref())?,
        challenge,
        login_hint: asked.login_hint.as_deref().and_then(|hint| validation::email("login_hint", hint).ok()),
        hinted_user_id,
        fresh_sign_in: asked.prompt.as_deref().is_some_and(|prompt| scopes::has(prompt, "login")),
        signed_in_since: asked.signed_in_since(node, client)?,
        nonce: asked.nonce.clone().filter(|_| !client.is_platform()),
        silent: asked.is_silent(client),
        device_code: None,
    };
    let unbound = resources::warning(client, &node.settings, request.resource.as_deref());
    Ok((request, granted.dropped.into_iter().chain(unbound).collect()))
}

fn start(
    node: &Node,
    draft: &AttemptDraft,
    request: &Request,
    warnings: &[Refusal],
    locale: String,
) -> AttemptRow {
    let mut attempt = draft.attempt(node);
    let now = attempt.created_at;
    let flow = match (request.implicit, &request.challenge) {
        (true, _) => "the implicit flow",
        (false, Some(_)) => "the code flow with PKCE",
        (false, None) => "the code flow",
    };
    attempt.advance(
        AttemptStatus::Started,
        Stage::Request,
        format!("Began {flow}, for {}", request.scope),
        now,
    );
    for warning in warnings {
        attempt.add_refusal(Stage::Request, warning, now);
    }
    attempt.email_key = request.login_hint.as_deref().map(validation::search_key);
    attempt.locale = Some(locale);
    attempt.request = Some(JsonText(request.clone()));
    attempt.due_at = Some(now + ATTEMPT_LIFE);
    attempt
}
