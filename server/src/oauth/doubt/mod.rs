//! What becomes of a token that could not be served. A refusal can cost its link, so only a `Proof` is always
//! refused. Any other failure is doubt: a few tokens a day are refused, since Google's tools test for that,
//! and the rest are held with 503 until the cause is gone.

mod evidence;
mod ledger;
mod true_cause;
mod verdict;

use std::time::Duration;

use app::data::Cause;
pub(crate) use ledger::lift;
use sea_orm::DbErr;
pub(crate) use verdict::allowance;

use self::{evidence::Evidence, ledger::Doubt};
use super::clients::caller::Caller;
use crate::{
    attempts::{
        proof::Proof,
        refusal::{AttemptError, Refusal},
    },
    base::{clock::days, secret::Secret},
    links::lookup,
    node::Node,
    store::{
        Detail, clients,
        doubts::{NO_CLIENT, Verdict},
        links,
    },
};

const WAIT_FOR_A_NEWER_BACKUP: Duration = days(1);

/// The answer to a request with `token` that has failed with `error`, wherever that was raised.
pub(crate) async fn settle(
    node: &Node,
    caller: &mut Caller<'_>,
    token: &Secret,
    error: AttemptError,
) -> AttemptError {
    let settled = match &error {
        AttemptError::Refused(refusal) if refusal.proof.is_none() => {
            weigh(node, caller, token, refusal, node.settings.hold_refreshes.into()).await
        }
        AttemptError::Held(refusal) => weigh(node, caller, token, refusal, Holding::AtOnce).await,
        AttemptError::Refused(Refusal { proof: Some(Proof::NobodysToken), .. }) => {
            count_damage(node, caller, token).await.map(|()| None).map_err(Into::into)
        }
        AttemptError::Refused(_) | AttemptError::Unavailable(_) => Ok(None),
    };
    match (settled, error) {
        (Err(fault), _) => fault,
        (Ok(Some((Verdict::Held, reason))), _) => AttemptError::Held(reason),
        (Ok(Some((Verdict::Waived, _))), AttemptError::Held(refusal)) => refusal.into(),
        (Ok(_), error) => error,
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Holding {
    /// `hold_refreshes` is off.
    Never,
    AfterAllowance,
    /// The failure is on our side, so it is answered like a fault whatever the setting.
    AtOnce,
}

impl From<bool> for Holding {
    fn from(hold_refreshes: bool) -> Self {
        if hold_refreshes { Self::AfterAllowance } else { Self::Never }
    }
}

/// The verdict and its reason. None if there is no doubt after all, so that the error stands.
async fn weigh(
    node: &Node,
    caller: &mut Caller<'_>,
    token: &Secret,
    refusal: &Refusal,
    holding: Holding,
) -> Result<Option<(Verdict, Refusal)>, AttemptError> {
    let (catalog, found) = lookup::find(node, token, Detail::Link).await?;
    let (token_id, client_id) = match Evidence::of(node, &catalog, caller, token, &found).await? {
        Evidence::Doubtful { token_id, client_id } => (token_id, client_id),
        Evidence::Proven => return Ok(None),
        Evidence::Strangers => {
            caller.draft.mark_as_strangers();
            return Ok(None);
        }
    };
    let client = catalog.client(node.store.read(), &client_id.clone().unwrap_or(NO_CLIENT.into())).await?;
    let mut reason = match (&client, holding) {
        (Some(client), Holding::AfterAllowance) => true_cause::of(node, caller, client, refusal).await?,
        _ => refusal.clone(),
    };
    let mut doubt =
        Doubt { token_id, client_id: client_id.clone().unwrap_or(NO_CLIENT.into()), cause: reason.cause };
    if is_given_up(node, &doubt).await? {
        reason.cause = Cause::LinkMissing;
        doubt.cause = reason.cause;
    }
    let verdict = doubt.judge(node, holding).await?;
    if verdict == Verdict::Held || caller.draft.client_id.is_none() {
        caller.draft.client_id = client_id;
    }
    Ok(Some((verdict, reason)))
}

/// Whether a link whose user or client is missing has been waited for long enough. It is then missing like
/// any other.
async fn is_given_up(node: &Node, doubt: &Doubt) -> Result<bool, DbErr> {
    match doubt.cause {
        // It registers again once it is refused.
        Cause::ClientMissing if clients::is_self_registered_id(&doubt.client_id) => Ok(true),
        Cause::UserMissing | Cause::ClientMissing => doubt.outlasts(node, WAIT_FOR_A_NEWER_BACKUP).await,
        _ => Ok(false),
    }
}

/// Holding could not save a link whose client has cut its token short, but the operator should hear of many.
async fn count_damage(node: &Node, caller: &Caller<'_>, token: &Secret) -> Result<(), DbErr> {
    let (Some(client), Some(token_id)) = (&caller.client, node.codec.link_named_by(token)) else {
        return Ok(());
    };
    if links::find(node.store.read(), &token_id)
        .await?
        .is_some_and(|link| link.live && link.client_id == client.id)
    {
        let doubt = Doubt { token_id, client_id: client.id.clone(), cause: Cause::DamagedToken };
        doubt.judge(node, Holding::Never).await?;
    }
    Ok(())
}
