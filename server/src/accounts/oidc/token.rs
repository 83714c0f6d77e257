//! Redeeming a code at the provider's token endpoint.

use reqwest::{Method, RequestBuilder, StatusCode};
use serde_json::{Value, json};

use super::{
    discovery::{Discovered, call},
    error_text, failed, json,
};
use crate::{
    attempts::refusal::Refusal,
    base::{query, secret::Secret},
};

const SIGNED_SECRET_SECONDS: i64 = 600;
/// So that, by Apple's clock, the secret was not issued in the future.
const CLOCK_SKEW_SECONDS: i64 = 60;

pub struct Tokens {
    pub id_token: Secret,
    pub access_token: Option<Secret>,
}

#[derive(Clone, Copy)]
enum Credentials<'a> {
    Basic(&'a Secret),
    Form(Option<&'a Secret>),
}

struct Rejected {
    detail: String,
    blames_client: bool,
}

impl Discovered<'_> {
    pub async fn redeem(&self, grant: &[(&str, &str)]) -> Result<Tokens, Refusal> {
        let secret = self.client_secret()?;
        let methods = &self.metadata["token_endpoint_auth_methods_supported"];
        let takes = |method| !methods.is_array() || json::lists(methods, method);
        let in_form = Credentials::Form(secret.as_ref());
        let Some(secret) = secret.as_ref().filter(|_| takes("client_secret_basic")) else {
            return self.request_tokens(grant, in_form).await.map_err(|rejected| failed(rejected.detail));
        };
        match self.request_tokens(grant, Credentials::Basic(secret)).await {
            // The metadata lists the methods of all clients, and ours may be registered for only one.
            Err(first) if first.blames_client && takes("client_secret_post") => {
                let retried = self.request_tokens(grant, in_form).await;
                retried.map_err(|second| {
                    failed(format!("{}. With client_secret_post, {}", first.detail, second.detail))
                })
            }
            outcome => outcome.map_err(|rejected| failed(rejected.detail)),
        }
    }

    /// Apple's is a JWT that the client signs.
    fn client_secret(&self) -> Result<Option<Secret>, Refusal> {
        let provider = self.provider;
        let Some(key) = provider.signing_key() else { return Ok(provider.client_secret.clone()) };
        let now = self.node.now().seconds();
        let claims = json!({
            "iss": provider.team_id,
            "sub": provider.client_id,
            "aud": self.issuer,
            "iat": now - CLOCK_SKEW_SECONDS,
            "exp": now + SIGNED_SECRET_SECONDS,
        });
        let signed = key.sign("JWT", &claims);
        Ok(Some(signed.map_err(|error| failed(format!("signing the client secret: {error}")))?.into()))
    }

    async fn request_tokens(
        &self,
        grant: &[(&str, &str)],
        credentials: Credentials<'_>,
    ) -> Result<Tokens, Rejected> {
        let rejected = |detail: String| Rejected { detail, blames_client: false };
        let address = self
            .endpoint("token_endpoint")
            .map_err(|refusal| rejected(refusal.received.unwrap_or_default()))?;
        let client_id = self.provider.client_id.as_str();
        let complete = |request: RequestBuilder| match credentials {
            // RFC 6749 §2.3.1
            Credentials::Basic(secret) => {
                request.basic_auth(query::escape(client_id), Some(query::escape(secret.expose()))).form(grant)
            }
            Credentials::Form(secret) => {
                let mut form = [grant, &[("client_id", client_id)]].concat();
                form.extend(secret.map(|secret| ("client_secret", secret.expose())));
                request.form(&form)
            }
        };
        let reply = call(self.node, Method::POST, &address, complete).await;
        let reply = reply.map_err(|fault| rejected(format!("the token endpoint: {fault}")))?;
        let body = json::object(&reply.body).unwrap_or_default();
        if let Some(id_token) = body["id_token"].as_str().filter(|_| reply.status.is_success()) {
            let access_token = body["access_token"].as_str().map(Secret::from);
            return Ok(Tokens { id_token: id_token.into(), access_token });
        }
        let blames_client = reply.status == StatusCode::UNAUTHORIZED
            || matches!(body["error"].as_str(), Some("invalid_client" | "unauthorized_client"));
        let detail =
            format!("the token endpoint answered {} with {}", reply.status, problem_in(&body, credentials));
        Err(Rejected { detail, blames_client })
    }
}

fn problem_in(body: &Value, credentials: Credentials<'_>) -> String {
    let Some(error) = body["error"].as_str() else {
        return if body.is_object() { "no ID token" } else { "no JSON object" }.to_owned();
    };
    let mut description = body["error_description"].as_str().unwrap_or_default().to_owned();
    // A provider may quote what it was sent.
    if let Credentials::Basic(secret) | Credentials::Form(Some(secret)) = credentials
        && !secret.expose().is_empty()
    {
        for spelling in [secret.expose(), &query::escape(secret.expose())] {
            description = description.replace(spelling, "(the secret)");
        }
    }
    error_text(error, &description)
}
