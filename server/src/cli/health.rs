//! A container's health check, for an image that has no curl.

use std::{
    net::{Ipv4Addr, Ipv6Addr, SocketAddr},
    time::Duration,
};

use anyhow::{Context, ensure};
use app::routes::monitoring;
use reqwest::{Client, StatusCode, redirect::Policy};
use serde_json::json;

use super::Output;
use crate::settings::Settings;

/// Below the image's five seconds, so that the reason is printed before the check is killed.
const TIMEOUT: Duration = Duration::from_secs(3);

pub async fn run(settings: &Settings) -> anyhow::Result<Output> {
    // The routes answer without the path of `public_url` too.
    let scheme = if settings.tls.certificate.is_some() { "https" } else { "http" };
    let url = format!("{scheme}://{}{}", own_address(settings.listen), monitoring::Health.href());
    // The certificate is for the public name, not for this address, and nothing secret is sent.
    let client = Client::builder()
        .no_proxy()
        .redirect(Policy::none())
        .tls_danger_accept_invalid_certs(true)
        .timeout(TIMEOUT)
        .build()?;
    let response = client.get(&url).send().await.map_err(reqwest::Error::without_url);
    let response = response.with_context(|| format!("no answer from {url}"))?;
    let status = response.status();
    let reason = response.text().await.unwrap_or_default();
    ensure!(status == StatusCode::OK, "{url} answered {status}: {:.100}", reason.trim());
    Ok(Output::new(&json!({ "healthy": true }), "ok"))
}

/// Loopback, unless the server listens on one address alone.
fn own_address(listen: SocketAddr) -> SocketAddr {
    match listen {
        _ if !listen.ip().is_unspecified() => listen,
        SocketAddr::V4(_) => (Ipv4Addr::LOCALHOST, listen.port()).into(),
        SocketAddr::V6(_) => (Ipv6Addr::LOCALHOST, listen.port()).into(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_server_on_every_address_is_asked_on_loopback() {
        let cases =
            [("0.0.0.0:80", "127.0.0.1:80"), ("[::]:80", "[::1]:80"), ("127.0.0.2:80", "127.0.0.2:80")];
        for (listen, asked) in cases {
            assert_eq!(own_address(listen.parse().unwrap()).to_string(), asked);
        }
    }
}
