//! A provider's metadata (OpenID Connect Discovery §4), and calls to the endpoints that it names.

use std::time::Duration;

use reqwest::{Method, RequestBuilder, header::ACCEPT};
use serde_json::Value;
use url::Url;

use super::{failed, json, mismatch};
use crate::{
    attempts::refusal::Refusal,
    base::{
        error::Unavailable,
        http_client::{self, Reply},
    },
    node::Node,
    settings::{Provider, TENANT_PLACEHOLDER},
};

const TIMEOUT: Duration = Duration::from_secs(5);
const MOST_BYTES: usize = 512 * 1024;

/// Made for each use, so that a provider's new keys are never missed.
pub struct Discovered<'a> {
    pub node: &'a Node,
    pub provider: &'a Provider,
    pub metadata: Value,
    /// As the provider spells it.
    pub issuer: String,
}

pub async fn call(
    node: &Node,
    method: Method,
    address: &Url,
    complete: impl FnOnce(RequestBuilder) -> RequestBuilder,
) -> Result<Reply, Unavailable> {
    let request = node.http_client.request(method, address, TIMEOUT)?.header(ACCEPT, "application/json");
    http_client::fetch(complete(request), MOST_BYTES).await
}

pub async fn document(node: &Node, address: &Url) -> Result<Value, Refusal> {
    let reply = call(node, Method::GET, address, |request| request).await;
    match reply.map_err(|fault| failed(format!("{address}: {fault}")))? {
        reply if !reply.status.is_success() => Err(failed(format!("{address} answered {}", reply.status))),
        reply => json::object(&reply.body).ok_or_else(|| failed(format!("{address} is not a JSON object"))),
    }
}

impl<'a> Discovered<'a> {
    pub async fn fetch(node: &'a Node, provider: &'a Provider) -> Result<Self, Refusal> {
        let configured = provider.issuer().trim_end_matches('/');
        let address = Url::parse(&format!("{configured}/.well-known/openid-configuration"));
        let metadata =
            document(node, &address.map_err(|error| failed(format!("the issuer: {error}")))?).await?;
        let issuer = json::shown(&metadata["issuer"]);
        let expected = provider.issuer_template().unwrap_or_else(|| configured.to_owned());
        // With or without a final slash, the metadata is at one address, so it is one provider.
        if issuer.trim_end_matches('/') != expected {
            return Err(mismatch(expected, format!("metadata with the issuer {issuer}")));
        }
        Ok(Self { node, provider, metadata, issuer })
    }

    pub fn endpoint(&self, name: &str) -> Result<Url, Refusal> {
        let address = self.metadata[name].as_str().and_then(|address| Url::parse(address).ok());
        address.ok_or_else(|| failed(format!("metadata with no usable {name}")))
    }

    pub fn issuer_for(&self, tenant: &str) -> String {
        self.issuer.replace(TENANT_PLACEHOLDER, &tenant.to_ascii_lowercase())
    }

    /// The callback's `iss` exposes a code from another provider (RFC 9207).
    pub fn check_callback_issuer(&self, named: &str) -> Result<(), Refusal> {
        let is_a_tenants = self.provider.tenants.iter().any(|tenant| self.issuer_for(tenant) == named);
        if named == self.issuer || is_a_tenants {
            return Ok(());
        }
        Err(mismatch(&self.issuer, format!("a callback from the issuer {named}")))
    }
}
