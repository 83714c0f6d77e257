//! Our own RSA keys, which sign ID tokens and the events that we send to Google.

use aws_lc_rs::{
    encoding::AsDer,
    rsa::{KeyPair, KeySize},
};
use serde_json::{Value, json};

use crate::{
    base::{
        clock::days,
        error::Unavailable,
        jwt::{KeySet, SigningKey},
    },
    node::Node,
    store::documents::{self, DocumentRow, Kind},
};

/// A new key, with its public half as the document's body. The caller stores it.
pub async fn generate(node: &Node) -> Result<DocumentRow, Unavailable> {
    let generated = tokio::task::spawn_blocking(|| KeyPair::generate(KeySize::Rsa2048)).await;
    let pair = generated.map_err(Unavailable::new)?.map_err(Unavailable::new)?;
    let pkcs8 = pair.as_der().map_err(Unavailable::new)?;
    let id = node.random.id();
    let key = SigningKey::rs256(id.clone(), pkcs8.as_ref()).map_err(Unavailable::new)?;
    let jwk = key.public_jwk().map_err(Unavailable::new)?;
    let secret = Some(node.keyring.seal_stored(pkcs8.as_ref())?);
    Ok(DocumentRow { secret, ..DocumentRow::new(Kind::SigningKey, &id, &jwk, node.now()) })
}

/// The key that signs, then those that were replaced within the last week.
pub async fn existing(node: &Node) -> Result<Vec<DocumentRow>, Unavailable> {
    let mut keys = documents::newest_first(node.store.read(), Kind::SigningKey).await?;
    keys.truncate(keys.iter().take_while(|key| node.now() < key.created_at + days(7)).count() + 1);
    Ok(keys)
}

/// The same, making the first key if there is none.
async fn published(node: &Node) -> Result<Vec<DocumentRow>, Unavailable> {
    let mut keys = existing(node).await?;
    if keys.is_empty() {
        let key = generate(node).await?;
        let transaction = node.store.begin().await?;
        crate::store::installation::catalog_changed(&transaction).await?;
        keys = documents::newest_first(&transaction, Kind::SigningKey).await?;
        if keys.is_empty() {
            transaction.insert(key.clone()).await?;
            keys.push(key);
        }
        transaction.commit().await?;
    }
    Ok(keys)
}

pub async fn key_set(node: &Node) -> Result<Value, Unavailable> {
    let keys: Result<Vec<Value>, _> = published(node).await?.iter().map(DocumentRow::read).collect();
    Ok(json!({ "keys": keys? }))
}

/// Every key that has ever signed, to recognise an old token of our own.
pub async fn ever_used(node: &Node) -> Result<KeySet, Unavailable> {
    let documents = documents::newest_first(node.store.read(), Kind::SigningKey).await?;
    let keys: Result<Vec<Value>, _> = documents.iter().map(DocumentRow::read).collect();
    Ok(KeySet::read(&json!({ "keys": keys? })))
}

/// The key that signs.
pub struct Signer(SigningKey);

impl Signer {
    pub async fn current(node: &Node) -> Result<Self, Unavailable> {
        let key = published(node)
            .await?
            .into_iter()
            .next()
            .ok_or_else(|| Unavailable::new("there is no signing key"))?;
        let pkcs8 = node.keyring.open_stored(&key.secret.unwrap_or_default())?;
        SigningKey::rs256(key.id, &pkcs8).map(Self).map_err(Unavailable::new)
    }

    pub fn sign(&self, kind: &str, claims: &Value) -> Result<String, Unavailable> {
        self.0.sign(kind, claims).map_err(Unavailable::new)
    }
}
