//! What follows from a client's profile.

use std::{collections::BTreeSet, time::Duration};

use app::data::Profile;
use url::Url;

use crate::{base::clock::Time, settings::Settings, store::clients::ClientRow};

const GOOGLE_PRIVACY_POLICY: &str = "https://policies.google.com/privacy";

impl ClientRow {
    pub fn is_platform(&self) -> bool {
        self.profile.0.is_platform()
    }

    pub fn requires_pkce(&self, settings: &Settings) -> bool {
        settings.oauth_2_1 || self.public || self.profile.0 == Profile::Agent || self.options().require_pkce
    }

    pub fn allows_implicit(&self, settings: &Settings) -> bool {
        self.is_platform() && self.options().implicit && !self.requires_pkce(settings)
    }

    /// Whether the secret before the last rotation still works.
    pub fn is_overlapping(&self, now: Time) -> bool {
        self.old_secret_hash.is_some() && self.old_secret_expires_at.is_none_or(|expiry| now < expiry)
    }

    pub fn access_token_life(&self) -> Duration {
        Duration::from_secs(self.options().access_token_ttl.into())
    }

    /// Where access goes, for a client whose name nobody has checked. With no redirect, all its hosts.
    pub fn unverified_host(&self, redirect_uri: Option<&str>) -> Option<String> {
        let host = |url: Url| match url.scheme() {
            "http" | "https" => url.host_str().unwrap_or_default().to_owned(),
            // An app's own scheme can be followed by any host, which would mislead.
            scheme => format!("{scheme}:"),
        };
        self.origin.0.is_self_registered().then(|| {
            let listed = self.options().redirect_uris.iter().map(String::as_str);
            let addresses = redirect_uri.map_or_else(|| listed.collect(), |address| vec![address]);
            let hosts: BTreeSet<_> = addresses.into_iter().flat_map(Url::parse).map(host).collect();
            Vec::from_iter(hosts).join(", ")
        })
    }

    /// The name that end users see. A name that a client gave itself never appears without its host.
    pub fn public_name(&self, redirect_uri: Option<&str>) -> String {
        match (self.profile.0, self.unverified_host(redirect_uri)) {
            (Profile::Google, _) => "Google".to_owned(),
            (Profile::Alexa, _) => "Amazon Alexa".to_owned(),
            (_, Some(host)) => format!("{} ({host})", self.name),
            (_, None) => self.name.clone(),
        }
    }

    pub fn privacy_url(&self) -> Option<String> {
        match self.profile.0 {
            Profile::Google => Some(GOOGLE_PRIVACY_POLICY.to_owned()),
            _ => self.options().privacy_url.clone(),
        }
    }
}
