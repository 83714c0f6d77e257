mod moving;
mod presets;
mod profile;
mod resources;
#[cfg(test)]
mod round_trip;
mod secrets;

use std::collections::HashMap;

use app::{
    data::{
        AuditAction, Client, ClientFilter, ClientInput, ClientWithSecret, Count, EditedClient, EndReason,
        Listing, OldSecret, Origin, Paging, Resource,
    },
    routes::oauth,
};

use super::{ManageError, Manager, changed_fields, client_input};
use crate::{
    base::{
        clock::Time,
        id::ClientId,
        validation::{mistake, require},
    },
    links,
    oauth::{clients::redirects, endpoints::metadata},
    store::{
        Db, PageRequest, adoptions,
        clients::{self, ClientRow},
        codes, doubts, former_secrets, installation,
        links::Selection,
        statistics,
    },
};

/// The playground's client is ours, and not for operators to see or change.
fn managed(client: Option<ClientRow>) -> Result<ClientRow, ManageError> {
    client.filter(|client| client.origin.0 != Origin::Playground).ok_or(ManageError::NotFound("client"))
}

impl Manager {
    fn describe_client(&self, row: ClientRow) -> Client {
        let old_secret = OldSecret {
            expires_at: row.old_secret_expires_at.map(|time| time.stamp()),
            last_used_at: row.old_secret_used_at.map(|time| time.stamp()),
        };
        Client {
            allowed_redirect_uris: redirects::allowed(&row, &self.node.settings),
            authorization_endpoint: self.node.url(oauth::Authorize),
            token_endpoint: self.node.url(oauth::Token),
            userinfo_endpoint: self.node.url(oauth::Userinfo),
            revocation_endpoint: self.node.url(oauth::Revoke),
            device_authorization_endpoint: row
                .options()
                .device_grant
                .then(|| self.node.url(oauth::DeviceAuthorization)),
            has_secret: row.secret_hash.is_some(),
            secret_last_used_at: row.secret_used_at.map(Time::stamp),
            held_since: None,
            old_secret: row.is_overlapping(self.node.now()).then_some(old_secret),
            client_id: row.id.into(),
            name: row.name,
            profile: row.profile.0,
            origin: row.origin.0,
            public: row.public,
            disabled: row.disabled,
            options: row.options.0,
            live_links: row.live_links,
            brought_links: row.brought_links,
            seen_links: row.seen_links,
            old_server_needed_at: row.old_server_needed_at.map(Time::stamp),
            created_at: row.created_at.stamp(),
        }
    }

    fn describe_with_hold(&self, row: ClientRow, held_since: &HashMap<ClientId, Time>) -> Client {
        Client { held_since: held_since.get(&row.id).copied().map(Time::stamp), ..self.describe_client(row) }
    }

    fn apply_input(&self, client: &mut ClientRow, input: &ClientInput) -> Result<(), ManageError> {
        client_input::apply(&self.node, client, input)?;
        moving::settle_adoption(&mut client.options.0, input)?;
        let can_redeem =
            input.linked_sign_in != Some(true) || self.node.settings.google.client_secret.is_some();
        Ok(require(can_redeem, "linked_sign_in", "needs the setting google.client_secret")?)
    }

    pub(super) async fn stored_client(&self, id: &ClientId) -> Result<ClientRow, ManageError> {
        managed(clients::find(self.read(), id).await?)
    }

    /// With the latest uses of its secrets.
    async fn client_with_uses(&self, id: &ClientId) -> Result<ClientRow, ManageError> {
        self.node.usage.write_totals(&self.node).await?;
        self.stored_client(id).await
    }

    async fn change_client(&self, id: &ClientId) -> Result<(Db, ClientRow), ManageError> {
        let transaction = self.begin().await?;
        installation::catalog_changed(&transaction).await?;
        let client = managed(clients::lock(&transaction, id).await?)?;
        Ok((transaction, client))
    }

    pub async fn clients(
        &self,
        filter: &ClientFilter,
        paging: &Paging,
    ) -> Result<Listing<Client>, ManageError> {
        let mut origins = vec![Origin::Operator, Origin::Registration, Origin::MetadataDocument];
        origins.retain(|origin| filter.origin.is_none_or(|wanted| wanted == *origin));
        let held_since = self.held_since().await?;
        let rows = clients::list(self.read(), origins, &PageRequest::of(paging)?).await?;
        Ok(rows.map(|row| self.describe_with_hold(row, &held_since)))
    }

    pub async fn client(&self, id: &ClientId) -> Result<Client, ManageError> {
        Ok(self.describe_with_hold(self.client_with_uses(id).await?, &self.held_since().await?))
    }

    pub async fn resources(&self) -> Result<Vec<Resource>, ManageError> {
        Ok(metadata::protected_resources(&self.node, &*self.node.store.catalog().await?))
    }

    pub async fn create_client(&self, input: &ClientInput) -> Result<ClientWithSecret, ManageError> {
        let (preset, input) = &presets::expand(input)?;
        let profile = input.profile.ok_or_else(|| mistake("profile", "is required"))?;
        let id = input.client_id.as_deref().map(client_input::chosen_id).transpose()?;
        let id = id.unwrap_or_else(|| {
            format!("{}-{}", preset.map_or(profile.into(), |preset| preset.id), self.node.random.id())
        });
        let mut client = ClientRow::new(id.into(), profile, Origin::Operator, self.node.now());
        client.options.0.preset = preset.map(|preset| preset.id.to_owned());
        client.public = input.public.unwrap_or(false);
        require(
            !client.public || input.client_secret.is_none(),
            "client_secret",
            "is of no use to a public client",
        )?;
        require(input.move_links_to.is_none(), "move_links_to", "is of no use to a new client")?;
        let needs_secret = !client.public && (input.jwks.is_none() || input.client_secret.is_some());
        let choose = || self.new_secret(&client.id, input.client_secret.as_deref(), input.allow_short_secret);
        let (secret, warning) = needs_secret.then(choose).transpose()?.unzip();
        client.secret_hash = secret.as_ref().map(|secret| secret.hash());
        self.apply_input(&mut client, input)?;
        let transaction = self.begin().await?;
        installation::catalog_changed(&transaction).await?;
        if client.id == super::playground::CLIENT_ID || !transaction.insert_if_new(client.clone()).await? {
            return Err(ManageError::Conflict(mistake("client_id", "is taken by another client")));
        }
        doubts::set_client_aside(&transaction, &client.id).await?;
        self.commit(transaction, AuditAction::ClientCreate, &client.id, &client.name).await?;
        if let Some(preset) = preset {
            self.define_scopes_of(preset).await?;
        }
        Ok(ClientWithSecret {
            client: self.describe_client(client),
            client_secret: secret.map(Into::into),
            warnings: warning.flatten().into_iter().collect(),
        })
    }

    pub async fn edit_client(&self, id: &ClientId, input: &ClientInput) -> Result<EditedClient, ManageError> {
        let (transaction, mut client) = self.change_client(id).await?;
        require(input.client_id.as_ref().is_none_or(|given| id == given), "client_id", "cannot be changed")?;
        require(input.public.is_none_or(|public| public == client.public), "public", "cannot be changed")?;
        require(input.preset.is_none() && input.service_id.is_none(), "preset", "is only for a new client")?;
        require(input.client_secret.is_none(), "client_secret", "is changed by rotating it")?;
        let before = self.describe_client(client.clone());
        // Every way back to them passes here, so the tokens from before a pause stay ended.
        client.own_token_generation += i64::from(!client.may_have_own_tokens());
        let profile = input.profile.unwrap_or(client.profile.0);
        let mut warnings = Vec::from_iter(profile::change(&mut client, profile, &self.node.settings)?);
        self.apply_input(&mut client, input)?;
        let target =
            input.move_links_to.as_deref().map(|to| self.listed_resource(&client, to)).transpose()?;
        transaction.update(&client).await?;
        adoptions::delete_refusals(&transaction, id).await?;
        doubts::set_client_aside(&transaction, id).await?;
        let after = self.describe_client(client);
        self.commit(transaction, AuditAction::ClientEdit, id, &changed_fields(&before, &after)).await?;
        if let Some(target) = target {
            let moved_links = self.move_links(id, &target).await?;
            return Ok(EditedClient { client: self.client(id).await?, warnings, moved_links });
        }
        if before.options.resources != after.options.resources {
            warnings.extend(self.resource_warning(id).await?);
        }
        Ok(EditedClient { client: after, warnings, moved_links: 0 })
    }

    pub async fn set_client_disabled(&self, id: &ClientId, disabled: bool) -> Result<Client, ManageError> {
        Ok(self
            .edit_client(id, &ClientInput { disabled: Some(disabled), ..Default::default() })
            .await?
            .client)
    }

    /// Disables it first, so that no link is made while the others are ended in batches.
    pub async fn delete_client(&self, id: &ClientId) -> Result<Count, ManageError> {
        let (transaction, client) = self.change_client(id).await?;
        transaction.update(&ClientRow { disabled: true, ..client }).await?;
        transaction.commit().await?;
        let selection = Selection { user_id: None, client_id: Some(id.to_owned()) };
        let mut count = self.end_in_batches(&selection, EndReason::ClientDeleted).await?;
        let catalog = self.node.store.catalog().await?;
        let (transaction, client) = self.change_client(id).await?;
        // Only if someone enabled it again meanwhile.
        while let ended @ 1.. =
            links::end_batch(&self.node, &catalog, &transaction, &selection, EndReason::ClientDeleted).await?
        {
            count += ended;
        }
        links::lost::end_selection(&self.node, &transaction, &selection, EndReason::ClientDeleted).await?;
        codes::delete_of_client(&transaction, id).await?;
        statistics::delete_of_client(&transaction, id).await?;
        former_secrets::delete_of_client(&transaction, id).await?;
        doubts::delete_of_client(&transaction, id).await?;
        transaction.delete(&client).await?;
        self.commit(
            transaction,
            AuditAction::ClientDelete,
            id,
            &format!("{}, with {count} links", client.name),
        )
        .await?;
        Ok(Count { count })
    }
}
