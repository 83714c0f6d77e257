//! A backend's word for who a user is: at a handed-off sign-in, and in App Flip. And ours, in Linked Account Sign-In.

use std::fmt::Display;

use app::{
    data::{Cause, UserInput},
    routes::{Href, page},
};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{ManageError, Manager};
use crate::{
    accounts::{
        handoff,
        ownership::{self, Assertion, Found, Key, Verification, Way},
    },
    attempts::{
        record,
        refusal::{AttemptError, Refusal},
    },
    base::{
        error::Unavailable,
        id::{AttemptId, UserId},
        secret::Secret,
        validation::{mistake, search_key},
    },
    google::linked_sign_in,
    oauth::grants::app_flip::{self, AppFlipCode, AppFlipRequest},
    store::{
        links,
        tickets::{self, Kind},
        users,
    },
};

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct HandoffAcceptance {
    #[schema(value_type = String)]
    pub challenge: Secret,
    /// The service's own id for the user who signed in.
    #[schema(value_type = String)]
    pub user_id: UserId,
    /// If given, the user is first created or updated with it.
    pub user: Option<UserInput>,
}

#[derive(Serialize, ToSchema)]
pub struct HandoffReturn {
    /// Send the browser here within two minutes.
    pub redirect_to: String,
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct GoogleIdToken {
    /// As your app got it from Google.
    #[schema(value_type = String)]
    pub id_token: Secret,
}

#[derive(Serialize, ToSchema)]
pub struct SignedInUser {
    #[schema(value_type = String)]
    pub user_id: UserId,
}

fn spent() -> ManageError {
    mistake("challenge", "is unknown, expired or already used").into()
}

impl Manager {
    pub async fn linked_sign_in(&self, sent: &GoogleIdToken) -> Result<SignedInUser, ManageError> {
        let catalog = self.node.store.catalog().await?;
        let clients: Vec<_> =
            catalog.configured_clients().filter(|client| client.options().linked_sign_in).collect();
        let audiences: Vec<_> =
            clients.iter().filter_map(|client| client.options().google_audience.as_deref()).collect();
        if audiences.is_empty() {
            return Err(ManageError::NotFound("client with Linked Account Sign-In"));
        }
        let subject = linked_sign_in::subject(&self.node, &sent.id_token, &audiences).await.map_err(
            |error| match error {
                AttemptError::Refused(Refusal { expected, received, .. }) => {
                    let [expected, received] = [expected, received].map(Option::unwrap_or_default);
                    ManageError::from(mistake(
                        "id_token",
                        format!("must have {expected}, and has {received}"),
                    ))
                }
                AttemptError::Held(refusal) => Unavailable::new(refusal.description()).into(),
                AttemptError::Unavailable(fault) => fault.into(),
            },
        )?;
        let mut links = links::with_google_subject(self.read(), &subject).await?.into_iter();
        let link = links.find(|link| link.live && clients.iter().any(|client| client.id == link.client_id));
        let user = users::find(self.read(), &link.ok_or(ManageError::NotFound("link"))?.user_id).await?;
        Ok(SignedInUser {
            user_id: user.filter(|user| !user.disabled).ok_or(ManageError::NotFound("link"))?.id,
        })
    }

    pub async fn accept_handoff(&self, acceptance: &HandoffAcceptance) -> Result<HandoffReturn, ManageError> {
        let begun =
            tickets::find(self.read(), &acceptance.challenge, &[Kind::HandoffChallenge], self.node.now());
        let next = Href::parse(&begun.await?.ok_or_else(spent)?.details.0.next);
        let outcome = self.name_user(acceptance).await;
        if let Err(error) = &outcome
            && !matches!(error, ManageError::Unavailable(_))
        {
            let attempt = next.as_ref().filter(|next| next.route() == page::Attempt::ROUTE);
            let email = acceptance.user.as_ref().and_then(|user| user.email.as_deref());
            let refusal = self.refusal_of_handoff(acceptance, email, error).await?;
            let attempt_id = attempt.and_then(Href::parameter).map(AttemptId::from);
            record::refused_sign_in(&self.node, attempt_id.as_ref(), &refusal, email.map(search_key)).await?;
        }
        outcome
    }

    async fn name_user(&self, acceptance: &HandoffAcceptance) -> Result<HandoffReturn, ManageError> {
        let HandoffAcceptance { challenge, user_id, user } = acceptance;
        if let Some(profile) = user {
            self.put_user(user_id, profile).await?;
        }
        let (transaction, user) = self.change_user(user_id).await?;
        let redirect_to =
            handoff::accept(&self.node, &transaction, challenge, &user.id).await?.ok_or_else(spent)?;
        transaction.commit().await?;
        Ok(HandoffReturn { redirect_to })
    }

    async fn refusal_of_handoff(
        &self,
        acceptance: &HandoffAcceptance,
        email: Option<&str>,
        error: &ManageError,
    ) -> Result<Refusal, ManageError> {
        let received =
            |reason: &dyn Display| format!("a handoff for the id {}: {reason}", acceptance.user_id);
        let holder = users::by_email(self.read(), email.unwrap_or_default()).await?;
        let is_clash = matches!(error, ManageError::Conflict(_));
        Ok(match holder.filter(|holder| is_clash && holder.id != acceptance.user_id) {
            Some(holder) => {
                let verification =
                    Verification::of(acceptance.user.iter().filter_map(|user| user.email_verified));
                let assertion = Assertion { verification, has_own_id: true, ..Assertion::by(Way::Backend) };
                let case =
                    ownership::decide(&self.node.settings, assertion, Some(Found::by(Key::Address, &holder)));
                Refusal::receiving(Cause::EmailNotProof, received(&case.reason)).about(&holder.id)
            }
            None => Refusal::receiving(Cause::HandoffRefused, received(error)).about(&acceptance.user_id),
        })
    }

    pub async fn issue_app_flip_code(&self, request: &AppFlipRequest) -> Result<AppFlipCode, ManageError> {
        let user = self.stored_user(&request.user_id).await?;
        self.may_touch(&user)?;
        Ok(app_flip::issue(&self.node, &user, request).await??)
    }
}
