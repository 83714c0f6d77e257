//! Fetching what a self-registered client publishes: its metadata document, or its keys.

use std::time::Duration;

use reqwest::{Method, StatusCode};
use serde::de::DeserializeOwned;
use url::Url;

use crate::{
    accounts::throttle,
    base::{error::Unavailable, http_client, validation},
    node::Node,
};

const TIMEOUT: Duration = Duration::from_secs(3);
const MOST_BYTES: usize = 16 * 1024;

pub(super) enum Unusable {
    /// The publisher could not answer, or was not asked.
    Outage(Unavailable),
    /// Taken for an outage too, if it has answered before.
    Missing(Unavailable),
    Wrong(Unavailable),
}

pub(super) fn wrong(problem: impl std::fmt::Display) -> Unusable {
    Unusable::Wrong(Unavailable::new(problem))
}

/// An address that may be fetched.
pub(crate) struct Published {
    address: Url,
    /// The operator has named its host, which may then be a private one.
    is_listed: bool,
}

impl Published {
    pub(crate) fn at(node: &Node, text: &str, any_public_host: bool) -> Result<Self, Unavailable> {
        let address = validation::secure_address("address", text).map_err(Unavailable::new)?;
        if address.as_str() != text || address.path() == "/" || text.len() > 255 {
            return Err(Unavailable::new(
                "it must be a plain address with a path, of at most 255 characters",
            ));
        }
        let host = &address[url::Position::BeforeHost..url::Position::AfterPort];
        let is_listed =
            node.settings.agents.metadata_hosts.iter().any(|listed| listed.eq_ignore_ascii_case(host));
        if is_listed || (any_public_host && address.scheme() == "https") {
            return Ok(Self { address, is_listed });
        }
        Err(Unavailable::new(format!("{host} is not in agents.metadata_hosts")))
    }

    /// Anyone can name an address, so fetches are counted. Known clients have a count of their own, which a
    /// stranger's made-up paths do not use up.
    async fn admit(&self, node: &Node, is_known: bool) -> Result<(), Unavailable> {
        let subject =
            if is_known { self.address.as_str() } else { self.address.host_str().unwrap_or_default() };
        let admitted = throttle::DOCUMENT_FETCHES_FROM_HOST.of(&[subject]).admit(node).await?
            && (self.is_listed
                || throttle::DOCUMENT_FETCHES
                    .of(&[if is_known { "known" } else { "new" }])
                    .admit(node)
                    .await?);
        if admitted {
            Ok(())
        } else {
            Err(Unavailable::new("it was not fetched, after too many fetches in a minute"))
        }
    }

    pub(super) async fn fetch<T: DeserializeOwned>(
        &self,
        node: &Node,
        is_known: bool,
    ) -> Result<T, Unusable> {
        let request = match self.is_listed {
            true => {
                node.http_client.request(Method::GET, &self.address, TIMEOUT).map_err(Unusable::Outage)?
            }
            false => node.http_client.get_public(&self.address, TIMEOUT).map_err(Unusable::Missing)?,
        };
        self.admit(node, is_known).await.map_err(Unusable::Outage)?;
        let reply = http_client::fetch(request.header("accept", "application/json"), MOST_BYTES).await;
        let reply = reply.map_err(Unusable::Missing)?;
        let is_passing = reply.status.is_server_error()
            || [StatusCode::FORBIDDEN, StatusCode::TOO_MANY_REQUESTS].contains(&reply.status);
        reply.json().map_err(if is_passing { Unusable::Outage } else { Unusable::Missing })
    }
}
