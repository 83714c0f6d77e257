//! Once the token has told whose request it is, wrong credentials can be named more exactly.

use app::data::Cause;
use sea_orm::DbErr;

use crate::{
    attempts::refusal::Refusal,
    base::secret::Secret,
    node::Node,
    oauth::clients::{authentication::Credentials, caller::Caller},
    store::{clients::ClientRow, former_secrets},
};

/// `client` is the one that the request should have come from.
pub(super) async fn of(
    node: &Node,
    caller: &Caller<'_>,
    client: &ClientRow,
    refusal: &Refusal,
) -> Result<Refusal, DbErr> {
    if caller.client.as_ref().is_some_and(|proved| proved.id == client.id) {
        return Ok(refusal.clone());
    }
    if client.disabled {
        return Ok(Refusal::receiving(
            Cause::ClientDisabled,
            format!("also this fault: {}", refusal.description()),
        ));
    }
    if let Some(cause) = recognise(node, client, caller.credentials).await? {
        return Ok(cause.into());
    }
    Ok(match &caller.draft.client_id {
        Some(named) if *named != client.id => Refusal::mismatch(Cause::WrongClient, &client.id, named),
        _ => refusal.clone(),
    })
}

/// Why a secret that was once meant for this client does not work, if one was sent.
async fn recognise(
    node: &Node,
    client: &ClientRow,
    credentials: &Credentials,
) -> Result<Option<Cause>, DbErr> {
    let overlapping = client.is_overlapping(node.now());
    let works =
        |secret: &Secret| client.is_current_secret(secret) || (overlapping && client.is_old_secret(secret));
    let sent: Vec<_> = credentials.secrets().filter(|secret| !works(secret)).collect();
    if sent.iter().any(|secret| client.is_old_secret(secret)) {
        return Ok(Some(Cause::ExpiredSecret));
    }
    if former_secrets::has_any(node.store.read(), &client.id, sent.iter().map(Secret::hash).collect()).await?
    {
        return Ok(Some(Cause::ReplacedSecret));
    }
    let was_generated = |secret| node.codec.client_secrets.was_generated_for(&client.id, secret);
    Ok(sent.iter().any(was_generated).then_some(Cause::UnrecordedSecret))
}
