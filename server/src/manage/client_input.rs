//! Checking what an operator enters for a client.

use app::{
    data::{
        CLIENT_OPTIONS, ClientInput, ClientOptions, FieldError, ListCheck, OptionDescriptor, OptionKind,
        OptionSlot, Profile, TextCheck,
    },
    routes::oauth,
};
use serde_json::Value;
use url::Url;

use crate::{
    base::{
        jwt::KeySet,
        secret::Secret,
        validation::{self, mistake, require},
    },
    node::Node,
    oauth::clients::{redirects, scopes},
    store::clients::{ClientRow, REGISTERED_PREFIX},
};

const SHORTEST_GOOD_SECRET: usize = 24;
const MOST_LIST_ITEMS: usize = 100;
const LONGEST_TOKEN_LIFE: u32 = crate::tokens::format::LONGEST_ACCESS_LIFE.as_secs() as u32;
const SHORTEST_ALEXA_TOKEN_LIFE: u32 = 360;

pub fn chosen_id(text: &str) -> Result<String, FieldError> {
    let id = validation::id("client_id", text)?;
    require(id.is_ascii(), "client_id", "must be printable ASCII")?;
    require(
        !id.starts_with(REGISTERED_PREFIX),
        "client_id",
        "must not start with dyn_, which marks self-registered clients",
    )?;
    Ok(id)
}

/// Also returns a warning if it is short.
pub fn chosen_secret(text: &str, allow_short: bool) -> Result<(Secret, Option<String>), FieldError> {
    let secret = validation::required_line("client_secret", text, 512)?;
    require(secret.is_ascii(), "client_secret", "must be printable ASCII")?;
    let is_short = secret.len() < SHORTEST_GOOD_SECRET;
    let rule = "must be 24 or more characters. To keep a shorter one that a console already holds, allow a short secret";
    require(allow_short || !is_short, "client_secret", rule)?;
    let warning = format!(
        "The secret has only {} characters, so it may be guessed. Rotate it once the old server is no longer needed.",
        secret.len()
    );
    Ok((secret.into(), is_short.then_some(warning)))
}

fn list(
    field: &str,
    items: &[String],
    check: impl Fn(&str, &str) -> Result<String, FieldError>,
) -> Result<Vec<String>, FieldError> {
    require(items.len() <= MOST_LIST_ITEMS, field, "must have at most 100 items")?;
    let mut checked = Vec::new();
    for item in items.iter().filter(|item| !validation::trim(item).is_empty()) {
        let item = check(field, item)?;
        if !checked.contains(&item) {
            checked.push(item);
        }
    }
    Ok(checked)
}

/// Also takes the whole redirect address, which is what the consoles offer to copy.
fn console_id(field: &str, text: &str, before_id: &str) -> Result<Option<String>, FieldError> {
    let id = validation::line(field, text.rsplit_once(before_id).map_or(text, |(_, id)| id), 100)?;
    let plain = id
        .iter()
        .flat_map(|id| id.bytes())
        .all(|byte| byte.is_ascii_alphanumeric() || b"-_.:".contains(&byte));
    require(plain, field, "must be the id, of letters, digits and hyphens, and not the name")?;
    Ok(id)
}

fn resource(field: &str, text: &str) -> Result<String, FieldError> {
    validation::secure_address(field, text)?;
    let address = validation::trim(text);
    require(address.bytes().all(|byte| byte.is_ascii_graphic()), field, "must be ASCII, with no space")?;
    Ok(address.to_owned())
}

fn old_server_url(node: &Node, field: &str, text: &str) -> Result<Option<String>, FieldError> {
    if validation::trim(text).is_empty() {
        return Ok(None);
    }
    let url = String::from(validation::secure_address(field, text)?);
    let is_ours = [oauth::Token.href(), oauth::Userinfo.href()]
        .iter()
        .any(|endpoint| url.trim_end_matches('/') == node.url(endpoint));
    require(!is_ours, field, "must lead to the old server, and this address leads here")?;
    Ok(Some(url))
}

fn checked_text(
    node: &Node,
    check: TextCheck,
    field: &str,
    text: &str,
) -> Result<Option<String>, FieldError> {
    Ok(match check {
        TextCheck::Line(longest) => validation::line(field, text, longest)?,
        TextCheck::WebUrl => validation::web_address(field, text)?,
        TextCheck::ProjectId => console_id(field, text, "/r/")?.map(|id| id.to_ascii_lowercase()),
        TextCheck::VendorId => console_id(field, text, "/skill/link/")?.map(|id| id.to_ascii_uppercase()),
        TextCheck::OldServerUrl => old_server_url(node, field, text)?,
    })
}

fn checked_list(check: ListCheck, field: &str, items: &[String]) -> Result<Vec<String>, FieldError> {
    match check {
        ListCheck::Redirects => list(field, items, redirects::listable),
        ListCheck::Resources => list(field, items, resource),
        ListCheck::Scopes => {
            let names: Vec<_> =
                items.iter().flat_map(|item| item.split_whitespace()).map(str::to_owned).collect();
            list(field, &names, scopes::name)
        }
    }
}

/// None if it has no keys.
fn checked_key_set(field: &str, set: &Value) -> Result<Option<Value>, FieldError> {
    if set["keys"].as_array().is_some_and(Vec::is_empty) {
        return Ok(None);
    }
    KeySet::registered(set).map_err(|problem| mistake(field, problem))?;
    Ok(Some(set.clone()))
}

/// An option that the input leaves out keeps its value.
fn store<Given, Stored>(
    slot: &OptionSlot<Given, Stored>,
    input: &ClientInput,
    options: &mut ClientOptions,
    check: impl FnOnce(&Given) -> Result<Stored, FieldError>,
) -> Result<(), FieldError> {
    if let Some(given) = (slot.given)(input) {
        (slot.store)(options, check(given)?);
    }
    Ok(())
}

pub fn apply(node: &Node, client: &mut ClientRow, input: &ClientInput) -> Result<(), FieldError> {
    let options = &mut client.options.0;
    for OptionDescriptor { name, kind, .. } in CLIENT_OPTIONS {
        match kind {
            OptionKind::Switch(slot) => store(slot, input, options, |is_on| Ok(*is_on)),
            OptionKind::Number(slot) => store(slot, input, options, |number| Ok(*number)),
            OptionKind::Text(slot, check) => {
                store(slot, input, options, |text| checked_text(node, *check, name, text))
            }
            OptionKind::List(slot, check) => {
                store(slot, input, options, |items| checked_list(*check, name, items))
            }
            OptionKind::KeySet(slot) => store(slot, input, options, |set| checked_key_set(name, set)),
        }?;
    }
    client.disabled = input.disabled.unwrap_or(client.disabled);
    check_profile(client)?;
    check_rules(client)?;
    let name =
        validation::line("name", input.name.as_ref().unwrap_or(&client.name), validation::LONGEST_NAME)?;
    client.name = name.unwrap_or_else(|| default_name(client));
    Ok(())
}

fn check_profile(client: &ClientRow) -> Result<(), FieldError> {
    let profile = client.profile.0;
    let unavailable = format!("is not available for the {profile} profile");
    for option in CLIENT_OPTIONS {
        require(!option.is_misplaced(profile, client.options()), option.name, &unavailable)?;
    }
    require(!(client.public && profile.is_platform()), "public", unavailable)
}

/// The rules between options.
fn check_rules(client: &ClientRow) -> Result<(), FieldError> {
    let profile = client.profile.0;
    let options = client.options();
    let source = match profile {
        Profile::Google => "project_id",
        Profile::Alexa => "vendor_id",
        _ => "redirect_uris",
    };
    let has_redirect =
        options.project_id.is_some() || options.vendor_id.is_some() || !options.redirect_uris.is_empty();
    require(
        !options.linked_sign_in || options.google_audience.is_some(),
        "google_audience",
        "is required for Linked Account Sign-In",
    )?;
    require(
        !(options.client_credentials && client.public),
        "client_credentials",
        "is not available for a public client",
    )?;
    require(
        has_redirect || options.device_grant || options.client_credentials,
        source,
        format!("is required for the {profile} profile"),
    )?;
    let must_use_pkce = profile == Profile::Agent || client.public;
    require(
        options.require_pkce || !must_use_pkce,
        "require_pkce",
        "cannot be relaxed for an agent or a public client",
    )?;
    require(
        !(options.implicit && options.require_pkce),
        "implicit",
        "cannot be allowed while PKCE is required",
    )?;
    let has_own_keys = client.origin.0.is_self_registered();
    require(
        !client.public || options.jwks.is_none() || has_own_keys,
        "jwks",
        "is of no use to a public client",
    )?;
    let can_authenticate =
        client.public || client.secret_hash.is_some() || options.jwks.is_some() || has_own_keys;
    require(can_authenticate, "jwks", "is the client's only credential; give it a secret first")?;
    let shortest = if profile == Profile::Alexa { SHORTEST_ALEXA_TOKEN_LIFE } else { 1 };
    let life = (shortest..=LONGEST_TOKEN_LIFE).contains(&options.access_token_ttl);
    require(life, "access_token_ttl", format!("must be from {shortest} to {LONGEST_TOKEN_LIFE} seconds"))
}

fn default_name(client: &ClientRow) -> String {
    let options = client.options();
    let host = options
        .redirect_uris
        .first()
        .and_then(|address| Some(Url::parse(address).ok()?.host_str()?.to_owned()));
    match (client.is_platform(), options.project_id.as_ref().or(options.vendor_id.as_ref())) {
        (true, Some(id)) => format!("{} ({id})", client.public_name(None)),
        (true, None) => client.public_name(None),
        (false, _) => host.unwrap_or_else(|| client.id.to_string()),
    }
}
