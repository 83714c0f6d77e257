use app::data::{ApiKey, ApiKeyInput, ApiKeyWithSecret, AuditAction, SigningKey};

use super::{ManageError, Manager};
use crate::{
    base::{clock::Time, validation},
    outbox::signing_keys,
    store::{
        EnumText,
        api_keys::{self, KeyRow},
        documents::DocumentRow,
        installation,
    },
};

fn describe(row: KeyRow) -> ApiKey {
    ApiKey {
        id: row.id,
        name: row.name,
        role: row.role.0,
        created_at: row.created_at.stamp(),
        last_used_at: row.last_used_at.map(Time::stamp),
    }
}

fn describe_signing_key(document: &DocumentRow) -> SigningKey {
    SigningKey { kid: document.id.clone(), created_at: document.created_at.stamp() }
}

impl Manager {
    pub async fn keys(&self) -> Result<Vec<ApiKey>, ManageError> {
        Ok(api_keys::all(self.read()).await?.into_iter().map(describe).collect())
    }

    pub async fn create_key(&self, input: &ApiKeyInput) -> Result<ApiKeyWithSecret, ManageError> {
        let name =
            validation::line("name", input.name.as_deref().unwrap_or_default(), validation::LONGEST_NAME)?;
        let secret = self.node.random.secret("cfk_");
        let key = KeyRow {
            id: self.node.random.id(),
            name: name.unwrap_or_else(|| format!("{} key", input.role)),
            role: EnumText(input.role),
            hash: secret.hash(),
            created_at: self.node.now(),
            last_used_at: None,
        };
        let transaction = self.begin().await?;
        installation::catalog_changed(&transaction).await?;
        transaction.insert(key.clone()).await?;
        self.commit(
            transaction,
            AuditAction::KeyCreate,
            &key.id,
            &format!("{}, role {}", key.name, input.role),
        )
        .await?;
        Ok(ApiKeyWithSecret { details: describe(key), key: secret.into() })
    }

    pub async fn delete_key(&self, id: &str) -> Result<(), ManageError> {
        let transaction = self.begin().await?;
        installation::catalog_changed(&transaction).await?;
        let key = api_keys::find(&transaction, id).await?.ok_or(ManageError::NotFound("key"))?;
        transaction.delete(&key).await?;
        self.commit(transaction, AuditAction::KeyDelete, id, &key.name).await
    }

    pub async fn signing_keys(&self) -> Result<Vec<SigningKey>, ManageError> {
        Ok(signing_keys::existing(&self.node).await?.iter().map(describe_signing_key).collect())
    }

    pub async fn rotate_signing_key(&self) -> Result<SigningKey, ManageError> {
        let document = signing_keys::generate(&self.node).await?;
        let key = describe_signing_key(&document);
        self.put_document(document, AuditAction::SigningKeyRotate, "").await?;
        Ok(key)
    }
}
