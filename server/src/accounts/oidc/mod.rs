//! Signing in through an OpenID Connect provider.

mod discovery;
mod id_token;
mod json;
mod profile;
mod signature;
mod token;

use app::{
    data::{Cause, Creator},
    routes::page,
};
use discovery::Discovered;
use serde::Deserialize;
use serde_json::Value;

use super::external_identity::{ExternalIdentity, Match};
use crate::{
    attempts::refusal::{AttemptError, Refusal},
    base::{query, s256, secret::Secret},
    node::Node,
    settings::{GOOGLE_PROVIDER, Provider},
    store::{Catalog, users::UserRow},
};

const LONGEST_ERROR: usize = 400;

fn failed(detail: impl Into<String>) -> Refusal {
    Refusal::receiving(Cause::ProviderFailed, detail)
}

fn mismatch(expected: impl Into<String>, received: impl Into<String>) -> Refusal {
    Refusal::mismatch(Cause::ProviderFailed, expected, received)
}

fn error_text(error: &str, description: &str) -> String {
    let text = if description.is_empty() { error.to_owned() } else { format!("{error}: {description}") };
    text.chars().take(LONGEST_ERROR).collect()
}

pub fn label(id: &str, provider: &Provider) -> String {
    let usual = match id {
        GOOGLE_PROVIDER => "Google",
        _ if provider.is_apple(id) => "Apple",
        _ => id,
    };
    provider.name.clone().unwrap_or_else(|| usual.to_owned())
}

/// The authorization response (RFC 6749 §4.1.2).
#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Callback {
    pub state: Secret,
    code: Option<Secret>,
    iss: Option<String>,
    error: Option<String>,
    error_description: String,
    /// From the `user` that Apple posts, unsigned and at the first sign-in only.
    given_name: Option<String>,
    family_name: Option<String>,
}

impl Callback {
    fn code(&self) -> Result<&Secret, Refusal> {
        match (&self.code, &self.error) {
            (Some(code), _) => Ok(code),
            (None, Some(error)) => Err(failed(error_text(error, &self.error_description))),
            (None, None) => Err(failed("a callback with no code and no error")),
        }
    }

    fn names(&self) -> Value {
        let parts: Vec<_> = [&self.given_name, &self.family_name].into_iter().flatten().cloned().collect();
        serde_json::json!({
            "name": parts.join(" "),
            "given_name": self.given_name,
            "family_name": self.family_name,
        })
    }
}

/// One sign-in at one provider. Its nonce and PKCE verifier are derived from `state`, so neither is stored.
pub struct ProviderSignIn<'a> {
    pub node: &'a Node,
    pub id: &'a str,
    pub provider: &'a Provider,
    pub state: &'a Secret,
}

impl ProviderSignIn<'_> {
    fn derived(&self, purpose: &str) -> String {
        self.node.keyring.sign(&[purpose, self.state.expose()]).into()
    }

    fn is_apple(&self) -> bool {
        self.provider.is_apple(self.id)
    }

    fn scope(&self) -> String {
        let others = match &self.provider.scopes[..] {
            [] if self.is_apple() => vec!["email", "name"],
            [] => vec!["email", "profile"],
            chosen => chosen.iter().map(String::as_str).filter(|scope| *scope != "openid").collect(),
        };
        [vec!["openid"], others].concat().join(" ")
    }

    /// `switching` asks the provider not to reuse whoever is signed in there.
    pub async fn address(&self, switching: bool, login_hint: Option<String>) -> Result<String, Refusal> {
        let discovered = Discovered::fetch(self.node, self.provider).await?;
        let mut address = discovered.endpoint("authorization_endpoint")?;
        let mut parameters = vec![
            ("response_type", "code".to_owned()),
            ("client_id", self.provider.client_id.clone()),
            ("redirect_uri", self.node.url(page::ProviderCallback)),
            ("scope", self.scope()),
            ("state", self.state.expose().to_owned()),
            ("nonce", self.derived("nonce")),
        ];
        if self.is_apple() {
            // It gives a name or an address in no other mode, and knows none of the parameters below.
            parameters.push(("response_mode", "form_post".to_owned()));
        } else {
            // Whatever the metadata says: Microsoft Entra and Cognito support PKCE without listing it.
            parameters.push(("code_challenge", s256::challenge(&self.derived("verifier"))));
            parameters.push(("code_challenge_method", "S256".to_owned()));
            let prompt = if self.id == GOOGLE_PROVIDER { "select_account" } else { "login" };
            parameters.extend(match switching {
                true => Some(("prompt", prompt.to_owned())),
                false => login_hint.map(|hint| ("login_hint", hint)),
            });
        }
        let added: Vec<_> = parameters.iter().map(|(name, value)| (*name, Some(value.as_str()))).collect();
        address.set_fragment(None);
        Ok(query::with_parameters(address.as_str(), false, &added))
    }

    pub async fn finish(&self, catalog: &Catalog, callback: &Callback) -> Result<UserRow, AttemptError> {
        let code = callback.code()?;
        let discovered = Discovered::fetch(self.node, self.provider).await?;
        if let Some(named) = &callback.iss {
            discovered.check_callback_issuer(named)?;
        }
        let (redirect, verifier) = (self.node.url(page::ProviderCallback), self.derived("verifier"));
        let mut grant =
            vec![("grant_type", "authorization_code"), ("code", code.expose()), ("redirect_uri", &redirect)];
        grant.extend((!self.is_apple()).then_some(("code_verifier", verifier.as_str())));
        let tokens = discovered.redeem(&grant).await?;
        let id_token = discovered.id_token_claims(tokens.id_token.expose(), &self.derived("nonce")).await?;
        let userinfo = if self.is_apple() {
            Ok(callback.names())
        } else if profile::is_complete(&id_token) {
            Ok(Value::Null)
        } else {
            discovered.userinfo(tokens.access_token.as_ref(), &id_token["sub"]).await
        };
        let merged = profile::merge(self.provider, &id_token, userinfo.as_ref().unwrap_or(&Value::Null));
        let claims = serde_json::from_str(&merged.to_string()).map_err(|error| failed(error.to_string()))?;
        let stated = profile::verification(self.provider, &id_token, userinfo.as_ref().ok());
        let external = ExternalIdentity::at(self.id, self.provider, claims, stated);
        let external = external.ok_or_else(|| failed("an ID token with no usable sub"))?;
        let mut outcome = self.account_of(catalog, &external).await;
        if let Some(problem) = userinfo.err().and_then(|refusal| refusal.received) {
            tracing::warn!(provider = self.id, ?problem, "only the ID token was used");
            // It may be why the address is missing or unproven.
            if let Err(AttemptError::Refused(Refusal { received, .. })) = &mut outcome {
                *received = Some(
                    [received.take(), Some(problem)].into_iter().flatten().collect::<Vec<_>>().join("; "),
                );
            }
        }
        outcome
    }

    async fn account_of(
        &self,
        catalog: &Catalog,
        external: &ExternalIdentity,
    ) -> Result<UserRow, AttemptError> {
        let transaction = self.node.store.begin().await?;
        let mut user = match external.find(self.node, &transaction).await? {
            Match::Known(user) => user,
            Match::Joinable(user) => external.join(&transaction, &user).await.map(|()| user)?,
            Match::Refused(refusal) => {
                transaction.commit().await?;
                return Err(refusal.into());
            }
            Match::Nobody
                if self.provider.owns_accounts || super::registration::is_open(&self.node.settings) =>
            {
                let creator =
                    if self.provider.owns_accounts { Creator::OwningProvider } else { Creator::Provider };
                external.create(self.node, catalog, &transaction, creator).await?
            }
            Match::Nobody => {
                let why = "a new user, while sign-up is off or your own system holds the accounts";
                return Err(Refusal::receiving(Cause::UnknownEmail, why).into());
            }
        };
        external.refresh(self.node, &transaction, &mut user).await?;
        transaction.commit().await?;
        Ok(user)
    }
}
