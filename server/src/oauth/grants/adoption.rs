//! A refresh token that another server issued: forwarded there once, and from then on a link like any other.

use std::{sync::Arc, time::Duration};

use app::data::{AttemptKind, Cause, Origin, Stage};
use tokio::time::{Instant, sleep, timeout_at};

use crate::{
    accounts::adopted,
    attempts::{proof::Proof, record::AttemptDraft, refusal::AttemptError},
    base::{error::Unavailable, secret::Secret},
    links::{
        adoption::{self, Claim, ForwardedCredentials, Turn, held},
        foreign::{self, ForeignGrant},
        lookup::{self, PresentedToken},
    },
    node::Node,
    oauth::clients::{authentication::Credentials, resources},
    store::{Catalog, Detail, clients::ClientRow, ended_tokens},
};

/// Alexa gives up after 4.5 seconds.
const LONGEST_WAIT: Duration = Duration::from_secs(3);
const BETWEEN_LOOKS: Duration = Duration::from_millis(50);
const USUAL_USER_FIELD: &str = "sub";

/// The token's link, once it is adopted.
pub(crate) async fn adopt(
    node: &Arc<Node>,
    catalog: &Arc<Catalog>,
    client: &Arc<ClientRow>,
    credentials: &Credentials,
    token: &Secret,
) -> Result<PresentedToken, AttemptError> {
    if client.options().adopt_from.is_none() {
        let has_ended =
            ended_tokens::has(node.store.read(), &client.id, &node.codec.foreign_ids.of(token)).await?;
        return Err(if has_ended { Proof::LinkEnded.into() } else { Cause::UnknownToken.into() });
    }
    let deadline = Instant::now() + LONGEST_WAIT;
    let place = timeout_at(deadline, node.adoption_limit.at_once.clone().acquire_owned()).await;
    let place = place.map_err(|_| held("too many adoptions are under way"))?.map_err(Unavailable::new)?;
    let job = Job {
        node: node.clone(),
        catalog: catalog.clone(),
        client: client.clone(),
        credentials: credentials.to_forward(),
        token: token.clone(),
    };
    // Not dropped with the request, or a rotated token that is on its way back would be lost.
    let work = node.tasks.spawn(async move { (job.run(deadline).await, place).0 });
    let finished = timeout_at(deadline, work).await.map_err(|_| held("no answer yet; the call goes on"))?;
    finished.map_err(Unavailable::new)??;
    lookup::find_stored(node, token, Detail::Link).await
}

/// Whether the revocation of an unknown token is worth a row. Anybody can speak for a public client.
pub(crate) fn may_remember_revocation(node: &Node, client: &ClientRow) -> bool {
    if client.origin.0 != Origin::Operator || !client.public {
        return client.origin.0 == Origin::Operator;
    }
    node.adoption_limit.count_failure(&client.id, node.now());
    client.options().adopt_from.is_some() && !node.adoption_limit.is_reached(&client.id, node.now())
}

struct Job {
    node: Arc<Node>,
    catalog: Arc<Catalog>,
    client: Arc<ClientRow>,
    credentials: ForwardedCredentials,
    token: Secret,
}

impl Job {
    async fn run(&self, deadline: Instant) -> Result<(), AttemptError> {
        let Self { node, client, .. } = self;
        if node.adoption_limit.is_reached(&client.id, node.now()) {
            return Err(held("too many adoptions have failed in this minute"));
        }
        let id = node.codec.foreign_ids.of(&self.token);
        let mut turn = loop {
            match adoption::claim(node, client, &self.credentials, &id).await? {
                Claim::Turn(turn) => break turn,
                Claim::Done => return Ok(()),
                Claim::Busy if Instant::now() < deadline => sleep(BETWEEN_LOOKS).await,
                Claim::Busy => return Err(held("no answer yet to another request with this token")),
            }
        };
        let outcome = self.ask_and_store(&mut turn).await;
        if let Err(error) = &outcome {
            node.adoption_limit.count_failure(&client.id, node.now());
            turn.release().await;
            // The request has had its answer, so it cannot record the cause.
            if deadline <= Instant::now() {
                let mut draft = AttemptDraft::new(AttemptKind::Refresh, Stage::Refresh);
                draft.client_id = Some(client.id.clone());
                draft.record(node, error).await;
            }
        }
        outcome
    }

    async fn ask_and_store(&self, turn: &mut Turn<'_>) -> Result<(), AttemptError> {
        let Self { node, catalog, client, credentials, token } = self;
        let (profile, scope) = turn.ask(credentials, token).await?;
        let field = client.options().adopt_user_field.as_deref().unwrap_or(USUAL_USER_FIELD);
        let store = async || {
            let transaction = node.store.begin().await?;
            let grant = ForeignGrant {
                user_id: adopted::find_or_create(node, catalog, &transaction, &profile, field).await?,
                scope: foreign::scope(client, scope.as_deref().unwrap_or_default()),
                resource: resources::choose(client, &node.settings, None)?,
            };
            turn.store(catalog, &transaction, token, grant).await?;
            Ok(transaction.commit().await?)
        };
        match store().await {
            // Two links of one new user race to create them.
            Err(AttemptError::Unavailable(_)) => store().await,
            outcome => outcome,
        }
    }
}
