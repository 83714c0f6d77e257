//! Who the user is, from the ID token and from userinfo for what that lacks.

use reqwest::Method;
use serde_json::{Value, json};

use super::{
    discovery::{Discovered, call},
    failed, json,
};
use crate::{
    accounts::ownership::Verification,
    attempts::refusal::Refusal,
    base::{secret::Secret, validation},
    settings::Provider,
};

/// Each claim that is text, with the names that it may come under.
const TEXTS: [&[&str]; 7] = [
    &["email"],
    &["name"],
    &["given_name"],
    &["family_name"],
    &["picture"],
    &["phone_number"],
    &["preferred_username", "cognito:username", "username"],
];
const WORTH_ASKING_FOR: [&str; 5] = ["email", "name", "given_name", "family_name", "picture"];

fn text<'a>(claims: &'a Value, name: &str) -> Option<&'a str> {
    claims[name].as_str().filter(|text| !validation::trim(text).is_empty())
}

/// `xms_edov` is Microsoft Entra's word that the tenant owns the address's domain.
const VERIFYING: [&str; 2] = ["email_verified", "xms_edov"];

/// None if nothing is said.
fn says(claims: &Value, name: &str) -> Option<bool> {
    let said = Some(&claims[name]).filter(|said| !said.is_null())?;
    Some(["true", "1"].contains(&json::shown(said).to_ascii_lowercase().as_str()))
}

/// What a source says of one address is no proof of another.
fn describing_address<'a>(id_token: &'a Value, userinfo: &'a Value) -> Vec<&'a Value> {
    let key = |source| text(source, "email").map(validation::search_key);
    match (key(id_token), key(userinfo)) {
        (None, _) => vec![userinfo],
        (Some(ours), Some(theirs)) if ours != theirs => vec![id_token],
        _ => vec![id_token, userinfo],
    }
}

/// Of the address that `merge` chooses. `userinfo` is None if it could not be fetched.
pub fn verification(provider: &Provider, id_token: &Value, userinfo: Option<&Value>) -> Verification {
    let fetched = userinfo.unwrap_or(&Value::Null);
    // Among several tenants, only Microsoft's own word says whose an address is.
    let counts = |name: &str, verified: bool| !verified || name == "xms_edov" || provider.tenants.len() <= 1;
    let stated_by = |sources: Vec<&Value>| {
        let statement = |source, name| says(source, name).filter(|verified| counts(name, *verified));
        Verification::of(
            sources.into_iter().flat_map(|source| VERIFYING.map(|name| statement(source, name))).flatten(),
        )
    };
    let is_denied_anywhere = stated_by(vec![id_token, fetched]) == Verification::Unverified;
    match stated_by(describing_address(id_token, fetched)) {
        Verification::NotStated if userinfo.is_none() => Verification::NotFetched,
        Verification::NotStated if provider.trust_email && !is_denied_anywhere => Verification::Verified,
        stated => stated,
    }
}

pub fn is_complete(id_token: &Value) -> bool {
    VERIFYING.iter().any(|name| says(id_token, name).is_some())
        && WORTH_ASKING_FOR.iter().all(|name| text(id_token, name).is_some())
}

/// The claims that accounts are made from. Where the sources differ, the ID token counts.
pub fn merge(provider: &Provider, id_token: &Value, userinfo: &Value) -> Value {
    let sources = [id_token, userinfo];
    let subject = id_token["sub"].as_str();
    let mut merged = json!({});
    for names in TEXTS {
        let mut found = names.iter().flat_map(|name| sources.map(|source| text(source, name))).flatten();
        // Cognito's user name is the `sub` for those who have none.
        let is_user_name = names.len() > 1;
        merged[names[0]] = found.find(|found| !is_user_name || Some(*found) != subject).into();
    }
    merged["hd"] =
        describing_address(id_token, userinfo).into_iter().find_map(|source| text(source, "hd")).into();
    // A `sub` is unique only within its tenant.
    merged["sub"] = match id_token["tid"].as_str().filter(|_| !provider.tenants.is_empty()) {
        Some(tenant) => subject
            .filter(|subject| !subject.is_empty())
            .map(|subject| format!("{}:{subject}", tenant.to_ascii_lowercase()))
            .into(),
        None => subject.into(),
    };
    merged
}

impl Discovered<'_> {
    /// Null if there is nowhere to ask.
    pub async fn userinfo(&self, access_token: Option<&Secret>, subject: &Value) -> Result<Value, Refusal> {
        let (Ok(address), Some(token)) = (self.endpoint("userinfo_endpoint"), access_token) else {
            return Ok(Value::Null);
        };
        let reply =
            call(self.node, Method::GET, &address, |request| request.bearer_auth(token.expose())).await;
        let reply = reply.map_err(|fault| failed(format!("userinfo: {fault}")))?;
        if !reply.status.is_success() {
            return Err(failed(format!("userinfo answered {}", reply.status)));
        }
        let claims = match json::object(&reply.body) {
            Some(claims) => claims,
            None => {
                let jwt = String::from_utf8_lossy(&reply.body);
                self.verified_claims("a userinfo reply", jwt.trim()).await?
            }
        };
        // OpenID Connect Core §5.3.2
        if claims["sub"] == *subject { Ok(claims) } else { Err(failed("userinfo about another sub")) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_user_name_and_a_phone_number_are_passed_on_under_their_standard_names() {
        let cases = [
            (json!({ "sub": "7", "cognito:username": "ann" }), json!({}), json!("ann")),
            (json!({ "sub": "7" }), json!({ "username": "ann" }), json!("ann")),
            (
                json!({ "sub": "7", "cognito:username": "x" }),
                json!({ "preferred_username": "ann" }),
                json!("ann"),
            ),
            (json!({ "sub": "7", "cognito:username": "7" }), json!({ "username": "7" }), json!(null)),
        ];
        for (id_token, mut userinfo, user_name) in cases {
            userinfo["phone_number"] = "+15555550100".into();
            let merged = merge(&Provider::default(), &id_token, &userinfo);
            assert_eq!(merged["preferred_username"], user_name);
            assert_eq!(merged["phone_number"], "+15555550100");
        }
    }
}
