//! Links that were made before their client's resources changed.

use std::{collections::BTreeSet, time::Instant};

use app::{
    admin::count_of,
    data::{AuditAction, Method},
};
use strum::VariantArray;

use crate::{
    base::{
        id::ClientId,
        validation::{self, mistake},
    },
    manage::{ManageError, Manager},
    oauth::clients::resources,
    store::{
        self,
        clients::ClientRow,
        links::{self, LinkResource},
    },
};

/// Reads a client's links in batches, since no index has their resource and there may be a million.
struct OutdatedLinks<'a> {
    manager: &'a Manager,
    client: &'a ClientRow,
    methods: &'static [Method],
    last: Option<LinkResource>,
}

impl<'a> OutdatedLinks<'a> {
    fn of(manager: &'a Manager, client: &'a ClientRow) -> Self {
        let has_resources = !resources::allowed(client, &manager.node.settings).is_empty();
        Self { manager, client, methods: if has_resources { Method::VARIANTS } else { &[] }, last: None }
    }

    async fn next(&mut self) -> Result<Option<Vec<LinkResource>>, ManageError> {
        while let Some((method, later)) = self.methods.split_first() {
            let mut batch =
                links::resources_after(self.manager.read(), &self.client.id, *method, self.last.as_ref())
                    .await?;
            self.last = batch.last().cloned();
            if self.last.is_none() {
                self.methods = later;
            }
            let settings = &self.manager.node.settings;
            batch.retain(|(.., resource)| resources::is_outdated(self.client, settings, resource.as_deref()));
            if !batch.is_empty() {
                return Ok(Some(batch));
            }
        }
        Ok(None)
    }

    /// How many there are, and the resources that they have.
    async fn count(mut self) -> Result<(usize, BTreeSet<String>), ManageError> {
        let (mut count, mut held) = (0, BTreeSet::new());
        while let Some(batch) = self.next().await? {
            count += batch.len();
            held.extend(batch.into_iter().filter_map(|(.., resource)| resource));
        }
        Ok((count, held))
    }
}

impl Manager {
    pub(super) fn listed_resource(&self, client: &ClientRow, named: &str) -> Result<String, ManageError> {
        let listed =
            resources::choose(client, &self.node.settings, Some(validation::trim(named))).ok().flatten();
        Ok(listed.ok_or_else(|| mistake("move_links_to", "must be one of the client's resources"))?)
    }

    /// The resources that the client's links can be moved to.
    pub async fn client_resources(&self, id: &ClientId) -> Result<Vec<String>, ManageError> {
        Ok(resources::allowed(&self.stored_client(id).await?, &self.node.settings).to_vec())
    }

    pub async fn resource_warning(&self, id: &ClientId) -> Result<Option<String>, ManageError> {
        let (count, _) = OutdatedLinks::of(self, &self.stored_client(id).await?).count().await?;
        Ok((count > 0).then(|| {
            let links = count_of(count, "live link");
            format!("This client has {links} for none of its resources. Until they are moved, /check?resource= refuses their tokens.")
        }))
    }

    pub(super) async fn move_links(&self, id: &ClientId, target: &str) -> Result<u64, ManageError> {
        let (expected, former) = OutdatedLinks::of(self, &self.stored_client(id).await?).count().await?;
        // First, so that no refresh is refused for naming the resource that its link was made for.
        let (transaction, mut client) = self.change_client(id).await?;
        let known = std::mem::take(&mut client.options.0.former_resources);
        client.options.0.former_resources =
            known.into_iter().chain(former).collect::<BTreeSet<_>>().into_iter().collect();
        client.options.0.moved_to_resource = Some(target.to_owned());
        transaction.update(&client).await?;
        self.commit(transaction, AuditAction::ClientMoveLinks, id, &format!("{expected} links to {target}"))
            .await?;
        let (mut outdated, mut moved) = (OutdatedLinks::of(self, &client), 0);
        while let Some(batch) = outdated.next().await? {
            let (started, ids) = (Instant::now(), batch.iter().map(|(_, id, _)| id).collect());
            links::set_resource(self.node.store.write(), ids, target).await?;
            moved += batch.len() as u64;
            store::yield_write_lock(started).await;
        }
        Ok(moved)
    }
}
