//! What follows from a client's profile.

use std::{collections::BTreeSet, time::Duration};

use app::data::{Origin, Profile, Quirk};
use url::Url;

use super::redirects;
use crate::{
    base::{clock::Time, secret::Secret},
    settings::Settings,
    store::clients::ClientRow,
};

const GOOGLE_PRIVACY_POLICY: &str = "https://policies.google.com/privacy";

impl ClientRow {
    pub fn is_platform(&self) -> bool {
        self.profile.0.is_platform()
    }

    pub fn has(&self, quirk: Quirk) -> bool {
        self.options().preset().is_some_and(|preset| preset.has(quirk))
    }

    /// Google says that a user has unlinked by revoking whichever token it holds, also when it has registered itself.
    pub fn unlinks_by_revoking_access(&self) -> bool {
        let is_google = || self.options().redirect_uris.iter().all(|address| redirects::is_googles(address));
        self.is_platform() || (self.origin.0.is_self_registered() && is_google())
    }

    pub fn requires_pkce(&self, settings: &Settings) -> bool {
        settings.oauth_2_1 || self.public || self.profile.0 == Profile::Agent || self.options().require_pkce
    }

    pub fn allows_implicit(&self, settings: &Settings) -> bool {
        self.is_platform() && self.options().implicit && !self.requires_pkce(settings)
    }

    pub fn is_current_secret(&self, secret: &Secret) -> bool {
        self.secret_hash.as_ref().is_some_and(|hash| secret.matches(hash))
    }

    /// The one before the last rotation, which may have expired.
    pub fn is_old_secret(&self, secret: &Secret) -> bool {
        self.old_secret_hash.as_ref().is_some_and(|hash| secret.matches(hash))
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
        self.origin.0.is_self_registered().then(|| {
            let listed = self.options().redirect_uris.iter().map(String::as_str);
            let addresses = redirect_uri.map_or_else(|| listed.collect(), |address| vec![address]);
            let hosts: BTreeSet<_> =
                addresses.into_iter().flat_map(Url::parse).map(redirects::receiver).collect();
            Vec::from_iter(hosts).join(", ")
        })
    }

    /// The host of its metadata document, which is the one thing that is known of such a client.
    fn publisher(&self) -> Option<String> {
        let address = Url::parse(&self.id).ok().filter(|_| self.origin.0 == Origin::MetadataDocument)?;
        Some(address[url::Position::BeforeHost..url::Position::AfterPort].to_owned())
    }

    /// The name that end users see. A name that a client gave itself never appears without its host.
    pub fn public_name(&self, redirect_uri: Option<&str>) -> String {
        match (self.profile.0, self.unverified_host(redirect_uri)) {
            (Profile::Google, _) => "Google".to_owned(),
            (Profile::Alexa, _) => "Amazon Alexa".to_owned(),
            (_, Some(host)) => format!("{} ({})", self.name, self.publisher().unwrap_or(host)),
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
