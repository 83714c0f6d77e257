use app::data::{Cause, FieldError, Profile};

use crate::{
    attempts::refusal::Refusal,
    base::validation,
    store::{Catalog, clients::ClientRow},
};

pub const BUILT_IN: [&str; 2] = ["email", "profile"];
/// They give no access, so no page lists them. Google and Alexa are never granted them.
pub const OF_THE_PROTOCOL: [&str; 2] = [OPENID, OFFLINE_ACCESS];
pub const OPENID: &str = "openid";
const OFFLINE_ACCESS: &str = "offline_access";
const LONGEST_NAME: usize = 200;

pub struct Granted {
    pub scope: String,
    /// What was asked for and left out.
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

/// The requested names, each once and in the order asked.
fn names<'a>(client: &ClientRow, requested: Option<&'a str>) -> Vec<&'a str> {
    let separator = client.options().scope_separator();
    let is_separator = |character: char| character.is_whitespace() || character == separator;
    let mut names: Vec<&str> = Vec::new();
    for name in requested.unwrap_or_default().split(is_separator).filter(|name| !name.is_empty()) {
        if !names.contains(&name) && (gives_access(&name) || !client.is_platform()) {
            names.push(name);
        }
    }
    names
}

fn gives_access(name: &&str) -> bool {
    !OF_THE_PROTOCOL.contains(name)
}

/// Those of the operator's own that a client may have.
fn own<'a>(client: &'a ClientRow, catalog: &'a Catalog) -> Vec<&'a str> {
    match client.options().scopes.as_slice() {
        [] => catalog.scopes.iter().map(|scope| scope.name.as_str()).collect(),
        listed => listed.iter().map(String::as_str).collect(),
    }
}

/// Whether what it asks for is decided by someone whom the operator cannot ask to change it.
fn has_fixed_requests(client: &ClientRow) -> bool {
    client.is_platform() || client.origin.0.is_self_registered() || client.options().preset.is_some()
}

/// Whether asking for a scope that it cannot have only leaves that out. Otherwise it is a mistake that the client's
/// own developer should hear of.
fn is_forgiven(client: &ClientRow, catalog: &Catalog, name: &str) -> bool {
    has_fixed_requests(client) || catalog.scopes.iter().any(|scope| scope.name == name)
}

fn choose<'a>(
    client: &ClientRow,
    catalog: &Catalog,
    available: &[&str],
    requested: Vec<&'a str>,
) -> Result<(Vec<&'a str>, Option<Refusal>), Refusal> {
    let (known, unknown): (Vec<_>, Vec<_>) =
        requested.into_iter().partition(|name| available.contains(name) || !gives_access(name));
    let refusal = |cause| Refusal::mismatch(cause, available.join(" "), unknown.join(" "));
    if !unknown.iter().all(|name| is_forgiven(client, catalog, name)) {
        return Err(refusal(Cause::UnknownScope));
    }
    Ok((known, (!unknown.is_empty()).then(|| refusal(Cause::ScopeDropped))))
}

pub fn grant(client: &ClientRow, catalog: &Catalog, requested: Option<&str>) -> Result<Granted, Refusal> {
    let available = [&BUILT_IN[..], &own(client, catalog)].concat();
    let requested = names(client, requested.or(client.options().default_scope.as_deref()));
    let (mut known, dropped) = choose(client, catalog, &available, requested)?;
    // `openid` is a whole request: for who the user is.
    let asks_for_nothing = |known: &[&str]| !known.iter().any(|name| gives_access(name) || *name == OPENID);
    if asks_for_nothing(&known) {
        let registered = names(client, client.options().default_scope.as_deref());
        known.extend(registered.into_iter().filter(|name| available.contains(name)));
    }
    if asks_for_nothing(&known) {
        known.extend(BUILT_IN);
    }
    Ok(Granted { scope: known.join(" "), dropped })
}

/// For a token with no user, which can have no scope that is about one. Asking for none gives the client's list.
pub fn grant_to_client(
    client: &ClientRow,
    catalog: &Catalog,
    requested: Option<&str>,
) -> Result<String, Refusal> {
    let mut available = own(client, catalog);
    available.retain(|name| !BUILT_IN.contains(name));
    let requested = match requested {
        None if !client.options().scopes.is_empty() => available.clone(),
        requested => names(client, requested),
    };
    let (known, _) = choose(client, catalog, &available, requested)?;
    Ok(known.into_iter().filter(gives_access).collect::<Vec<_>>().join(" "))
}

/// The part of a link's scope that a refresh asked for (RFC 6749 §6).
#[derive(Default)]
pub struct Narrowed {
    /// None if that is the whole.
    pub scope: Option<String>,
    /// What was asked for beyond it. Clients repeat what was left out when they linked, so that refuses
    /// nothing.
    pub dropped: Option<Refusal>,
}

pub fn narrow(client: &ClientRow, held: &str, requested: Option<&str>) -> Narrowed {
    if requested.is_none() {
        return Narrowed::default();
    }
    // Every link has offline access, and some clients give up unless the reply says so.
    let (mut known, mut unknown): (Vec<_>, Vec<_>) =
        names(client, requested).into_iter().partition(|name| has(held, name) || *name == OFFLINE_ACCESS);
    unknown.retain(|name| gives_access(name) && !has_fixed_requests(client));
    if !known.iter().any(gives_access) {
        known.extend(held.split(' ').filter(gives_access));
    }
    let is_same =
        known.iter().all(|name| has(held, name)) && held.split(' ').all(|name| known.contains(&name));
    Narrowed {
        scope: (!is_same).then(|| known.join(" ")),
        dropped: (!unknown.is_empty())
            .then(|| Refusal::mismatch(Cause::ScopeTooWide, held, unknown.join(" "))),
    }
}

/// What a link really gives: Google's reference requires the address in `/userinfo`, whatever the scope.
pub fn shared(profile: Profile, scope: &str) -> impl Iterator<Item = &str> {
    let implied = (profile == Profile::Google && !has(scope, "email")).then_some("email");
    scope.split(' ').filter(gives_access).chain(implied)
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
            let narrowed = narrow(&client, "lights profile", Some(&requested)).scope;
            prop_assert!(narrowed.is_none_or(|scope| scope == "lights" || scope == "profile"));
        }
    }
}
