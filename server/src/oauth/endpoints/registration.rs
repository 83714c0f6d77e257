//! Clients that register themselves: what they may say, and dynamic registration (RFC 7591).

use app::data::{FieldError, Origin, Profile};
use serde::Deserialize;
use serde_json::{Value, json};

use super::token::{CODE_GRANT, REFRESH_GRANT};
use crate::{
    base::{
        error::Unavailable,
        validation,
        validation::{mistake, require},
    },
    node::Node,
    oauth::clients::{assertion, redirects},
    store::clients::{ClientRow, REGISTERED_PREFIX},
};

const MOST_REDIRECTS: usize = 20;
const LONGEST_NAME: usize = 60;

/// Other fields are ignored. A logo or a link could only help a client to pass as another.
#[derive(Default, Deserialize)]
#[serde(default)]
pub struct ClientMetadata {
    pub client_id: Option<String>,
    pub client_name: Option<String>,
    pub redirect_uris: Vec<String>,
    pub token_endpoint_auth_method: Option<String>,
    pub grant_types: Option<Vec<String>>,
    pub response_types: Option<Vec<String>>,
    pub jwks: Option<Value>,
    pub jwks_uri: Option<String>,
}

impl ClientMetadata {
    pub(crate) fn client(
        &self,
        node: &Node,
        id: String,
        origin: Origin,
        method: &str,
    ) -> Result<ClientRow, FieldError> {
        let mut client = ClientRow::new(id, Profile::Agent, origin, node.now());
        require(
            (1..=MOST_REDIRECTS).contains(&self.redirect_uris.len()),
            "redirect_uris",
            "must list 1 to 20 addresses",
        )?;
        let redirects =
            self.redirect_uris.iter().map(|address| redirects::listable("redirect_uris", address));
        client.options.0.redirect_uris = redirects.collect::<Result<_, _>>()?;
        let lists = |list: &Option<Vec<String>>, name: &str| {
            list.as_ref().is_none_or(|list| list.iter().any(|item| item == name))
        };
        require(lists(&self.grant_types, CODE_GRANT), "grant_types", "must include authorization_code")?;
        require(lists(&self.response_types, "code"), "response_types", "must include code")?;
        // Direction marks could make the host after the name read as something else.
        let visible = |character: &char| !character.is_control() && !validation::is_invisible(*character);
        let name: String = self
            .client_name
            .iter()
            .flat_map(|name| name.trim().chars())
            .filter(visible)
            .take(LONGEST_NAME)
            .collect();
        client.name = if name.is_empty() { "App".to_owned() } else { name };
        match method {
            "none" => client.public = true,
            "client_secret_basic" | "client_secret_post" if origin == Origin::Registration => {}
            "private_key_jwt" => {
                let keys =
                    self.jwks.clone().ok_or_else(|| mistake("jwks", "is required for private_key_jwt"))?;
                assertion::usable_keys(&keys).map_err(|problem| mistake("jwks", problem))?;
                client.options.0.jwks = Some(keys);
            }
            _ => return Err(mistake("token_endpoint_auth_method", "is not supported")),
        }
        Ok(client)
    }
}

pub async fn register(
    node: &Node,
    metadata: &ClientMetadata,
) -> Result<Result<Value, FieldError>, Unavailable> {
    let method = metadata.token_endpoint_auth_method.as_deref().unwrap_or("client_secret_basic");
    let id = format!("{REGISTERED_PREFIX}{}", node.random.id());
    let mut client = match metadata.client(node, id, Origin::Registration, method) {
        Ok(client) => client,
        Err(invalid) => return Ok(Err(invalid)),
    };
    let mut reply = json!({
        "client_id": client.id,
        "client_id_issued_at": client.created_at.seconds(),
        "client_name": client.name,
        "redirect_uris": client.options().redirect_uris,
        "token_endpoint_auth_method": method,
        "grant_types": [CODE_GRANT, REFRESH_GRANT],
        "response_types": ["code"],
    });
    if method.starts_with("client_secret") {
        let secret = node.codec.client_secrets.generate(&client.id);
        client.secret_hash = Some(secret.hash());
        (reply["client_secret"], reply["client_secret_expires_at"]) = (json!(secret), json!(0));
    }
    node.store.write().insert(client).await?;
    Ok(Ok(reply))
}
