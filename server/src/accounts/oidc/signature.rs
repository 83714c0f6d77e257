//! Which of a provider's keys may sign its JWTs, and what the operator is told when none did.

use serde_json::Value;

use super::{
    discovery::{Discovered, document},
    failed, json, mismatch,
};
use crate::{
    attempts::refusal::Refusal,
    base::jwt::{BadJwt, Jwt, Key, KeySet, UnfitKey},
    settings::TENANT_PLACEHOLDER,
};

impl Discovered<'_> {
    /// The claims of a JWT that the provider signed. `what` names it in a refusal.
    pub async fn verified_claims(&self, what: &str, token: &str) -> Result<Value, Refusal> {
        let jwt = Jwt::parse(token).map_err(|problem| explain(what, None, problem))?;
        let verified = if jwt.needs_secret() {
            self.check_listed(what, &jwt.algorithm_name())?;
            // OpenID Connect Core §10.1
            jwt.verify_with_secret(self.provider.client_secret.as_ref())
        } else {
            let keys = KeySet::read(&document(self.node, &self.endpoint("jwks_uri")?).await?);
            jwt.verify_where(&keys, |key| {
                key.check_purpose(jwt.algorithm())?;
                check_tenant(key, &jwt)
            })
        };
        Ok(verified.map_err(|problem| explain(what, Some(&jwt), problem))?.claims)
    }

    fn check_listed(&self, what: &str, algorithm: &str) -> Result<(), Refusal> {
        if json::lists(&self.metadata["id_token_signing_alg_values_supported"], algorithm) {
            return Ok(());
        }
        Err(failed(format!("{what} signed with {algorithm}, which the metadata does not list")))
    }
}

/// Microsoft Entra's one set holds keys that only one tenant may use.
fn check_tenant(key: &Key, jwt: &Jwt) -> Result<(), UnfitKey> {
    if let Some(issuer) = key.member("issuer").as_str()
        && let Some(tenant) = jwt.unverified_claim("tid").as_str()
        && !issuer.contains(TENANT_PLACEHOLDER)
        && !issuer.contains(tenant)
    {
        return Err(UnfitKey::OtherTenant);
    }
    Ok(())
}

fn explain(what: &str, jwt: Option<&Jwt>, problem: BadJwt) -> Refusal {
    let algorithm = jwt.map(Jwt::algorithm_name).unwrap_or_default();
    let key_id = jwt.map(|jwt| json::shown(jwt.key_id())).unwrap_or_default();
    match problem {
        BadJwt::Malformed => failed(format!("{what} that is not a signed JWT")),
        BadJwt::Encrypted => failed(format!("{what} that is encrypted")),
        BadJwt::UnsupportedAlgorithm(name) => failed(format!("{what} with the unsupported algorithm {name}")),
        BadJwt::CriticalExtensions(_) => failed(format!("{what} with {problem}")),
        BadJwt::UnknownKey => failed(format!("{what} whose key {key_id} is not at jwks_uri")),
        BadJwt::UnfitKey(unfit) => failed(format!("{what} whose key {key_id} {unfit}")),
        BadJwt::NoSecret => failed(format!("{what} signed with {algorithm}, which needs a client_secret")),
        BadJwt::WrongSignature => {
            mismatch("the provider's signature", format!("{what} with a wrong {algorithm} signature"))
        }
    }
}
