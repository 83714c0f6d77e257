//! A backend's word for who a user is: at a handed-off sign-in, and in App Flip. And ours, in Linked Account Sign-In.

use app::data::UserInput;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{ManageError, Manager};
use crate::{
    accounts::handoff,
    attempts::refusal::{AttemptError, Refusal},
    base::{error::Unavailable, secret::Secret, validation::mistake},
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
    pub user_id: String,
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
    pub user_id: String,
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
        let HandoffAcceptance { challenge, user_id, user } = acceptance;
        let spent = || ManageError::from(mistake("challenge", "is unknown, expired or already used"));
        tickets::find(self.read(), challenge, &[Kind::HandoffChallenge], self.node.now())
            .await?
            .ok_or_else(spent)?;
        if let Some(profile) = user {
            self.put_user(user_id, profile).await?;
        }
        let (transaction, user) = self.change_user(user_id).await?;
        let redirect_to =
            handoff::accept(&self.node, &transaction, challenge, &user.id).await?.ok_or_else(spent)?;
        transaction.commit().await?;
        Ok(HandoffReturn { redirect_to })
    }

    pub async fn issue_app_flip_code(&self, request: &AppFlipRequest) -> Result<AppFlipCode, ManageError> {
        let user = users::find(self.read(), &request.user_id).await?.ok_or(ManageError::NotFound("user"))?;
        self.may_touch(&user)?;
        Ok(app_flip::issue(&self.node, &user, request).await??)
    }
}
