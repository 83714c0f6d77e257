//! RFC 8628. A device begins an attempt, a browser takes it over by the user code, and consent turns the device's
//! code into an authorization code.

use std::{net::IpAddr, sync::Arc, time::Duration};

use app::{
    data::{AttemptKind, AttemptStatus, Cause, Stage},
    routes::page,
};
use serde_json::{Value, json};

use super::{
    authorization_code::{self, CodeRequest},
    reply::Reply,
};
use crate::{
    accounts::throttle,
    attempts::{
        record::{self, AttemptDraft},
        refusal::{AttemptError, Refusal},
    },
    base::{clock::days, error::Unavailable, id::AttemptId, secret::Secret},
    node::Node,
    oauth::{
        bearer,
        clients::{authentication::Credentials, resources, scopes},
        error::{ErrorCode, OAuthError},
        grant_type::GrantType,
        parameters::parameters,
    },
    store::{
        Catalog, JsonText,
        attempts::{self, AttemptRow, Request},
        clients::ClientRow,
        codes,
        statistics::Counter,
        tickets::{self, Details, Kind, TicketRow},
    },
};

const LIFE: Duration = Duration::from_mins(15);
const INTERVAL_SECONDS: u32 = 5;

parameters! {
    pub struct DeviceRequest {
        scope: String,
        resource: String,
    }
}

parameters! {
    pub struct PollRequest {
        device_code: Secret,
        resource: String,
    }
}

/// The name of its ticket, however the code was typed.
fn user_code_name(typed: &str) -> Secret {
    format!("user code {}", attempts::reference(typed)).into()
}

pub async fn authorize(
    node: &Node,
    request: &DeviceRequest,
    credentials: &Credentials,
    address: IpAddr,
) -> Result<Value, OAuthError> {
    let mut draft =
        AttemptDraft::new(AttemptKind::Device, Stage::Request).with_source(node, &throttle::source(address));
    match begin(node, request, credentials, address, &mut draft).await {
        Ok(reply) => Ok(reply),
        Err(error) => Err(bearer::reject(node, &draft, error).await),
    }
}

async fn begin(
    node: &Node,
    asked: &DeviceRequest,
    credentials: &Credentials,
    address: IpAddr,
    draft: &mut AttemptDraft,
) -> Result<Value, AttemptError> {
    let catalog = node.store.catalog().await?;
    let claim = credentials.claim(node, &catalog, draft).await?;
    let client = credentials.authenticate(node, &catalog, claim).await?;
    if client.disabled || !client.options().device_grant {
        return Err(if client.disabled { Cause::ClientDisabled } else { Cause::GrantOff }.into());
    }
    asked.invalid.check()?;
    let granted = scopes::grant(&client, &catalog, asked.scope.as_deref())?;
    let resource = resources::choose(&client, &node.settings, asked.resource.as_deref())?;
    if client.public
        && !throttle::DEVICE_CODES_FROM_ADDRESS.of(&[&throttle::source(address)]).admit(node).await?
    {
        return Err(AttemptError::Held(Cause::Throttled.into()));
    }
    let (device_code, now) = (node.codec.code(), node.now());
    let user_code = format!("{}-{}", node.random.readable::<4>(), node.random.readable::<4>());
    let mut attempt = draft.attempt(node);
    attempt.advance(
        AttemptStatus::Started,
        Stage::Request,
        format!("A device asked for a code, for {}", granted.scope),
        now,
    );
    for warning in
        granted.dropped.iter().chain(&resources::warning(&client, &node.settings, resource.as_deref()))
    {
        attempt.add_refusal(Stage::Request, warning, now);
    }
    let request = Request {
        scope: granted.scope,
        resource,
        device_code: Some(device_code.hash()),
        ..Request::default()
    };
    (attempt.request, attempt.due_at) = (Some(JsonText(request)), Some(now + LIFE));
    let details = Details { subject: Some(attempt.id.to_string()), ..Details::default() };
    let transaction = node.store.begin().await?;
    transaction.insert(attempt).await?;
    // Kept longer, so that a late device is told that it has expired.
    transaction
        .insert(TicketRow::new(&device_code, Kind::DeviceCode, details.clone(), now + days(1)))
        .await?;
    transaction
        .insert(TicketRow::new(&user_code_name(&user_code), Kind::UserCode, details, now + LIFE))
        .await?;
    transaction.commit().await?;
    node.usage.count_for(&client, Counter::Attempts);
    Ok(json!({
        "device_code": device_code,
        "user_code": user_code,
        "verification_uri": node.url(page::Device),
        "verification_uri_complete": node.url(page::Device.href().with("user_code", &user_code)),
        "expires_in": LIFE.as_secs(),
        "interval": INTERVAL_SECONDS,
    }))
}

async fn attempt_of(node: &Node, secret: &Secret, kind: Kind) -> Result<Option<AttemptRow>, Unavailable> {
    let Some(ticket) = tickets::find(node.store.read(), secret, &[kind], node.now()).await? else {
        return Ok(None);
    };
    Ok(attempts::find(node.store.read(), &ticket.details.0.subject.unwrap_or_default().into()).await?)
}

pub enum Entered {
    /// The id of the attempt, which is now this browser's.
    Attempt(AttemptId),
    Unknown,
    Throttled,
}

/// The last browser to enter a code has its attempt, so that a user can leave one in which they cannot sign in.
pub async fn enter(
    node: &Node,
    typed: &str,
    browser: &str,
    locale: String,
    address: IpAddr,
) -> Result<Entered, Unavailable> {
    // Counted before the code is looked at, so that parallel guesses cannot pass the limit.
    let guesses = throttle::WRONG_USER_CODES_FROM_ADDRESS.of(&[&throttle::source(address)]);
    if !guesses.admit(node).await? {
        return Ok(Entered::Throttled);
    }
    let attempt = attempt_of(node, &user_code_name(typed), Kind::UserCode).await?;
    let Some(attempt) = attempt.filter(|attempt| attempt.request.is_some()) else {
        return Ok(Entered::Unknown);
    };
    let take_over = |attempt: &mut AttemptRow| {
        if let Some(request) = attempt.request.as_mut().filter(|request| request.0.browser != browser) {
            browser.clone_into(&mut request.0.browser);
            (attempt.locale, attempt.user_id) = (Some(locale), None);
            attempt.advance(AttemptStatus::Started, Stage::Request, "The user entered the code", node.now());
        }
    };
    let transaction = node.store.begin().await?;
    record::update(&transaction, &attempt.id, take_over).await?;
    guesses.take_back(&transaction).await?;
    transaction.commit().await?;
    Ok(Entered::Attempt(attempt.id))
}

pub(crate) async fn poll(
    node: &Arc<Node>,
    catalog: &Catalog,
    client: &ClientRow,
    request: &PollRequest,
) -> Result<Reply, AttemptError> {
    if !client.options().device_grant {
        return Err(Refusal::receiving(Cause::UnsupportedGrant, GrantType::DeviceCode.as_str()).into());
    }
    request.invalid.check()?;
    let device_code = request.device_code.as_ref().ok_or_else(|| Refusal::missing("device_code"))?;
    let attempt = attempt_of(node, device_code, Kind::DeviceCode).await?;
    let attempt =
        attempt.filter(|attempt| attempt.client_id.as_ref() == Some(&client.id)).ok_or(Cause::UnknownCode)?;
    // After the attempt, which changes in the same transaction.
    if let Some(code) = codes::find(node.store.read(), device_code).await? {
        let request = CodeRequest::of_device(request.resource.clone());
        return authorization_code::exchange(node, catalog, client, &request, device_code, &code)
            .await
            .map(Reply::Tokens);
    }
    if attempt.status.0 == AttemptStatus::Cancelled {
        return Err(Cause::Denied.into());
    }
    if attempt.due_at.is_none_or(|due| due <= node.now()) {
        return Err(Cause::DeviceCodeExpired.into());
    }
    let is_on_time = throttle::POLLS_OF_DEVICE.of(&[&attempt.id]).admit(node).await?;
    Ok(Reply::Wait(if is_on_time { ErrorCode::AuthorizationPending } else { ErrorCode::SlowDown }))
}
