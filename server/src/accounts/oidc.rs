//! Signing in through an OpenID Connect provider.

use std::time::Duration;

use app::data::{Cause, Creator};
use openidconnect::{
    AuthType, AuthorizationCode, ClientId, ClientSecret, CsrfToken, EndpointMaybeSet, EndpointNotSet,
    EndpointSet, HttpRequest, HttpResponse, IssuerUrl, LoginHint, Nonce, OAuth2TokenResponse,
    PkceCodeChallenge, PkceCodeVerifier, RedirectUrl, Scope, TokenResponse,
    core::{CoreAuthPrompt, CoreAuthenticationFlow, CoreClient, CoreClientAuthMethod, CoreProviderMetadata},
};
use reqwest::Method;
use url::Url;

use super::external_identity::{Claims, ExternalIdentity, Match};
use crate::{
    attempts::refusal::{AttemptError, Refusal},
    base::{error::Unavailable, http_client, secret::Secret},
    node::Node,
    settings::{GOOGLE_ISSUER, GOOGLE_PROVIDER, Provider},
    store::{Catalog, users::UserRow},
};

pub const CALLBACK_PATH: &str = "/sign-in/callback";
const TIMEOUT: Duration = Duration::from_secs(5);
const MOST_BYTES: usize = 512 * 1024;

type Client = CoreClient<
    EndpointSet,
    EndpointNotSet,
    EndpointNotSet,
    EndpointNotSet,
    EndpointMaybeSet,
    EndpointMaybeSet,
>;

fn failed(error: impl std::error::Error + Send + Sync + 'static) -> Refusal {
    Refusal::receiving(Cause::ProviderFailed, Unavailable::caused_by(error).to_string())
}

pub fn label(id: &str, provider: &Provider) -> String {
    provider.name.clone().unwrap_or_else(|| if id == GOOGLE_PROVIDER { "Google" } else { id }.to_owned())
}

/// One sign-in at one provider. Its nonce and PKCE verifier are derived from `state`, so neither is stored.
pub struct ProviderSignIn<'a> {
    pub node: &'a Node,
    pub id: &'a str,
    pub provider: &'a Provider,
    pub state: &'a Secret,
}

impl ProviderSignIn<'_> {
    fn issuer(&self) -> &str {
        self.provider.issuer.as_deref().unwrap_or(GOOGLE_ISSUER)
    }

    fn derived(&self, purpose: &str) -> String {
        self.node.keyring.sign(&[purpose, self.state.expose()]).into()
    }

    /// The HTTP client that openidconnect calls, with our limits.
    fn http(
        &self,
    ) -> impl Fn(HttpRequest) -> futures_util::future::BoxFuture<'static, Result<HttpResponse, Unavailable>>
    {
        |request| {
            let address = Url::parse(&request.uri().to_string()).map_err(Unavailable::new);
            let (parts, body) = request.into_parts();
            let request =
                address.and_then(|address| self.node.http_client.request(parts.method, &address, TIMEOUT));
            Box::pin(async move {
                let reply =
                    http_client::fetch(request?.headers(parts.headers).body(body), MOST_BYTES).await?;
                let mut response = HttpResponse::new(reply.body);
                (*response.status_mut(), *response.headers_mut()) = (reply.status, reply.headers);
                Ok(response)
            })
        }
    }

    /// Discovered for each use, so that a provider's new keys are never missed.
    async fn client(&self) -> Result<Client, Refusal> {
        let issuer = IssuerUrl::new(self.issuer().to_owned()).map_err(failed)?;
        let metadata = CoreProviderMetadata::discover_async(issuer, &self.http()).await.map_err(failed)?;
        let methods = metadata.token_endpoint_auth_methods_supported();
        let takes_basic =
            methods.is_none_or(|methods| methods.contains(&CoreClientAuthMethod::ClientSecretBasic));
        let secret = self.provider.client_secret.clone().map(|secret| ClientSecret::new(secret.into()));
        Ok(CoreClient::from_provider_metadata(
            metadata,
            ClientId::new(self.provider.client_id.clone()),
            secret,
        )
        .set_auth_type(if takes_basic { AuthType::BasicAuth } else { AuthType::RequestBody })
        .set_redirect_uri(RedirectUrl::new(self.node.url(CALLBACK_PATH)).map_err(failed)?))
    }

    /// `switching` asks the provider not to reuse whoever is signed in there.
    pub async fn address(&self, switching: bool, login_hint: Option<String>) -> Result<String, Refusal> {
        let client = self.client().await?;
        let (state, nonce) =
            (CsrfToken::new(self.state.expose().to_owned()), Nonce::new(self.derived("nonce")));
        let challenge =
            PkceCodeChallenge::from_code_verifier_sha256(&PkceCodeVerifier::new(self.derived("verifier")));
        let mut request = client
            .authorize_url(CoreAuthenticationFlow::AuthorizationCode, || state, || nonce)
            .add_scopes(["email", "profile"].map(|scope| Scope::new(scope.to_owned())))
            .set_pkce_challenge(challenge);
        if switching {
            request = request.add_prompt(if self.id == GOOGLE_PROVIDER {
                CoreAuthPrompt::SelectAccount
            } else {
                CoreAuthPrompt::Login
            });
        } else if let Some(hint) = login_hint {
            request = request.set_login_hint(LoginHint::new(hint));
        }
        Ok(request.url().0.into())
    }

    /// `named_issuer` is the callback's `iss`, which exposes a code from another provider (RFC 9207).
    pub async fn finish(
        &self,
        catalog: &Catalog,
        code: Secret,
        named_issuer: Option<&str>,
    ) -> Result<UserRow, AttemptError> {
        if let Some(other) = named_issuer.filter(|named| *named != self.issuer()) {
            return Err(Refusal::mismatch(Cause::ProviderFailed, self.issuer(), other).into());
        }
        let claims = self.redeem(code).await?;
        let external = match self.id {
            GOOGLE_PROVIDER => ExternalIdentity::at_google(claims),
            _ => ExternalIdentity::at(self.issuer(), self.provider.owns_accounts, claims),
        };
        let external = external.ok_or_else(|| Refusal::receiving(Cause::ProviderFailed, "no usable sub"))?;
        let transaction = self.node.store.begin().await?;
        let mut user = match external.find_locked(&transaction).await? {
            Match::Known(user) => user,
            Match::Joinable(user) => external.join(&transaction, &user).await.map(|()| user)?,
            Match::Unproven(_, why) => return Err(Refusal::receiving(Cause::EmailNotProof, why).into()),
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
        external.refresh(&transaction, &mut user).await?;
        transaction.commit().await?;
        Ok(user)
    }

    async fn redeem(&self, code: Secret) -> Result<Claims, Refusal> {
        let client = self.client().await?;
        let exchange = client.exchange_code(AuthorizationCode::new(code.into())).map_err(failed)?;
        let tokens = exchange
            .set_pkce_verifier(PkceCodeVerifier::new(self.derived("verifier")))
            .request_async(&self.http())
            .await
            .map_err(failed)?;
        let id_token =
            tokens.id_token().ok_or_else(|| Refusal::receiving(Cause::ProviderFailed, "no ID token"))?;
        id_token.claims(&client.id_token_verifier(), &Nonce::new(self.derived("nonce"))).map_err(failed)?;
        // Verified above. Read again for the claims that the crate's own type leaves out.
        let claims: Claims =
            jsonwebtoken::dangerous::insecure_decode_claims(id_token.to_string()).map_err(failed)?;
        let Some(address) = client.user_info_url().filter(|_| claims.email().is_none()) else {
            return Ok(claims);
        };
        let request = self.node.http_client.request(Method::GET, address.url(), TIMEOUT).map_err(failed)?;
        let reply = http_client::fetch(request.bearer_auth(tokens.access_token().secret()), MOST_BYTES).await;
        let profile: Claims = reply.and_then(|reply| reply.json()).map_err(failed)?;
        Ok(if profile.subject() == claims.subject() { profile } else { claims })
    }
}
