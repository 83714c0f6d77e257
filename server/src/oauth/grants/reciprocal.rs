//! Linked Account Sign-In: Google gives us a code of its own, which tells us who holds a link there.

use app::data::{AttemptStatus, Cause, Stage};

use crate::{
    attempts::{
        record::AttemptDraft,
        refusal::{AttemptError, Refusal},
    },
    base::secret::Secret,
    google::linked_sign_in,
    node::Node,
    oauth::{bearer, grant_type::GrantType, parameters::parameters},
    store::{Detail, clients::ClientRow, links},
};

parameters! {
    pub struct ReciprocalRequest {
        code: Secret,
        access_token: Secret,
    }
}

pub(crate) async fn answer(
    node: &Node,
    client: &ClientRow,
    request: &ReciprocalRequest,
    draft: &mut AttemptDraft,
) -> Result<(), AttemptError> {
    if !client.options().linked_sign_in {
        return Err(Refusal::receiving(Cause::UnsupportedGrant, GrantType::Reciprocal.as_str()).into());
    }
    request.invalid.check()?;
    let code = request.code.as_ref().ok_or_else(|| Refusal::missing("code"))?;
    let token = request.access_token.as_ref().ok_or_else(|| Refusal::missing("access_token"))?;
    let (catalog, presented) = bearer::look_up(node, token, Detail::Link, draft).await?;
    let presented =
        presented.filter(|presented| presented.link.client_id == client.id).ok_or(Cause::BadAccessToken)?;
    let link = presented.access(node, &catalog).await?.ok_or(Cause::BadAccessToken)?.link;
    let audience = client.options().google_audience.as_deref().unwrap_or_default();
    let subject = linked_sign_in::redeem(node, code, audience).await?;
    let transaction = node.store.begin().await?;
    if !links::set_google_subject(&transaction, &link.id, &link.user_id, &subject).await? {
        return Err(Cause::BadAccessToken.into());
    }
    let mut attempt = draft.attempt(node);
    attempt.advance(
        AttemptStatus::Answered,
        Stage::Token,
        "The Google user can now sign in to your app",
        node.now(),
    );
    transaction.insert(attempt).await?;
    Ok(transaction.commit().await?)
}
