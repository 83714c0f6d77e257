use std::time::Instant;

use app::data::{
    AuditAction, Count, EndReason, FieldError, Link, LinkFilter, LinkSelection, LinkState, Listing, Paging,
    Permission,
};

use super::{ManageError, Manager};
use crate::{
    attempts::refusal::AttemptError,
    base::{
        clock::{Time, days},
        id::{ClientId, LinkId, UserId},
        validation::{self, mistake, require},
    },
    links::{
        lookup::{self, Found},
        lost, unlinking,
    },
    store::{
        Db, Detail, PageRequest, clients,
        ended_tokens::ANY_CLIENT,
        installation,
        links::{self, LinkRow, Search, Selection},
        users,
    },
    tokens::format::is_link_id,
};

fn start_of_day(field: &str, text: Option<&String>) -> Result<Option<Time>, FieldError> {
    let parse = |text: &String| format!("{}T00:00Z", validation::trim(text)).parse::<jiff::Timestamp>();
    let start = text.map(parse).transpose().map_err(|_| mistake(field, "must be a date, like 2026-01-31"))?;
    Ok(start.map(|start| Time(start.as_millisecond())))
}

fn typed(selection: &LinkSelection) -> Selection {
    Selection {
        user_id: selection.user_id.as_ref().map(UserId::from),
        client_id: selection.client_id.as_ref().map(ClientId::from),
    }
}

impl Manager {
    async fn describe_links(&self, rows: Listing<LinkRow>) -> Result<Listing<Link>, ManageError> {
        let (user_ids, client_ids) =
            rows.items.iter().map(|row| (row.user_id.clone(), row.client_id.clone())).unzip();
        let (users, names) = self.labels(user_ids, client_ids).await?;
        Ok(rows.map(|row| Link {
            user_email: users.get(&row.user_id).and_then(|user| user.email.clone()),
            user_label: users.get(&row.user_id).map(|user| user.label().to_owned()),
            client_name: names.get(&row.client_id).cloned(),
            last_used_at: self.node.usage.unwritten_use(&row.id).or(row.last_used_at).map(Time::stamp),
            id: row.id.into(),
            user_id: row.user_id.into(),
            client_id: row.client_id.into(),
            method: row.method.0,
            origin: row.origin.map(|origin| origin.0),
            scope: row.scope,
            resource: row.resource,
            attempt_id: row.attempt_id.map(String::from),
            created_at: row.created_at.stamp(),
            ended_at: row.ended_at.map(Time::stamp),
            end_reason: row.end_reason.map(|reason| reason.0),
        }))
    }

    pub async fn links(&self, filter: &LinkFilter, paging: &Paging) -> Result<Listing<Link>, ManageError> {
        let mut matching = self.users_matching(filter.q.as_ref()).await?;
        let among = match (&filter.user_id, &filter.q) {
            (None, None) => None,
            (None, Some(text)) => Some((matching, Some(validation::search_key(text).into()))),
            (Some(id), None) => Some((vec![id.into()], None)),
            (Some(id), Some(_)) => {
                matching.retain(|matched| matched == id);
                Some((matching, None))
            }
        };
        let search = Search {
            among,
            client_id: filter.client_id.as_ref().map(ClientId::from),
            method: filter.method,
            live: (filter.state != Some(LinkState::All)).then_some(filter.state != Some(LinkState::Ended)),
            from: start_of_day("from", filter.from.as_ref())?,
            before: start_of_day("to", filter.to.as_ref())?.map(|start| start + days(1)),
        };
        self.describe_links(links::list(self.read(), &search, &PageRequest::of(paging)?).await?).await
    }

    pub async fn link(&self, id: &LinkId) -> Result<Link, ManageError> {
        let rows = Listing::whole(links::find(self.read(), id).await?.into_iter().collect());
        self.describe_links(rows).await?.items.pop().ok_or(ManageError::NotFound("link"))
    }

    async fn look_up(&self, pasted: &str) -> Result<Found, ManageError> {
        let find =
            async |text: &str| match lookup::find(&self.node, &validation::trim(text).into(), Detail::Link)
                .await
            {
                Ok((_, found)) if !found.is_of_other_installation() => Ok(found),
                Err(AttemptError::Unavailable(fault)) => Err(ManageError::from(fault)),
                _ => Err(mistake("token", "was issued by another installation").into()),
            };
        // Another server's token may hold spaces.
        match find(pasted).await? {
            found @ (Found::Link(_) | Found::Lost(_)) => Ok(found),
            _ => find(pasted.split_whitespace().last().unwrap_or_default().trim_matches(['"', ','])).await,
        }
    }

    /// Finds it even if the token has expired or the link has ended.
    pub async fn link_of_token(&self, pasted: &str) -> Result<Link, ManageError> {
        let found = self.look_up(pasted).await?;
        self.link(&found.link().ok_or(ManageError::NotFound("token"))?.id).await
    }

    /// An id with no row is not found, but if it is a lost link's, that link does not come back.
    pub async fn revoke_link(&self, id: &LinkId) -> Result<Count, ManageError> {
        if is_link_id(id) && links::find(self.read(), id).await?.is_none() {
            lost::end(&self.node, id, &ANY_CLIENT.into()).await?;
        }
        let missing =
            if is_link_id(id) { "link. If a restore has lost it, it will not come back" } else { "link" };
        let link = links::find(self.read(), id).await?.ok_or(ManageError::NotFound(missing))?;
        users::find(self.read(), &link.user_id).await?.map(|user| self.may_touch(&user)).transpose()?;
        let catalog = self.node.store.catalog().await?;
        let transaction = self.begin().await?;
        let has_ended =
            unlinking::unlink(&self.node, &catalog, &transaction, &link, EndReason::Operator).await?;
        self.commit_end(transaction, has_ended, AuditAction::LinkRevoke, id).await
    }

    /// The client has told the service, with this token, that its user unlinked. Holding the token is enough, so
    /// the link may be an operator's.
    pub async fn note_unlinked(&self, token: &str) -> Result<Count, ManageError> {
        let id = match self.look_up(token).await? {
            Found::Lost(lost) => {
                lost::end(&self.node, &lost.link_id, &ANY_CLIENT.into()).await?;
                lost.link_id
            }
            found => found.link().ok_or(ManageError::NotFound("token"))?.id.clone(),
        };
        let catalog = self.node.store.catalog().await?;
        let transaction = self.begin().await?;
        let has_ended =
            crate::links::end_one(&self.node, &catalog, &transaction, &id, EndReason::Client).await?;
        self.commit_end(transaction, has_ended, AuditAction::LinkUnlinked, &id).await
    }

    async fn commit_end(
        &self,
        transaction: Db,
        has_ended: bool,
        action: AuditAction,
        id: &LinkId,
    ) -> Result<Count, ManageError> {
        if has_ended {
            self.commit(transaction, action, id, "").await?;
        } else {
            transaction.commit().await?;
        }
        Ok(Count { count: has_ended.into() })
    }

    /// Also checks that the selection names something that exists, and that it may be touched.
    pub async fn count_links(&self, selection: &LinkSelection) -> Result<Count, ManageError> {
        require(
            selection.user_id.is_some() || selection.client_id.is_some(),
            "user_id",
            "or client_id is required",
        )?;
        let client = match &selection.client_id {
            Some(id) => {
                Some(clients::find(self.read(), &id.into()).await?.ok_or(ManageError::NotFound("client"))?)
            }
            None => None,
        };
        let Some(user_id) = &selection.user_id else {
            if !self.role.may(Permission::Administer) {
                return Err(ManageError::Forbidden("only an admin key may select all of a client's links"));
            }
            return Ok(Count { count: client.map_or(0, |client| client.live_links.unsigned_abs()) });
        };
        self.may_touch(&self.stored_user(&user_id.into()).await?)?;
        Ok(Count { count: links::count(self.read(), &typed(selection)).await? })
    }

    pub async fn revoke_links(&self, selection: &LinkSelection) -> Result<Count, ManageError> {
        let expected = self.count_links(selection).await?.count;
        let target = [&selection.user_id, &selection.client_id]
            .into_iter()
            .flatten()
            .cloned()
            .collect::<Vec<_>>()
            .join(" at ");
        // Audited first, so that an interruption leaves no ended links unaccounted for.
        let transaction = self.begin().await?;
        installation::lock(&transaction).await?;
        lost::end_selection(&self.node, &transaction, &typed(selection), EndReason::Operator).await?;
        self.commit(transaction, AuditAction::LinkRevokeAll, &target, &format!("{expected} links")).await?;
        Ok(Count { count: self.end_in_batches(&typed(selection), EndReason::Operator).await? })
    }

    pub(super) async fn end_in_batches(
        &self,
        selection: &Selection,
        reason: EndReason,
    ) -> Result<u64, ManageError> {
        let (catalog, mut count) = (self.node.store.catalog().await?, 0);
        loop {
            let (started, transaction) = (Instant::now(), self.begin().await?);
            let ended =
                crate::links::end_batch(&self.node, &catalog, &transaction, selection, reason).await?;
            transaction.commit().await?;
            if ended == 0 {
                return Ok(count);
            }
            count += ended;
            crate::store::yield_write_lock(started).await;
        }
    }
}
