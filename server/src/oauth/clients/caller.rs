//! What is learned of whoever presents a code or a token, as their request goes on.

use std::sync::Arc;

use app::data::{Cause, Profile, Stage};

use super::{authentication::Credentials, metadata_document};
use crate::{
    attempts::{
        record::AttemptDraft,
        refusal::{AttemptError, Refusal},
    },
    links::{lookup::Found, lost::LostToken},
    node::Node,
    store::{Catalog, clients::ClientRow},
    tokens::format::ReadError,
};

pub(crate) struct Caller<'a> {
    pub credentials: &'a Credentials,
    pub draft: AttemptDraft,
    /// Of the client that it claims to be, which decides how a refusal is worded.
    pub profile: Option<Profile>,
    /// Set once it has proved the claim.
    pub client: Option<Arc<ClientRow>>,
    /// What was forgiven in its credentials.
    pub warning: Option<Refusal>,
}

impl<'a> Caller<'a> {
    pub fn new(credentials: &'a Credentials, draft: AttemptDraft) -> Self {
        Self { credentials, draft, profile: None, client: None, warning: None }
    }

    /// The client, which may be disabled. `found` is what it presents.
    pub async fn authenticate(
        &mut self,
        node: &Node,
        catalog: &Catalog,
        found: &Found,
    ) -> Result<Arc<ClientRow>, AttemptError> {
        self.note(found);
        if let Found::Lost(lost) = found {
            self.draft.user_id = Box::pin(lost.user_id(node.store.read())).await?;
            Box::pin(require_client(node, catalog, lost)).await?;
        }
        let mut claim = self.credentials.claim(node, catalog, &mut self.draft).await?;
        if self.draft.stage == Stage::Refresh
            && self.credentials.is_empty()
            && let Some(client_id) = found.client_id()
            && let Some(client) =
                catalog.client(node.store.read(), client_id).await?.filter(|client| client.public)
        {
            // Its id is no credential, so the token says as much as the parameter would.
            self.draft.client_id = Some(client.id.clone());
            self.warning = Some(Cause::NoClientId.into());
            claim = client.into();
        }
        self.profile = claim.profile();
        let is_adopting = claim.client().is_some_and(|client| client.options().adopt_from.is_some());
        let may_adopt = is_adopting && matches!(self.draft.stage, Stage::Refresh | Stage::Revoke);
        // Before the client is judged: on another installation's database, it would be unknown too.
        if found.is_of_other_installation() && !may_adopt {
            return Err(ReadError::OtherInstallation.into());
        }
        let client = self.credentials.authenticate(node, catalog, claim).await?;
        Ok(self.client.insert(client).clone())
    }

    fn note(&mut self, found: &Found) {
        if let Some(link) = found.link() {
            self.draft.link_id = Some(link.id.clone());
            self.draft.user_id = Some(link.user_id.clone());
        }
        if let Found::Code(Some(code)) = found {
            self.draft.attempt_id = Some(code.attempt_id.clone());
        }
    }
}

/// A client may have been lost together with its link. One that has a metadata document is fetched again.
async fn require_client(node: &Node, catalog: &Catalog, lost: &LostToken) -> Result<(), AttemptError> {
    let Some(id) = lost.copy.as_ref().map(|copy| &copy.client_id) else { return Ok(()) };
    let db = node.store.read();
    if catalog.client(db, id).await?.is_some() || lost.proof_against(node, db).await?.is_some() {
        return Ok(());
    }
    let fetched = metadata_document::resolve(node, id, None).await?;
    Ok(fetched.map(drop).ok_or_else(|| Refusal::receiving(Cause::ClientMissing, id))?)
}
