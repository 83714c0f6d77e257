//! Rules that the settings' types do not express.

use app::data::FieldError;
use lettre::{AsyncSmtpTransport, Tokio1Executor, message::Mailbox};

use super::{FEWEST_DATABASE_CONNECTIONS, Location, Settings};
use crate::base::{
    keyring::Keyring,
    random::Random,
    validation::{self, mistake, require},
};

impl Settings {
    pub(super) fn check(&self) -> Result<(), FieldError> {
        let public = validation::secure_address("public_url", &self.issuer())?;
        require(public.query().is_none(), "public_url", "must have no ?query")?;
        Location::of(self)?;
        if let Some(key) = &self.secret_key {
            Keyring::parse(key, Random::system())
                .map_err(|error| mistake("secret_key", error.to_string()))?;
        }
        let paired = self.tls.certificate.is_some() == self.tls.key.is_some();
        require(paired, "tls.key", "must be set together with tls.certificate")?;
        let level = self.log.level.parse::<tracing::Level>();
        require(level.is_ok(), "log.level", "must be error, warn, info or debug")?;
        let connections = (1..=1_000_000).contains(&self.limits.connections);
        require(connections, "limits.connections", "must be from 1 to 1000000")?;
        require(
            (FEWEST_DATABASE_CONNECTIONS..=1000).contains(&self.limits.database_connections),
            "limits.database_connections",
            format!("must be from {FEWEST_DATABASE_CONNECTIONS} to 1000"),
        )?;
        require(
            (1..=3600).contains(&self.limits.idle_seconds),
            "limits.idle_seconds",
            "must be from 1 to 3600",
        )?;
        require(self.attempts.keep_days > 0, "attempts.keep_days", "must be 1 or more")?;
        require(self.attempts.keep_count > 0, "attempts.keep_count", "must be 1 or more")?;
        validation::secure_address("google.jwks_url", &self.google.jwks_url)?;
        validation::secure_address("google.risc_url", &self.google.risc_url)?;
        validation::secure_address("google.token_url", &self.google.token_url)?;
        let android =
            self.app_flip.android_package.is_some() != self.app_flip.android_fingerprints.is_empty();
        require(
            android,
            "app_flip.android_fingerprints",
            "must be set together with app_flip.android_package",
        )?;
        for resource in self.agents.resources.iter() {
            validation::secure_address("agents.resources", resource)?;
        }
        let bare_hosts =
            self.agents.metadata_hosts.iter().all(|host| host == "*" || !host.contains(['/', '*', '@']));
        require(
            bare_hosts,
            "agents.metadata_hosts",
            "must be exact host names, like agent.example.com, or *",
        )?;
        require(
            self.agents.registrations_per_hour > 0,
            "agents.registrations_per_hour",
            "must be 1 or more",
        )?;
        require(
            (1..=3600).contains(&self.agents.refresh_grace_seconds),
            "agents.refresh_grace_seconds",
            "must be from 1 to 3600",
        )?;
        self.check_mail()?;
        self.check_sign_in()
    }

    fn check_mail(&self) -> Result<(), FieldError> {
        let Some(url) = &self.smtp.url else {
            return require(self.smtp.from.is_none(), "smtp.url", "must be set together with smtp.from");
        };
        let transport = AsyncSmtpTransport::<Tokio1Executor>::from_url(url.expose());
        if let Some(error) = transport.as_ref().err().filter(|error| error.is_tls()) {
            let advice = "install the ca-certificates package, or set SSL_CERT_FILE";
            return Err(mistake(
                "smtp.url",
                format!("needs this machine's CA certificates ({error}): {advice}"),
            ));
        }
        require(transport.is_ok(), "smtp.url", "must look like smtps://user:password@mail.example.com")?;
        let from = self.smtp.from.as_ref().is_some_and(|from| from.parse::<Mailbox>().is_ok());
        require(from, "smtp.from", "must be a sender, like Acme <no-reply@example.com>")
    }

    fn check_sign_in(&self) -> Result<(), FieldError> {
        if let Some(url) = &self.sign_in.handoff_url {
            validation::secure_address("sign_in.handoff_url", url.as_str())?;
        }
        for (id, provider) in &self.providers {
            provider.check(id)?;
        }
        let owners = self.providers.values().filter(|provider| provider.owns_accounts).count();
        require(owners <= 1, "providers", "only one provider can have owns_accounts")?;
        let sign_in = &self.sign_in;
        let has_way_in = sign_in.password || sign_in.handoff_url.is_some() || !self.providers.is_empty();
        require(has_way_in, "sign_in.password", "can be off only with a provider or sign_in.handoff_url")?;
        let can_verify = self.can_mail() || !sign_in.require_verified_email;
        require(can_verify, "sign_in.require_verified_email", "needs smtp.url, to send the links")
    }
}
