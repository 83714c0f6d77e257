//! Our own RSA keys, which sign ID tokens and the events that we send to Google.

use aws_lc_rs::{
    encoding::AsDer,
    rand::SystemRandom,
    rsa::{KeyPair, KeySize, PublicKeyComponents},
    signature::{KeyPair as _, RSA_PKCS1_SHA256},
};
use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD as BASE64};
use serde_json::{Value, json};

use crate::{
    base::{clock::days, error::Unavailable},
    node::Node,
    store::documents::{self, DocumentRow, Kind},
};

/// A new key, with its public half as the document's body. The caller stores it.
pub async fn generate(node: &Node) -> Result<DocumentRow, Unavailable> {
    let generated = tokio::task::spawn_blocking(|| KeyPair::generate(KeySize::Rsa2048)).await;
    let pair = generated.map_err(Unavailable::new)?.map_err(Unavailable::new)?;
    let public = PublicKeyComponents::<Vec<u8>>::from(pair.public_key());
    let id = node.random.id();
    let jwk = json!({ "kty": "RSA", "use": "sig", "alg": "RS256", "kid": id, "n": BASE64.encode(public.n), "e": BASE64.encode(public.e) });
    let secret = Some(node.keyring.seal_stored(pair.as_der().map_err(Unavailable::new)?.as_ref())?);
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

/// The key that signs.
pub struct Signer {
    id: String,
    pair: KeyPair,
}

impl Signer {
    pub async fn current(node: &Node) -> Result<Self, Unavailable> {
        let key = published(node)
            .await?
            .into_iter()
            .next()
            .ok_or_else(|| Unavailable::new("there is no signing key"))?;
        let pair = KeyPair::from_pkcs8(&node.keyring.open_stored(&key.secret.unwrap_or_default())?);
        Ok(Self { id: key.id, pair: pair.map_err(Unavailable::new)? })
    }

    /// An RS256 JWS. jsonwebtoken signs only with PKCS #1 keys, which aws-lc-rs does not export.
    pub fn sign(&self, kind: &str, claims: &Value) -> Result<String, Unavailable> {
        let header = json!({ "alg": "RS256", "typ": kind, "kid": self.id });
        let signed = format!("{}.{}", BASE64.encode(header.to_string()), BASE64.encode(claims.to_string()));
        let mut signature = vec![0; self.pair.public_modulus_len()];
        self.pair
            .sign(&RSA_PKCS1_SHA256, &SystemRandom::new(), signed.as_bytes(), &mut signature)
            .map_err(Unavailable::new)?;
        Ok(format!("{signed}.{}", BASE64.encode(signature)))
    }
}
