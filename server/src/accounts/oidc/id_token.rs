//! What an ID token must say (OpenID Connect Core §3.1.3.7). No other claim can fail a sign-in.

use serde_json::Value;

use super::{discovery::Discovered, json::shown, mismatch};
use crate::{
    attempts::refusal::Refusal,
    base::{clock::Time, jwt},
};

impl Discovered<'_> {
    pub async fn id_token_claims(&self, id_token: &str, nonce: &str) -> Result<Value, Refusal> {
        let claims = self.verified_claims("an ID token", id_token).await?;
        self.check_issuer(&claims)?;
        check_audience(&claims, &self.provider.client_id)?;
        check_expiry(&claims, self.node.now())?;
        match &claims["nonce"] {
            sent if sent == nonce => Ok(claims),
            Value::Null => Err(mismatch("this sign-in's nonce", "an ID token with no nonce")),
            _ => Err(mismatch("this sign-in's nonce", "an ID token with another nonce")),
        }
    }

    fn check_issuer(&self, claims: &Value) -> Result<(), Refusal> {
        let (tenants, tenant) = (&self.provider.tenants, shown(&claims["tid"]));
        let expected = match tenants.iter().find(|allowed| allowed.eq_ignore_ascii_case(&tenant)) {
            Some(allowed) => self.issuer_for(allowed),
            None if tenants.is_empty() => self.issuer.clone(),
            None => {
                let expected = format!("one of the tenants {}", tenants.join(", "));
                return Err(mismatch(expected, format!("an ID token from the tenant {tenant}")));
            }
        };
        if claims["iss"] == expected {
            return Ok(());
        }
        Err(mismatch(expected, format!("an ID token from the issuer {}", shown(&claims["iss"]))))
    }
}

/// Other audiences may be listed beside us if `azp` says that the token was issued to us.
fn check_audience(claims: &Value, client_id: &str) -> Result<(), Refusal> {
    let (audience, party) = (&claims["aud"], &claims["azp"]);
    if !jwt::names_any(audience, &[client_id]) {
        return Err(mismatch(client_id, format!("an ID token for the audience {}", shown(audience))));
    }
    let is_ours_alone = jwt::values_of(audience).iter().all(|listed| listed == client_id);
    if party == client_id || (is_ours_alone && (party.is_null() || party == "")) {
        return Ok(());
    }
    Err(mismatch(client_id, format!("an ID token for {} with the azp {}", shown(audience), shown(party))))
}

fn check_expiry(claims: &Value, now: Time) -> Result<(), Refusal> {
    if jwt::check_expiry(claims, now).is_ok() {
        return Ok(());
    }
    let expected = format!("an exp after {} ({})", now.seconds(), now.stamp());
    Err(mismatch(expected, format!("an ID token with the exp {}", shown(&claims["exp"]))))
}
