//! What a failed request shows: that its token is dead, that anybody could have sent it, or neither.

use app::data::{Origin, Stage};
use sea_orm::DbErr;

use crate::{
    attempts::proof::Proof,
    base::{
        id::{ClientId, LinkId},
        secret::{MADE_UP_PREFIX, Secret},
    },
    links::lookup::Found,
    node::Node,
    oauth::clients::caller::Caller,
    store::{Catalog, ended_tokens},
    tokens::format::Token,
};

pub(super) enum Evidence {
    /// The request failed for another reason, but there is a proof against its token too.
    Proven,
    Strangers,
    /// `client_id` is the token's own client if that is known, and else the one that the request names.
    Doubtful {
        token_id: LinkId,
        client_id: Option<ClientId>,
    },
}

impl Evidence {
    pub async fn of(
        node: &Node,
        catalog: &Catalog,
        caller: &Caller<'_>,
        token: &Secret,
        found: &Found,
    ) -> Result<Self, DbErr> {
        let is_genuine = matches!(found, Found::Link(_) | Found::Lost(_)) || found.is_of_other_installation();
        // Anybody can register a client, or speak for a public one.
        let has_credentials = caller
            .client
            .as_ref()
            .is_some_and(|client| client.origin.0 == Origin::Operator && !client.public);
        let is_strangers = !is_genuine && !has_credentials;
        let is_doctors =
            caller.credentials.secrets().any(|secret| secret.expose().starts_with(MADE_UP_PREFIX));
        // Until it is adopted, a live token cannot be told from a stranger's.
        let may_await_adoption = matches!(found, Found::Foreign { .. }) && catalog.is_any_client_adopting();
        if is_doctors || (is_strangers && !may_await_adoption) {
            return Ok(Self::Strangers);
        }
        let token_id = match found {
            Found::Link(presented) => presented.link.id.clone(),
            Found::Lost(lost) => lost.link_id.clone(),
            _ => node.codec.foreign_ids.of(token),
        };
        let client_id = found.client_id().cloned().or(caller.draft.client_id.clone());
        let proof = proof_against(node, found, &token_id, client_id.as_ref(), caller.draft.stage).await?;
        Ok(proof.map_or(Self::Doubtful { token_id, client_id }, |_| Self::Proven))
    }
}

async fn proof_against(
    node: &Node,
    found: &Found,
    token_id: &LinkId,
    client_id: Option<&ClientId>,
    stage: Stage,
) -> Result<Option<Proof>, DbErr> {
    Ok(match found {
        Found::Code(_) | Found::Nothing => Some(Proof::NobodysToken),
        // Any token of a live link revokes it, even a disabled user's.
        Found::Link(presented) if stage == Stage::Revoke => {
            (!presented.link.live).then_some(Proof::LinkEnded)
        }
        Found::Link(presented) if matches!(presented.token, Token::Refresh(_)) => {
            presented.check_standing().err()
        }
        Found::Link(_) => Some(Proof::NobodysToken),
        Found::Lost(lost) if stage == Stage::Refresh && !matches!(lost.token, Token::Refresh(_)) => {
            Some(Proof::NobodysToken)
        }
        Found::Lost(lost) => lost.proof_against(node, node.store.read()).await?,
        Found::Foreign { .. } => {
            let has_ended =
                ended_tokens::has(node.store.read(), client_id.unwrap_or(&ClientId::default()), token_id)
                    .await?;
            has_ended.then_some(Proof::LinkEnded)
        }
    })
}
