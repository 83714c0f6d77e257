//! What a client that registers itself may say (RFC 7591 §2), in a request or in its metadata document.

use app::data::{ClientOptions, FieldError, Origin, Profile};
use serde::Deserialize;
use serde_json::Value;

use super::{publisher::Published, redirects, scopes};
use crate::{
    base::{
        jwt::KeySet,
        validation::{self, mistake, require},
        words::Words,
    },
    node::Node,
    oauth::grant_type::GrantType,
    store::clients::ClientRow,
};

const MOST_REDIRECTS: usize = 20;
const MOST_SCOPES: usize = 100;
pub(crate) const SECRET_METHODS: [&str; 2] = ["client_secret_basic", "client_secret_post"];
const LONGEST_NAME: usize = 60;

/// Other fields are ignored. A logo or a link could only help a client to pass as another.
#[derive(Default, Deserialize)]
#[serde(default)]
pub struct ClientMetadata {
    pub client_id: Option<String>,
    pub client_name: Option<String>,
    pub redirect_uris: Vec<String>,
    pub token_endpoint_auth_method: Option<Words>,
    pub token_endpoint_auth_methods_supported: Option<Words>,
    pub scope: Option<Words>,
    pub grant_types: Option<Vec<String>>,
    pub response_types: Option<Vec<String>>,
    pub jwks: Option<Value>,
    pub jwks_uri: Option<String>,
}

impl ClientMetadata {
    /// Each way in which it says that it may authenticate, the preferred one first.
    pub(crate) fn methods<'a>(&'a self, otherwise: &'a str) -> Vec<&'a str> {
        let lists = [&self.token_endpoint_auth_method, &self.token_endpoint_auth_methods_supported];
        let methods: Vec<_> = lists.into_iter().flatten().flat_map(Words::each).collect();
        if methods.is_empty() { vec![otherwise] } else { methods }
    }

    pub(crate) fn redirects(&self) -> Result<Vec<String>, FieldError> {
        let is_some_but_few = (1..=MOST_REDIRECTS).contains(&self.redirect_uris.len());
        require(is_some_but_few, "redirect_uris", "must list 1 to 20 addresses")?;
        self.redirect_uris.iter().map(|address| redirects::listable("redirect_uris", address)).collect()
    }

    pub(crate) fn client(
        &self,
        node: &Node,
        id: String,
        origin: Origin,
        methods: &[&str],
    ) -> Result<ClientRow, FieldError> {
        let mut client = ClientRow::new(id.into(), Profile::Agent, origin, node.now());
        client.options.0.redirect_uris = self.redirects()?;
        let lists = |list: &Option<Vec<String>>, name: &str| {
            list.as_ref().is_none_or(|list| list.iter().any(|item| item == name))
        };
        require(
            lists(&self.grant_types, GrantType::AuthorizationCode.as_str()),
            "grant_types",
            "must include authorization_code",
        )?;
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
        let scope =
            self.scope.iter().flat_map(Words::each).filter_map(|name| scopes::name("scope", name).ok());
        client.options.0.default_scope =
            Some(scope.take(MOST_SCOPES).collect::<Vec<_>>().join(" ")).filter(|scope| !scope.is_empty());
        client.public = methods.contains(&"none");
        let has_keys = self.jwks.is_some() || self.jwks_uri.is_some();
        if methods.contains(&"private_key_jwt") && (has_keys || !client.public) {
            self.add_keys(node, &mut client.options.0)?;
        } else {
            let takes_secret = origin == Origin::Registration
                && methods.iter().any(|method| SECRET_METHODS.contains(method));
            require(client.public || takes_secret, "token_endpoint_auth_method", "is not supported")?;
        }
        Ok(client)
    }

    /// Those at `jwks_uri` are fetched when they are first needed.
    fn add_keys(&self, node: &Node, options: &mut ClientOptions) -> Result<(), FieldError> {
        match (&self.jwks, &self.jwks_uri) {
            (Some(keys), _) => {
                KeySet::registered(keys).map_err(|problem| mistake("jwks", problem))?;
                options.jwks = Some(keys.clone());
            }
            (None, Some(address)) => {
                Published::at(node, address, true)
                    .map_err(|problem| mistake("jwks_uri", problem.to_string()))?;
                options.jwks_uri = Some(address.clone());
            }
            (None, None) => return Err(mistake("jwks", "or jwks_uri is required for private_key_jwt")),
        }
        Ok(())
    }
}
