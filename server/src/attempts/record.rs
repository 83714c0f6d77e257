//! Writing an attempt's steps.

use app::data::{AttemptKind, AttemptStatus, Cause, Profile, Stage, Step};
use sea_orm::DbErr;

use super::refusal::{AttemptError, Refusal};
use crate::{
    base::{
        clock::Time,
        id::{AttemptId, ClientId, LinkId, UserId},
    },
    node::Node,
    store::{
        Db, EnumText, JsonText,
        attempts::{self, AttemptRow},
        clients::ClientRow,
        statistics::Counter,
        users::UserRow,
    },
    tokens::format,
};

const MOST_STEPS: usize = 40;
const LONGEST_DETAIL: usize = 1500;

/// A console with its fields mixed up sends a secret where an id belongs.
fn keepable(text: &str) -> String {
    if format::looks_secret(text) {
        return "(not kept: it looks like a secret)".to_owned();
    }
    text.chars().filter(|character| *character != '\0').take(LONGEST_DETAIL).collect()
}

impl AttemptRow {
    pub fn new(node: &Node, kind: AttemptKind) -> Self {
        Self {
            id: node.random.readable::<10>().into(),
            kind: EnumText(kind),
            status: EnumText(AttemptStatus::Started),
            client_id: None,
            user_id: None,
            email_key: None,
            link_id: None,
            cause: None,
            steps: JsonText(Vec::new()),
            unproved_identity: None,
            locale: None,
            request: None,
            expired_request: None,
            source: None,
            due_at: None,
            created_at: node.now(),
        }
    }

    fn push(&mut self, step: Step) {
        let steps = &mut self.steps.0;
        if steps.len() >= MOST_STEPS {
            steps.remove(MOST_STEPS / 2);
        }
        steps.push(step);
    }

    /// A step forward, which leaves any earlier obstacle behind.
    pub fn advance(&mut self, status: AttemptStatus, stage: Stage, summary: impl Into<String>, now: Time) {
        self.push(Step {
            at: now.stamp(),
            stage,
            summary: summary.into(),
            cause: None,
            expected: None,
            received: None,
        });
        self.status = EnumText(status);
        self.cause.take_if(|cause| !cause.0.is_warning());
    }

    /// An obstacle that the attempt may still get past.
    pub fn add_refusal(&mut self, stage: Stage, refusal: &Refusal, now: Time) {
        self.push(Step {
            at: now.stamp(),
            stage,
            summary: refusal.cause.explanation().to_owned(),
            cause: Some(refusal.cause),
            expected: refusal.expected.as_deref().map(keepable),
            received: refusal.received.as_deref().map(keepable),
        });
        self.cause = Some(EnumText(refusal.cause));
        if let Some(identity) = &refusal.identity {
            self.unproved_identity = Some(JsonText(*identity.clone()));
        }
    }

    pub fn warn_of_missing_email(&mut self, stage: Stage, client: &ClientRow, user: &UserRow, now: Time) {
        if client.profile.0 == Profile::Google && user.email.is_none() {
            self.add_refusal(stage, &Cause::NoEmail.into(), now);
        }
    }

    pub fn end(&mut self, status: AttemptStatus, stage: Stage, refusal: &Refusal, now: Time) {
        self.add_refusal(stage, refusal, now);
        (self.status, self.request, self.due_at) = (EnumText(status), None, None);
    }

    pub fn linked(&mut self, stage: Stage, link_id: &LinkId, now: Time) {
        self.advance(AttemptStatus::Linked, stage, "Linked: the client was given its tokens", now);
        (self.link_id, self.request, self.due_at) = (Some(link_id.to_owned()), None, None);
    }

    /// Gives up on a user or a client who has not come back.
    pub fn expire(&mut self, now: Time) {
        let Some(due) = self.due_at.filter(|due| *due <= now) else { return };
        if self.status.0 == AttemptStatus::Consented {
            return self.end(AttemptStatus::Failed, Stage::Token, &Cause::CodeNotRedeemed.into(), due);
        }
        // What stopped the user says more than that they left.
        let obstacle = self.cause.filter(|cause| !cause.0.is_warning());
        let stage = if self.status.0 == AttemptStatus::SignedIn { Stage::Consent } else { Stage::SignIn };
        self.expired_request = self.request.take();
        self.end(AttemptStatus::Abandoned, stage, &Cause::Abandoned.into(), due);
        self.cause = obstacle.or(self.cause);
    }
}

/// Changes an attempt inside a transaction. It may have been cleaned away, which stops nothing.
pub async fn update(
    transaction: &Db,
    id: &AttemptId,
    change: impl FnOnce(&mut AttemptRow),
) -> Result<(), DbErr> {
    let Some(mut attempt) = attempts::lock(transaction, id).await? else { return Ok(()) };
    change(&mut attempt);
    attempt.source.take_if(|_| attempt.user_id.is_some());
    transaction.update(&attempt).await
}

pub async fn update_now(
    node: &Node,
    id: &AttemptId,
    change: impl FnOnce(&mut AttemptRow),
) -> Result<(), DbErr> {
    let transaction = node.store.write_unsynced().begin().await?;
    update(&transaction, id, change).await?;
    transaction.commit().await
}

/// Notes why a sign-in failed, and whose it seemed to be. Outside an attempt, only a lack of proof is noted, since
/// that user is told to ask for help.
pub async fn refused_sign_in(
    node: &Node,
    attempt_id: Option<&AttemptId>,
    refusal: &Refusal,
    email_key: Option<String>,
) -> Result<(), DbErr> {
    let Some(id) = attempt_id else {
        if refusal.cause == Cause::EmailNotProof {
            let draft = AttemptDraft { email_key, ..AttemptDraft::new(AttemptKind::SignIn, Stage::SignIn) };
            draft.record(node, &refusal.clone().into()).await;
        }
        return Ok(());
    };
    let note = |attempt: &mut AttemptRow| {
        attempt.add_refusal(Stage::SignIn, refusal, node.now());
        attempt.email_key = email_key.or(attempt.email_key.take());
        // Once consent has been shown, the user id says which account may be linked.
        if attempt.status.0 == AttemptStatus::Started {
            attempt.user_id = refusal.user_id.clone().or(attempt.user_id.take());
        }
    };
    update_now(node, id, note).await
}

/// What has been learned about a request so far, for the record in case it is refused.
pub struct AttemptDraft {
    pub kind: AttemptKind,
    pub stage: Stage,
    pub client_id: Option<ClientId>,
    pub user_id: Option<UserId>,
    pub email_key: Option<String>,
    pub link_id: Option<LinkId>,
    source: Option<String>,
    /// The attempt that this request continues.
    pub attempt_id: Option<AttemptId>,
}

impl AttemptDraft {
    pub fn new(kind: AttemptKind, stage: Stage) -> Self {
        Self {
            kind,
            stage,
            client_id: None,
            user_id: None,
            email_key: None,
            link_id: None,
            source: None,
            attempt_id: None,
        }
    }

    /// For a request that anyone can make. Keyed, so that the record holds nobody's address.
    pub fn with_source(self, node: &Node, source: &str) -> Self {
        Self {
            source: Some(node.keyring.sign(&["source", source]).expose().chars().take(12).collect()),
            ..self
        }
    }

    pub fn mark_as_strangers(&mut self) {
        self.source = Some(attempts::STRANGER.to_owned());
    }

    pub fn attempt(&self, node: &Node) -> AttemptRow {
        AttemptRow {
            client_id: self.client_id.clone(),
            user_id: self.user_id.clone(),
            email_key: self.email_key.clone(),
            link_id: self.link_id.clone(),
            source: self.source.clone(),
            ..AttemptRow::new(node, self.kind)
        }
    }

    /// Returns the attempt's reference if it was written. The reply never depends on that.
    pub async fn record(&self, node: &Node, error: &AttemptError) -> Option<AttemptId> {
        self.count(node, error);
        let (AttemptError::Refused(refusal) | AttemptError::Held(refusal)) = error else { return None };
        if !node.refusal_limit.allows(refusal.cause, node.now()) {
            return None;
        }
        let written = Box::pin(self.write(node, refusal, matches!(error, AttemptError::Held(_)))).await;
        written
            .inspect_err(|error| tracing::warn!(%error, cause = %refusal.cause, "a refusal was not recorded"))
            .ok()
    }

    /// Records that the request was served in spite of something. The reply never depends on that.
    pub async fn warn(&self, node: &Node, warning: &Refusal) {
        let client_id = self.client_id.clone().unwrap_or_default();
        if !node.warning_limit.allows(warning.cause, &client_id, node.now()) {
            return;
        }
        let mut attempt = self.attempt(node);
        attempt.add_refusal(self.stage, warning, node.now());
        attempt.advance(AttemptStatus::Answered, self.stage, "The client was given its token", node.now());
        if let Err(error) = node.store.insert_attempt(attempt).await {
            tracing::warn!(%error, cause = %warning.cause, "a warning was not recorded");
        }
    }

    fn count(&self, node: &Node, error: &AttemptError) {
        let kind = match error {
            AttemptError::Refused(_) => Some(Counter::Refusals),
            AttemptError::Held(_) => Some(Counter::Holds),
            AttemptError::Unavailable(_) => None,
        };
        let catalog = node.store.last_catalog();
        let client = self.client_id.as_ref().and_then(|id| catalog.operators_client(id));
        for counter in kind.into_iter().chain([Counter::Errors]) {
            node.usage.count(counter);
            client.inspect(|client| node.usage.count_share(client, counter));
        }
    }

    async fn write(&self, node: &Node, refusal: &Refusal, held: bool) -> Result<AttemptId, DbErr> {
        let fail = |attempt: &mut AttemptRow| {
            // A stray request after linking does not undo the link, unless it was a replay.
            if attempt.status.0 == AttemptStatus::Linked && refusal.cause != Cause::CodeReplayed {
                attempt.add_refusal(self.stage, refusal, node.now());
            } else {
                attempt.end(AttemptStatus::Failed, self.stage, refusal, node.now());
            }
            if let Some(step) = attempt.steps.0.last_mut().filter(|_| held) {
                step.summary += ". Answered with 503, so that the client tries again";
            }
        };
        if let Some(id) = &self.attempt_id {
            update_now(node, id, fail).await?;
            return Ok(id.clone());
        }
        let mut attempt = self.attempt(node);
        attempt.user_id = attempt.user_id.or(refusal.user_id.clone());
        attempt.source =
            attempt.source.or(Some(refusal.cause.to_string())).filter(|_| attempt.user_id.is_none());
        fail(&mut attempt);
        node.store.write_unsynced().insert(attempt.clone()).await?;
        Ok(attempt.id)
    }
}
