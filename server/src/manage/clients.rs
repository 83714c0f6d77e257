use std::time::Duration;

use app::data::{
    Client, ClientFilter, ClientInput, ClientWithSecret, Count, EndReason, LinkSelection, Listing, OldSecret,
    Origin, Paging, Resource, SecretRotation,
};

use super::{Manager, changed_fields, client_input};
use crate::{
    error::Problem,
    fields::{mistake, require},
    oauth::{links, metadata, redirects},
    secret::Secret,
    store::{
        Db, Page,
        clients::{self, ClientRow},
        codes, installation,
    },
};

/// The playground's client is ours, and not for operators to see or change.
fn managed(client: Option<ClientRow>) -> Result<ClientRow, Problem> {
    client.filter(|client| client.origin.0 != Origin::Playground).ok_or(Problem::NotFound("client"))
}

impl Manager {
    fn describe_client(&self, row: ClientRow) -> Client {
        let old_secret = OldSecret {
            expires_at: row.old_secret_expires_at.map(|time| time.stamp()),
            last_used_at: row.old_secret_used_at.map(|time| time.stamp()),
        };
        Client {
            allowed_redirect_uris: redirects::allowed(&row, &self.node.settings),
            authorization_endpoint: self.node.url("/auth"),
            token_endpoint: self.node.url("/token"),
            userinfo_endpoint: self.node.url("/userinfo"),
            revocation_endpoint: self.node.url("/revoke"),
            has_secret: row.secret_hash.is_some(),
            old_secret: self.is_overlapping(&row).then_some(old_secret),
            client_id: row.id,
            name: row.name,
            profile: row.profile.0,
            origin: row.origin.0,
            public: row.public,
            disabled: row.disabled,
            options: row.options.0,
            live_links: row.live_links,
            created_at: row.created_at.stamp(),
        }
    }

    fn is_overlapping(&self, client: &ClientRow) -> bool {
        client.old_secret_hash.is_some()
            && client.old_secret_expires_at.is_none_or(|expiry| self.node.now() < expiry)
    }

    fn new_secret(&self, chosen: Option<&str>) -> Result<Secret, Problem> {
        Ok(chosen
            .map(client_input::chosen_secret)
            .transpose()?
            .unwrap_or_else(|| self.node.random.secret("cfs_")))
    }

    async fn change_client(&self, id: &str) -> Result<(Db, ClientRow), Problem> {
        let transaction = self.begin().await?;
        installation::catalog_changed(&transaction).await?;
        let client = managed(clients::lock(&transaction, id).await?)?;
        Ok((transaction, client))
    }

    pub async fn clients(&self, filter: &ClientFilter, paging: &Paging) -> Result<Listing<Client>, Problem> {
        let mut origins = vec![Origin::Operator, Origin::Registration, Origin::MetadataDocument];
        origins.retain(|origin| filter.origin.is_none_or(|wanted| wanted == *origin));
        Ok(clients::list(self.read(), origins, &Page::of(paging)?)
            .await?
            .map(|row| self.describe_client(row)))
    }

    pub async fn client(&self, id: &str) -> Result<Client, Problem> {
        self.node.tally.write_totals(&self.node).await?;
        Ok(self.describe_client(managed(clients::find(self.read(), id).await?)?))
    }

    pub async fn resources(&self) -> Result<Vec<Resource>, Problem> {
        Ok(metadata::protected_resources(&self.node, &*self.node.store.catalog().await?))
    }

    pub async fn create_client(&self, input: &ClientInput) -> Result<ClientWithSecret, Problem> {
        let profile = input.profile.ok_or_else(|| mistake("profile", "is required"))?;
        let id = input.client_id.as_deref().map(client_input::chosen_id).transpose()?;
        let id = id.unwrap_or_else(|| format!("{profile}-{}", self.node.random.id()));
        let mut client = ClientRow::new(id, profile, Origin::Operator, self.node.now());
        client.public = input.public.unwrap_or(false);
        require(
            !client.public || input.client_secret.is_none(),
            "client_secret",
            "is of no use to a public client",
        )?;
        let needs_secret = !client.public && (input.jwks.is_none() || input.client_secret.is_some());
        let secret = needs_secret.then(|| self.new_secret(input.client_secret.as_deref())).transpose()?;
        client.secret_hash = secret.as_ref().map(Secret::hash);
        client_input::apply(&mut client, input)?;
        let transaction = self.begin().await?;
        installation::catalog_changed(&transaction).await?;
        if client.id == super::playground::CLIENT_ID || !transaction.insert_if_new(client.clone()).await? {
            return Err(Problem::Conflict(mistake("client_id", "is taken by another client")));
        }
        self.commit(transaction, "client.create", &client.id, &client.name).await?;
        Ok(ClientWithSecret { client: self.describe_client(client), client_secret: secret.map(Into::into) })
    }

    pub async fn edit_client(&self, id: &str, input: &ClientInput) -> Result<Client, Problem> {
        let (transaction, mut client) = self.change_client(id).await?;
        require(
            input.profile.is_none_or(|profile| profile == client.profile.0),
            "profile",
            "cannot be changed",
        )?;
        require(input.client_id.as_ref().is_none_or(|given| given == id), "client_id", "cannot be changed")?;
        require(input.public.is_none_or(|public| public == client.public), "public", "cannot be changed")?;
        require(input.client_secret.is_none(), "client_secret", "is changed by rotating it")?;
        let before = self.describe_client(client.clone());
        client_input::apply(&mut client, input)?;
        transaction.update(&client).await?;
        let after = self.describe_client(client);
        self.commit(transaction, "client.edit", id, &changed_fields(&before, &after)).await?;
        Ok(after)
    }

    pub async fn set_client_disabled(&self, id: &str, disabled: bool) -> Result<Client, Problem> {
        self.edit_client(id, &ClientInput { disabled: Some(disabled), ..Default::default() }).await
    }

    pub async fn rotate_secret(
        &self,
        id: &str,
        rotation: &SecretRotation,
    ) -> Result<ClientWithSecret, Problem> {
        let secret = self.new_secret(rotation.client_secret.as_deref())?;
        let (transaction, mut client) = self.change_client(id).await?;
        require(!client.public, "client_secret", "is of no use to a public client")?;
        match (self.is_overlapping(&client), rotation.keep_old) {
            (true, true) => {}
            // Dropping the old one unasked could cut off a console that still sends it.
            (true, false) => {
                return Err(Problem::Conflict(mistake(
                    "keep_old",
                    "an older secret still works: retire it first, or keep it",
                )));
            }
            (false, _) => {
                let expiry =
                    rotation.overlap_hours.map(|hours| self.node.now() + Duration::from_hours(hours.into()));
                (client.old_secret_hash, client.old_secret_expires_at, client.old_secret_used_at) =
                    (client.secret_hash.take(), expiry, None);
            }
        }
        client.secret_hash = Some(secret.hash());
        transaction.update(&client).await?;
        self.commit(transaction, "client.rotate_secret", id, "").await?;
        Ok(ClientWithSecret { client: self.describe_client(client), client_secret: Some(secret.into()) })
    }

    /// Its hash is kept, so that a console that still sends it can be told from one with a wrong secret.
    pub async fn retire_old_secret(&self, id: &str) -> Result<(), Problem> {
        let (transaction, mut client) = self.change_client(id).await?;
        client.old_secret_expires_at = Some(crate::clock::Time(0));
        transaction.update(&client).await?;
        self.commit(transaction, "client.retire_secret", id, "").await
    }

    /// Disables it first, so that no link is made while the others are ended in batches.
    pub async fn delete_client(&self, id: &str) -> Result<Count, Problem> {
        let (transaction, client) = self.change_client(id).await?;
        transaction.update(&ClientRow { disabled: true, ..client }).await?;
        transaction.commit().await?;
        let selection = LinkSelection { user_id: None, client_id: Some(id.to_owned()) };
        let mut count = self.end_in_batches(&selection, EndReason::ClientDeleted).await?;
        let catalog = self.node.store.catalog().await?;
        let (transaction, client) = self.change_client(id).await?;
        // Only if someone enabled it again meanwhile.
        while let ended @ 1.. =
            links::end_batch(&self.node, &catalog, &transaction, &selection, EndReason::ClientDeleted).await?
        {
            count += ended;
        }
        codes::forget_client(&transaction, id).await?;
        transaction.delete(&client).await?;
        self.commit(transaction, "client.delete", id, &format!("{}, with {count} links", client.name))
            .await?;
        Ok(Count { count })
    }
}
