//! A backend's word for who a user is: at a handed-off sign-in, and in App Flip.

use app::data::UserInput;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{ManageError, Manager};
use crate::{
    accounts::handoff,
    base::{secret::Secret, validation::mistake},
    oauth::grants::{
        app_flip,
        app_flip::{AppFlipCode, AppFlipRequest},
    },
    store::{tickets, tickets::Kind, users},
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

impl Manager {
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
