//! Streamlined Linking: the jwt-bearer grant, with its `check`, `get` and `create` intents.

use std::sync::Arc;

use app::data::{AttemptStatus, Cause, Creator, Method, Stage};

use super::reply::{Reply, Tokens};
use crate::{
    accounts::external_identity::{ExternalIdentity, Match},
    attempts::{
        record::AttemptDraft,
        refusal::{AttemptError, Refusal},
    },
    base::{secret::Secret, validation},
    google::assertion,
    links::{self, Grant},
    node::Node,
    oauth::{
        clients::{resources, scopes},
        parameters::parameters,
    },
    store::{Catalog, clients::ClientRow, users},
};

parameters! {
    pub struct AssertionRequest {
        intent: String,
        assertion: Secret,
        scope: String,
        resource: String,
    }
}

pub(crate) async fn answer(
    node: &Arc<Node>,
    catalog: &Catalog,
    client: &ClientRow,
    request: &AssertionRequest,
    draft: &mut AttemptDraft,
) -> Result<Reply, AttemptError> {
    request.invalid.check()?;
    let audience = client.options().google_audience.as_deref().ok_or(Cause::StreamlinedOff)?;
    draft.stage = match request.intent.as_deref() {
        Some("check") => Stage::Check,
        Some("get") => Stage::Get,
        Some("create") => Stage::Create,
        _ => return Err(Refusal::missing("intent of check, get or create").into()),
    };
    let asserted = request.assertion.as_ref().ok_or_else(|| Refusal::missing("assertion"))?;
    let external = assertion::verify(node, asserted, audience).await?;
    draft.email_key = external.email.as_deref().map(validation::search_key);
    draft.user_id = external.look_up(node.store.read()).await?.map(|(_, user)| user.id);
    if draft.stage == Stage::Check {
        return check(node, draft).await;
    }
    let obstacle = match link(node, catalog, client, request, &external, draft).await {
        Ok(tokens) => return Ok(Reply::Tokens(tokens)),
        Err(AttemptError::Refused(refusal)) if falls_back(refusal.cause) => refusal,
        Err(error) => return Err(error),
    };
    let mut attempt = draft.attempt(node);
    attempt.end(AttemptStatus::Failed, draft.stage, &obstacle, node.now());
    node.store.write_unsynced().insert(attempt).await?;
    Ok(Reply::LinkingError { login_hint: external.email })
}

fn falls_back(cause: Cause) -> bool {
    use Cause::{AccountExists, CreationOff, EmailNotProof, NoAccount, UserDisabled};
    matches!(cause, NoAccount | EmailNotProof | AccountExists | CreationOff | UserDisabled)
}

async fn check(node: &Node, draft: &AttemptDraft) -> Result<Reply, AttemptError> {
    let found = draft.user_id.is_some();
    let mut attempt = draft.attempt(node);
    let summary =
        if found { "Told Google that an account exists" } else { "Told Google that no account exists" };
    attempt.advance(AttemptStatus::Answered, Stage::Check, summary, node.now());
    node.store.write_unsynced().insert(attempt).await?;
    Ok(Reply::AccountFound(found))
}

async fn link(
    node: &Arc<Node>,
    catalog: &Catalog,
    client: &ClientRow,
    request: &AssertionRequest,
    external: &ExternalIdentity,
    draft: &AttemptDraft,
) -> Result<Tokens, AttemptError> {
    let granted = scopes::grant(client, catalog, request.scope.as_deref())?;
    let resource = resources::choose(client, &node.settings, request.resource.as_deref())?;
    let transaction = node.store.begin().await?;
    let (user, summary) = match (draft.stage, external.find(node, &transaction).await?) {
        (Stage::Create, Match::Nobody)
            if client.options().streamlined_create && !node.settings.accounts_are_elsewhere() =>
        {
            (
                external.create(node, catalog, &transaction, Creator::Streamlined).await?,
                "Created an account from Google's assertion",
            )
        }
        (Stage::Create, Match::Nobody) => return Err(Cause::CreationOff.into()),
        (Stage::Create, _) => return Err(Cause::AccountExists.into()),
        (_, Match::Known(user)) => (user, "Found the account by its Google identity"),
        (_, Match::Joinable(user)) => {
            external.join(&transaction, &user).await?;
            (user, "Found the account by an address that Google vouches for")
        }
        (_, Match::Refused(refusal)) => return Err(refusal.into()),
        (_, Match::Nobody) => return Err(Cause::NoAccount.into()),
    };
    let mut attempt = draft.attempt(node);
    attempt.user_id = Some(user.id.clone());
    attempt.advance(AttemptStatus::Consented, draft.stage, summary, node.now());
    if let Some(warning) = &granted.dropped {
        attempt.add_refusal(draft.stage, warning, node.now());
    }
    attempt.warn_of_missing_email(draft.stage, client, &user, node.now());
    let grant = Grant {
        user_id: user.id,
        method: Method::Streamlined,
        scope: granted.scope,
        resource,
        attempt_id: attempt.id.clone(),
    };
    let locked = users::lock(&transaction, &grant.user_id).await?;
    let (link, refresh_token) =
        links::create(node, catalog, &transaction, client, locked.as_ref(), grant).await?;
    attempt.linked(Stage::Token, &link.id, node.now());
    transaction.insert(attempt).await?;
    Tokens::commit_first(node, transaction, client, link, refresh_token).await
}
