use app::data::{Cause, FieldError, Profile};

use crate::{
    attempts::refusal::Refusal,
    base::validation,
    store::{Catalog, clients::ClientRow},
};

pub const BUILT_IN: [&str; 2] = ["email", "profile"];
/// Clients send these out of habit. They add nothing.
pub const IGNORED: [&str; 2] = ["openid", "offline_access"];
const LONGEST_NAME: usize = 200;

pub struct Granted {
    pub scope: String,
    /// For Google and Alexa, what was asked for and left out.
    pub dropped: Option<Refusal>,
}

pub fn has(scope: &str, name: &str) -> bool {
    scope.split(' ').any(|granted| granted == name)
}

/// RFC 6749 §3.3.
pub fn name(field: &str, text: &str) -> Result<String, FieldError> {
    let name = validation::id(field, text)?;
    let plain = name.len() <= LONGEST_NAME
        && name.bytes().all(|byte| byte.is_ascii_graphic() && !b"\"\\".contains(&byte));
    validation::require(
        plain,
        field,
        "a scope's name is up to 200 ASCII characters, with no space, quote or backslash",
    )?;
    Ok(name)
}

/// The requested names that are available and those that are not, each once and in the order asked.
fn sort_out<'a>(requested: Option<&'a str>, available: &[&str]) -> (Vec<&'a str>, Vec<&'a str>) {
    let mut names: Vec<&str> = Vec::new();
    for name in requested.unwrap_or_default().split_whitespace() {
        if !IGNORED.contains(&name) && !names.contains(&name) {
            names.push(name);
        }
    }
    names.into_iter().partition(|name| available.contains(name))
}

pub fn grant(client: &ClientRow, catalog: &Catalog, requested: Option<&str>) -> Result<Granted, Refusal> {
    let mut available = BUILT_IN.to_vec();
    match client.options().scopes.as_slice() {
        [] => available.extend(catalog.scopes.iter().map(|scope| scope.name.as_str())),
        listed => available.extend(listed.iter().map(String::as_str)),
    }
    let (known, unknown) = sort_out(requested, &available);
    let refusal = |cause| Refusal::mismatch(cause, available.join(" "), unknown.join(" "));
    if !unknown.is_empty() && !client.is_platform() {
        return Err(refusal(Cause::UnknownScope));
    }
    let scope = if known.is_empty() { BUILT_IN.join(" ") } else { known.join(" ") };
    Ok(Granted { scope, dropped: (!unknown.is_empty()).then(|| refusal(Cause::ScopeDropped)) })
}

/// What a refresh asked for, if that is less than the link has (RFC 6749 §6).
pub fn narrow(client: &ClientRow, held: &str, requested: Option<&str>) -> Result<Option<String>, Refusal> {
    if requested.is_none() {
        return Ok(None);
    }
    let available: Vec<_> = held.split(' ').collect();
    let (known, unknown) = sort_out(requested, &available);
    // A platform repeats the scopes that were dropped when it linked.
    if !unknown.is_empty() && !client.is_platform() {
        return Err(Refusal::mismatch(Cause::ScopeTooWide, held, unknown.join(" ")));
    }
    Ok((!known.is_empty() && known.len() < available.len()).then(|| known.join(" ")))
}

/// What a link really gives: Google's reference requires the address in `/userinfo`, whatever the scope.
pub fn shared(profile: Profile, scope: &str) -> impl Iterator<Item = &str> {
    let implied = (profile == Profile::Google && !has(scope, "email")).then_some("email");
    scope.split(' ').chain(implied)
}

#[cfg(test)]
mod tests {
    use app::data::Origin;
    use proptest::prelude::*;

    use super::*;
    use crate::base::clock::Time;

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn google_always_links_and_never_gets_more_than_is_available(requested in "(email|openid|lights|[ \t]|.){0,12}") {
            let mut client = ClientRow::new("id".into(), Profile::Google, Origin::Operator, Time(0));
            client.options.0.scopes = vec!["lights".into()];
            let scope = grant(&client, &Catalog::default(), Some(&requested)).unwrap().scope;
            prop_assert!(scope.split(' ').all(|name| ["email", "profile", "lights"].contains(&name)));
            let narrowed = narrow(&client, "lights profile", Some(&requested)).unwrap();
            prop_assert!(narrowed.is_none_or(|scope| scope == "lights" || scope == "profile"));
        }
    }
}
