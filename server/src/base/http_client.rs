//! Every HTTP call that the server makes: with a time limit, a size limit, and no redirect followed.

use std::{net::IpAddr, sync::OnceLock, time::Duration};

use reqwest::{
    Client, ClientBuilder, Method, RequestBuilder, StatusCode, header::HeaderMap, redirect::Policy,
};
use url::{Host, Url};

use super::{
    error::Unavailable,
    public_address::{PublicResolver, is_public},
    validation,
};

/// Clients are built on first use, since loading the system's certificates would slow start-up.
#[derive(Default)]
pub struct HttpClient {
    remote: OnceLock<Result<Client, Unavailable>>,
    loopback: OnceLock<Result<Client, Unavailable>>,
    public: OnceLock<Result<Client, Unavailable>>,
}

impl HttpClient {
    pub fn request(
        &self,
        method: Method,
        url: &Url,
        timeout: Duration,
    ) -> Result<RequestBuilder, Unavailable> {
        let client = match url.scheme() == "http" && validation::is_loopback(url) {
            true => {
                self.loopback.get_or_init(|| builder().no_proxy().tls_certs_only([]).build().map_err(fault))
            }
            false => self.remote.get_or_init(|| builder().https_only(true).build().map_err(fault)),
        };
        Ok(client.clone()?.request(method, url.clone()).timeout(timeout))
    }

    /// For an address that a stranger chose. It uses no proxy, which would resolve the name unjudged.
    pub fn get_public(&self, url: &Url, timeout: Duration) -> Result<RequestBuilder, Unavailable> {
        let literal = match url.host() {
            Some(Host::Ipv4(address)) => Some(IpAddr::from(address)),
            Some(Host::Ipv6(address)) => Some(address.into()),
            _ => None,
        };
        if let Some(address) = literal.filter(|address| !is_public(*address)) {
            return Err(Unavailable::new(format!("{address} is not a public host")));
        }
        let build =
            || builder().https_only(true).no_proxy().dns_resolver(PublicResolver).build().map_err(fault);
        Ok(self.public.get_or_init(build).clone()?.get(url.clone()).timeout(timeout))
    }
}

fn builder() -> ClientBuilder {
    Client::builder().redirect(Policy::none()).user_agent("Cufflink")
}

pub struct Reply {
    pub status: StatusCode,
    pub headers: HeaderMap,
    pub body: Vec<u8>,
}

impl Reply {
    pub fn json<T: serde::de::DeserializeOwned>(&self) -> Result<T, Unavailable> {
        check_status(self.status)?;
        serde_json::from_slice(&self.body)
            .map_err(|error| Unavailable::new(format!("unusable JSON: {error}")))
    }
}

// An address may hold a secret in its query.
fn fault(error: reqwest::Error) -> Unavailable {
    Unavailable::caused_by(error.without_url())
}

pub fn check_status(status: StatusCode) -> Result<(), Unavailable> {
    if status.is_success() { Ok(()) } else { Err(Unavailable::new(format!("answered {status}"))) }
}

pub async fn fetch(request: RequestBuilder, most_bytes: usize) -> Result<Reply, Unavailable> {
    let mut response = request.send().await.map_err(fault)?;
    let mut body = Vec::new();
    while let Some(chunk) = response.chunk().await.map_err(fault)? {
        if body.len() + chunk.len() > most_bytes {
            return Err(Unavailable::new(format!("the reply is larger than {most_bytes} bytes")));
        }
        body.extend_from_slice(&chunk);
    }
    Ok(Reply { status: response.status(), headers: response.headers().clone(), body })
}

/// Sends something whose reply matters only for its status.
pub async fn status_of(request: RequestBuilder) -> Result<StatusCode, Unavailable> {
    Ok(request.send().await.map_err(fault)?.status())
}
