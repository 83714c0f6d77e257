use std::time::Duration;

use app::{
    admin::count_of,
    data::{AuditAction, ClientWithSecret, SecretRotation},
};

use crate::{
    base::{
        clock::{Time, days},
        id::ClientId,
        secret::Secret,
        validation::{mistake, require},
    },
    manage::{ManageError, Manager, client_input},
    store::{clients::ClientRow, former_secrets::FormerSecretRow},
};

const WHILE_ADOPTING: &str = "This client's credentials are forwarded to the old server. Give that the new secret \
    before the console has it, or it may refuse the links that are not adopted yet.";

impl Manager {
    /// Also returns a warning about a chosen one.
    pub(super) fn new_secret(
        &self,
        client_id: &ClientId,
        chosen: Option<&str>,
        allow_short: bool,
    ) -> Result<(Secret, Option<String>), ManageError> {
        match chosen {
            Some(chosen) => Ok(client_input::chosen_secret(chosen, allow_short)?),
            None => Ok((self.node.codec.client_secrets.generate(client_id), None)),
        }
    }

    pub async fn rotate_secret(
        &self,
        id: &ClientId,
        rotation: &SecretRotation,
    ) -> Result<ClientWithSecret, ManageError> {
        let (secret, warning) =
            self.new_secret(id, rotation.client_secret.as_deref(), rotation.allow_short_secret)?;
        let now = self.node.now();
        let held_since = self.held_since().await?;
        let (transaction, mut client) = self.change_client(id).await?;
        require(!client.public, "client_secret", "is of no use to a public client")?;
        let replaced = match (client.is_overlapping(now), rotation.keep_old) {
            (true, true) => client.secret_hash.take(),
            // Dropping the old one unasked could cut off a console that still sends it.
            (true, false) => {
                let advice = "an older secret still works: retire it first, or keep it";
                return Err(ManageError::Conflict(mistake("keep_old", advice)));
            }
            (false, _) => {
                let expiry = rotation.overlap_hours.map(|hours| now + Duration::from_hours(hours.into()));
                (client.old_secret_expires_at, client.old_secret_used_at) = (expiry, None);
                std::mem::replace(&mut client.old_secret_hash, client.secret_hash.take())
            }
        };
        if let Some(hash) = replaced {
            transaction
                .insert_if_new(FormerSecretRow { client_id: id.to_owned(), hash, replaced_at: now })
                .await?;
        }
        (client.secret_hash, client.secret_used_at) = (Some(secret.hash()), None);
        transaction.update(&client).await?;
        self.commit(transaction, AuditAction::ClientRotateSecret, id, "").await?;
        let adopting = client.options().adopt_from.as_ref().map(|_| WHILE_ADOPTING.to_owned());
        let warnings = warning.into_iter().chain(adopting).collect();
        Ok(ClientWithSecret {
            client: self.describe_with_hold(client, &held_since),
            client_secret: Some(secret.into()),
            warnings,
        })
    }

    /// Its hash is kept, so that a console that still sends it can be told from one with a wrong secret.
    pub async fn retire_old_secret(&self, id: &ClientId) -> Result<(), ManageError> {
        let (transaction, mut client) = self.change_client(id).await?;
        client.old_secret_expires_at = Some(Time(0));
        transaction.update(&client).await?;
        self.commit(transaction, AuditAction::ClientRetireSecret, id, "").await
    }

    /// What to warn of before the old secret is retired, if the client may still be sending it.
    pub async fn cost_of_retiring(&self, id: &ClientId) -> Result<Option<String>, ManageError> {
        let (client, now) = (self.client_with_uses(id).await?, self.node.now());
        let evidence = if !client.is_overlapping(now) {
            None
        } else if client.old_secret_used_at.is_some_and(|used| now < used + days(1)) {
            Some("The old secret was used in the last 24 hours.")
        } else {
            (client.secret_used_at.is_none() && client.live_links > 0)
                .then_some("The new secret has not been used yet.")
        };
        Ok(evidence.map(|evidence| self.cost_of_ending_a_secret(&client, evidence)))
    }

    /// The same for a rotation that ends the current secret at once.
    pub async fn cost_of_rotating(
        &self,
        id: &ClientId,
        rotation: &SecretRotation,
    ) -> Result<Option<String>, ManageError> {
        let client = self.client_with_uses(id).await?;
        let ends_it = match client.is_overlapping(self.node.now()) {
            true => rotation.keep_old && client.secret_used_at.is_some(),
            false => {
                rotation.overlap_hours == Some(0) && client.secret_hash.is_some() && client.live_links > 0
            }
        };
        Ok(ends_it.then(|| self.cost_of_ending_a_secret(&client, "This ends a secret that is in use.")))
    }

    fn cost_of_ending_a_secret(&self, client: &ClientRow, evidence: &str) -> String {
        let fate = match self.node.settings.hold_refreshes {
            true => "are held with 503 until it has the new one, and a long hold may unlink them",
            false => "are refused, which may unlink them for good",
        };
        let links = count_of(client.live_links, "live link");
        format!(
            "{evidence} If the client's console still has the one that ends, refreshes of its {links} {fate}."
        )
    }
}
