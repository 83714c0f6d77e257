//! Where a client may be sent back to.

use app::data::{Cause, FieldError, Profile};
use url::Url;

use crate::{attempts::refusal::Refusal, base::validation, settings::Settings, store::clients::ClientRow};

const GOOGLE_HOSTS: [&str; 2] =
    ["oauth-redirect.googleusercontent.com", "oauth-redirect-sandbox.googleusercontent.com"];
const ALEXA_HOSTS: [&str; 4] =
    ["pitangui.amazon.com", "layla.amazon.com", "alexa.amazon.co.jp", "alexa.amazon.com"];
const OTHER_SHARED_HOSTS: [&str; 2] = ["ifttt.com", "zapier.com"];
const SCHEMES_OF_THE_BROWSER: [&str; 12] = [
    "about",
    "blob",
    "data",
    "file",
    "filesystem",
    "ftp",
    "http",
    "intent",
    "javascript",
    "vbscript",
    "ws",
    "wss",
];

pub fn allowed(client: &ClientRow, settings: &Settings) -> Vec<String> {
    let options = client.options();
    let mut allowed = Vec::new();
    if let Some(project) = &options.project_id {
        allowed.extend(GOOGLE_HOSTS.map(|host| format!("https://{host}/r/{project}")));
    }
    if let Some(vendor) = &options.vendor_id {
        allowed.extend(ALEXA_HOSTS.map(|host| format!("https://{host}/api/skill/link/{vendor}")));
    }
    allowed.extend_from_slice(&options.redirect_uris);
    for app in settings
        .app_flip
        .google_apps
        .iter()
        .filter(|_| options.app_flip && client.profile.0 == Profile::Google)
    {
        allowed.extend(GOOGLE_HOSTS.map(|host| format!("https://{host}/a/{app}")));
    }
    allowed
}

pub fn check(client: &ClientRow, settings: &Settings, requested: &str) -> Result<(), Refusal> {
    let allowed = allowed(client, settings);
    if allowed.iter().any(|allowed| matches(allowed, requested)) {
        return Ok(());
    }
    Err(Refusal::mismatch(Cause::RedirectMismatch, allowed.join("\n"), requested))
}

/// Character for character, except that a loopback address may vary its port (RFC 8252 §7.3).
fn matches(allowed: &str, requested: &str) -> bool {
    allowed == requested
        || around_loopback_port(allowed).is_some_and(|parts| around_loopback_port(requested) == Some(parts))
}

pub fn is_googles(address: &str) -> bool {
    Url::parse(address).is_ok_and(|url| url.host_str().is_some_and(|host| GOOGLE_HOSTS.contains(&host)))
}

/// What tells a user who receives a redirect: its host, and its path where anyone can have one on that host.
pub fn receiver(url: Url) -> String {
    let host = url.host_str().unwrap_or_default();
    let is_shared =
        [&GOOGLE_HOSTS[..], &ALEXA_HOSTS, &OTHER_SHARED_HOSTS].concat().contains(&host.trim_end_matches('.'));
    match url.scheme() {
        "https" if is_shared => format!("{host}{:.120}", url.path()),
        "http" | "https" => host.to_owned(),
        // An app's own scheme can be followed by any host, which would mislead.
        scheme => format!("{scheme}:"),
    }
}

pub fn is_loopback(address: &str) -> bool {
    around_loopback_port(address).is_some()
}

fn around_loopback_port(address: &str) -> Option<(&str, &str)> {
    let origin = ["http://127.0.0.1", "http://[::1]", "http://localhost"]
        .into_iter()
        .find(|origin| address.starts_with(origin))?;
    let rest = &address[origin.len()..];
    let (port, rest) = rest.split_at(rest.find(['/', '?']).unwrap_or(rest.len()));
    let is_port = |digits: &str| !digits.starts_with('+') && digits.parse::<u16>().is_ok();
    (port.is_empty() || port.strip_prefix(':').is_some_and(is_port)).then_some((origin, rest))
}

/// Checks an address that is being added to a client's list.
pub fn listable(field: &str, text: &str) -> Result<String, FieldError> {
    let address = validation::required_line(field, text, validation::LONGEST_ADDRESS)?;
    let usable = |url: Url| {
        let bare = url.fragment().is_none() && url.username().is_empty() && url.password().is_none();
        let absolute = !url.cannot_be_a_base() && (!url.is_special() || address.contains("://"));
        bare && absolute && (validation::is_secure(&url) || !SCHEMES_OF_THE_BROWSER.contains(&url.scheme()))
    };
    let plain = address.bytes().all(|byte| byte.is_ascii_graphic() && !b"*\\".contains(&byte));
    let message = format!(
        "{address} must be https, http on loopback or an app's own scheme, with no #fragment, space or *"
    );
    validation::require(plain && Url::parse(&address).is_ok_and(usable), field, message)?;
    Ok(address)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn a_loopback_match_differs_in_its_port_alone(middle in "[:@.0-9a-c/\\\\+?#]{0,7}") {
            let requested = format!("http://127.0.0.1{middle}/back");
            if matches("http://127.0.0.1:1/back", &requested) {
                let mut url = Url::parse(&requested).unwrap();
                url.set_port(None).unwrap();
                prop_assert_eq!(url.as_str(), "http://127.0.0.1/back");
            }
        }

        #[test]
        fn any_loopback_port_matches_and_no_other_hosts_does(port in 2u16..) {
            let [local, remote] = ["http://localhost", "https://app.example"].map(|origin| matches(&format!("{origin}:1/back"), &format!("{origin}:{port}/back")));
            prop_assert!(local && !remote);
        }
    }
}
