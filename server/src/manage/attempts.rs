use app::data::{Attempt, AttemptFilter, Cause, Listing, Paging};

use super::{ManageError, Manager};
use crate::store::{
    PageRequest,
    attempts::{self, AttemptRow},
};

impl Manager {
    async fn describe_attempts(&self, rows: Listing<AttemptRow>) -> Result<Listing<Attempt>, ManageError> {
        let user_ids = rows.items.iter().filter_map(|row| row.user_id.clone()).collect();
        let client_ids = rows.items.iter().filter_map(|row| row.client_id.clone()).collect();
        let (users, names) = self.labels(user_ids, client_ids).await?;
        Ok(rows.map(|mut row| {
            row.expire(self.node.now());
            let user = row.user_id.as_ref().and_then(|id| users.get(id));
            let cause = row.cause.map(|cause| cause.0);
            let obstacle = row.steps.0.iter().rfind(|step| cause.is_some() && step.cause == cause);
            Attempt {
                user_label: user.map(|user| user.label().to_owned()).or(row.email_key.clone()),
                user_email: user.map_or(row.email_key, |user| user.email.clone()),
                client_name: row.client_id.as_ref().and_then(|id| names.get(id).cloned()),
                expected: obstacle.and_then(|step| step.expected.clone()),
                received: obstacle.and_then(|step| step.received.clone()),
                explanation: cause.map(Cause::explanation),
                fix: cause.map(Cause::fix),
                cause,
                id: row.id.into(),
                kind: row.kind.0,
                status: row.status.0,
                client_id: row.client_id.map(String::from),
                user_id: row.user_id.map(String::from),
                link_id: row.link_id.map(String::from),
                unproved_identity: row.unproved_identity.map(|identity| identity.0),
                steps: row.steps.0,
                created_at: row.created_at.stamp(),
            }
        }))
    }

    pub async fn attempts(
        &self,
        filter: &AttemptFilter,
        paging: &Paging,
    ) -> Result<Listing<Attempt>, ManageError> {
        let user_ids = self.users_matching(filter.q.as_ref()).await?;
        self.describe_attempts(
            attempts::list(self.read(), filter, user_ids, &PageRequest::of(paging)?).await?,
        )
        .await
    }

    pub async fn attempt(&self, reference: &str) -> Result<Attempt, ManageError> {
        let rows = Listing::whole(
            attempts::find(self.read(), &attempts::reference(reference)).await?.into_iter().collect(),
        );
        self.describe_attempts(rows).await?.items.pop().ok_or(ManageError::NotFound("attempt"))
    }
}
