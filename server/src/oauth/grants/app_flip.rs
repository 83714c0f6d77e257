//! Google's App Flip and Alexa's app-to-app linking: the service's own app has asked for consent, and its backend
//! fetches a code to hand over.

use app::data::{AttemptKind, AttemptStatus, Cause, FieldError, Method, Stage};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::authorization_code::{self, Binding, CODE_LIFE};
use crate::{
    attempts::{
        record::AttemptDraft,
        refusal::{AttemptError, Refusal},
    },
    base::{
        error::Unavailable,
        id::{ClientId, UserId},
        secret::Secret,
        validation::mistake,
        words::Words,
    },
    links::Grant,
    node::Node,
    oauth::{
        clients::{redirects, resources, scopes},
        pkce,
    },
    store::{Catalog, clients::ClientRow, users::UserRow},
};

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct AppFlipRequest {
    #[schema(value_type = String)]
    pub user_id: UserId,
    /// These three are as the platform's app passed them.
    #[schema(value_type = String)]
    pub client_id: ClientId,
    pub redirect_uri: String,
    pub scope: Option<Words>,
    /// For PKCE, which Alexa may use.
    pub code_challenge: Option<String>,
    /// `S256`, which is assumed if it is left out.
    pub code_challenge_method: Option<String>,
}

#[derive(Serialize, ToSchema)]
pub struct AppFlipCode {
    #[schema(value_type = String)]
    pub code: Secret,
    pub expires_in: u64,
}

pub async fn issue(
    node: &Node,
    user: &UserRow,
    request: &AppFlipRequest,
) -> Result<Result<AppFlipCode, FieldError>, Unavailable> {
    let catalog = node.store.catalog().await?;
    let client = catalog.client(node.store.read(), &request.client_id).await?;
    let Some(client) = client.filter(|client| client.options().app_flip) else {
        return Ok(Err(mistake("client_id", "is not a client with App Flip turned on")));
    };
    let mut draft = AttemptDraft::new(AttemptKind::AppFlip, Stage::Request);
    (draft.client_id, draft.user_id) = (Some(client.id.clone()), Some(user.id.clone()));
    let (granted, resource, challenge) = match check(node, &catalog, &client, user, request) {
        Ok(checked) => checked,
        Err(refusal) => {
            let field = match refusal.cause {
                Cause::UserDisabled => "user_id",
                Cause::RedirectMismatch => "redirect_uri",
                Cause::BadPkceChallenge | Cause::MalformedRequest => "code_challenge",
                _ => "client_id",
            };
            let problem = mistake(field, refusal.description());
            draft.record(node, &AttemptError::Refused(refusal)).await;
            return Ok(Err(problem));
        }
    };
    let mut attempt = draft.attempt(node);
    attempt.advance(
        AttemptStatus::Consented,
        Stage::Request,
        "The service's app asked for a code",
        node.now(),
    );
    if let Some(warning) = &granted.dropped {
        attempt.add_refusal(Stage::Request, warning, node.now());
    }
    attempt.warn_of_missing_email(Stage::Request, &client, user, node.now());
    let grant = Grant {
        user_id: user.id.clone(),
        method: Method::AppFlip,
        scope: granted.scope,
        resource,
        attempt_id: attempt.id.clone(),
    };
    let transaction = node.store.begin().await?;
    let binding = Binding { redirect_uri: request.redirect_uri.clone(), challenge, ..Binding::default() };
    let code = authorization_code::issue(node, &transaction, &mut attempt, grant, binding).await?;
    transaction.insert(attempt).await?;
    transaction.commit().await?;
    Ok(Ok(AppFlipCode { code, expires_in: CODE_LIFE.as_secs() }))
}

fn check(
    node: &Node,
    catalog: &Catalog,
    client: &ClientRow,
    user: &UserRow,
    request: &AppFlipRequest,
) -> Result<(scopes::Granted, Option<String>, Option<String>), Refusal> {
    if client.disabled {
        return Err(Cause::ClientDisabled.into());
    }
    if user.disabled {
        return Err(Cause::UserDisabled.into());
    }
    redirects::check(client, &node.settings, &request.redirect_uri)?;
    let challenge = request.code_challenge.as_deref().filter(|challenge| !challenge.is_empty());
    let method = challenge.map(|_| request.code_challenge_method.as_deref().unwrap_or("S256"));
    Ok((
        scopes::grant(client, catalog, request.scope.as_ref().map(Words::joined).as_deref())?,
        resources::choose(client, &node.settings, None)?,
        pkce::accept(challenge, method, false)?,
    ))
}
