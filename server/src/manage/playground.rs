//! The client that "Test a link" plays. It follows Google's rules, and has nothing in common with a real client.

use app::{
    data::{Origin, PLAYGROUND_CLIENT_ID, Profile},
    routes::admin,
};

use crate::{
    base::{error::Unavailable, secret::Secret},
    node::Node,
    store::{
        clients::{self, ClientRow},
        installation,
    },
    tokens::client_secret,
};

pub const CLIENT_ID: &str = PLAYGROUND_CLIENT_ID;

/// Derived, so that it can be shown in `curl` lines without being stored.
pub fn secret(node: &Node) -> Secret {
    format!("{}{}", client_secret::PREFIX, &node.keyring.sign(&[CLIENT_ID]).expose()[..40]).into()
}

/// Creates the client, or brings it in line with a new public address or server key.
pub async fn prepare(node: &Node) -> Result<(), Unavailable> {
    let transaction = node.store.begin().await?;
    installation::catalog_changed(&transaction).await?;
    transaction
        .insert_if_new(ClientRow::new(CLIENT_ID.into(), Profile::Google, Origin::Playground, node.now()))
        .await?;
    let mut client = clients::lock(&transaction, &CLIENT_ID.into())
        .await?
        .ok_or_else(|| Unavailable::new("the playground's client is missing"))?;
    client.name = "Playground".to_owned();
    client.secret_hash = Some(secret(node).hash());
    (client.options.0.redirect_uris, client.options.0.implicit) =
        (vec![node.url(admin::PlaygroundCallback)], true);
    transaction.update(&client).await?;
    Ok(transaction.commit().await?)
}
