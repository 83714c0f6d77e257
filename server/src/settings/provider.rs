//! What a provider's settings mean, and which of them go together.

use app::data::FieldError;
use rustls::pki_types::{PrivatePkcs8KeyDer, pem::PemObject};
use url::Url;

use super::{APPLE_ISSUER, APPLE_PROVIDER, GOOGLE_ISSUER, GOOGLE_PROVIDER, Provider, TENANT_PLACEHOLDER};
use crate::base::{
    jwt::SigningKey,
    validation::{self, require},
};

impl Provider {
    pub fn issuer(&self) -> &str {
        self.issuer.as_deref().unwrap_or(GOOGLE_ISSUER)
    }

    /// The name alone is not enough, since an installation may have given it to a provider of its own.
    pub fn is_apple(&self, id: &str) -> bool {
        id == APPLE_PROVIDER && (self.issuer() == APPLE_ISSUER || self.private_key.is_some())
    }

    /// For Microsoft Entra's `common` and `organizations`, the issuer that their metadata gives.
    pub fn issuer_template(&self) -> Option<String> {
        let issuer = Url::parse(self.issuer()).ok()?;
        matches!(issuer.path().trim_end_matches('/'), "/common/v2.0" | "/organizations/v2.0")
            .then(|| format!("{}/{TENANT_PLACEHOLDER}/v2.0", issuer.origin().ascii_serialization()))
    }

    /// `private_key`, if it can sign with ES256. A variable often holds its line breaks as `\n`.
    pub fn signing_key(&self) -> Option<SigningKey> {
        let pem = self.private_key.as_ref()?.expose().replace("\\n", "\n");
        let lines: Vec<_> = pem.lines().map(str::trim).collect();
        let der = PrivatePkcs8KeyDer::from_pem_slice(lines.join("\n").as_bytes()).ok()?;
        SigningKey::es256(self.key_id.clone(), der.secret_pkcs8_der()).ok()
    }

    pub(super) fn check(&self, id: &str) -> Result<(), FieldError> {
        let plain = id.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(&byte));
        require(plain, &format!("providers.{id}"), "must be named with letters, digits, - and _")?;
        let checked =
            self.check_client(id).and_then(|()| self.check_tenants()).and_then(|()| self.check_key(id));
        checked.map_err(|error| FieldError { field: format!("providers.{id}.{}", error.field), ..error })
    }

    fn check_client(&self, id: &str) -> Result<(), FieldError> {
        require(!self.client_id.is_empty(), "client_id", "is required")?;
        let google_owns = id == GOOGLE_PROVIDER && self.owns_accounts;
        require(!google_owns, "owns_accounts", "is for your own provider, not for Google")?;
        require(self.owns_accounts || !self.trust_email, "trust_email", "needs owns_accounts")?;
        require(self.owns_accounts || self.join_by_email, "join_by_email", "needs owns_accounts")?;
        match &self.issuer {
            Some(issuer) => validation::secure_address("issuer", issuer).map(drop),
            None => require(id == GOOGLE_PROVIDER, "issuer", "is required"),
        }
    }

    fn check_tenants(&self) -> Result<(), FieldError> {
        if self.issuer_template().is_none() {
            let why = "is only for an issuer that ends in /common/v2.0 or /organizations/v2.0";
            return require(self.tenants.is_empty(), "tenants", why);
        }
        require(!self.tenants.is_empty(), "tenants", "must list the tenants whose users may sign in")?;
        let is_guid = |tenant: &String| {
            tenant.split('-').map(str::len).eq([8, 4, 4, 4, 12])
                && hex::decode(tenant.replace('-', "")).is_ok()
        };
        require(self.tenants.iter().all(is_guid), "tenants", "must be tenant ids, which are GUIDs")?;
        let why = "cannot be on with several tenants, since one could give its user an address of another's";
        require(self.tenants.len() == 1 || !self.trust_email, "trust_email", why)
    }

    fn check_key(&self, id: &str) -> Result<(), FieldError> {
        let parts = [
            ("private_key", self.private_key.is_some()),
            ("team_id", self.team_id.is_some()),
            ("key_id", self.key_id.is_some()),
        ];
        let Some((first, _)) = parts.into_iter().find(|(_, is_set)| *is_set) else {
            let has_secret = self.client_secret.is_some() || !self.is_apple(id);
            return require(has_secret, "private_key", "is required, with team_id and key_id");
        };
        require(id == APPLE_PROVIDER, first, "is only for the provider named apple")?;
        for (name, is_set) in parts {
            require(is_set, name, format!("must be set together with {first}"))?;
        }
        require(self.client_secret.is_none(), "client_secret", "cannot be set together with private_key")?;
        let why = "must be the text of Apple's .p8 file, from -----BEGIN PRIVATE KEY----- on";
        require(self.signing_key().is_some(), "private_key", why)
    }
}
