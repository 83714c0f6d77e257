//! Comparing addresses, and showing them without what they carry.

use url::{Position, Url};

use crate::base::validation::is_loopback;

pub fn parse(text: &str) -> Result<Url, String> {
    let url = Url::parse(text).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
    let url = url.ok_or("it must be a full address, such as https://link.example.com")?;
    if !url.username().is_empty() || url.password().is_some() {
        return Err("it must not hold a user name or password".into());
    }
    Ok(url)
}

/// One origin, except that `localhost` and `127.0.0.1` count as the same host.
pub fn same_server(one: &Url, other: &Url) -> bool {
    one.scheme() == other.scheme()
        && one.port_or_known_default() == other.port_or_known_default()
        && (one.host() == other.host() || is_loopback(one) && is_loopback(other))
}

/// Leaves out the query and the fragment, where codes and tokens travel.
pub fn shown(url: &Url) -> String {
    format!("{}://{}", url.scheme(), &url[Position::BeforeHost..Position::AfterPath])
}

pub fn leads_to(url: &Url, redirect: &str) -> bool {
    Url::parse(redirect).is_ok_and(|redirect| shown(&redirect) == shown(url))
}

pub fn parameter(url: &Url, name: &str) -> Option<String> {
    url.query_pairs().find(|(key, _)| key == name).map(|(_, value)| value.into_owned())
}

/// Where a redirect leads, and the error that it carries.
pub fn describe_redirect(url: &Url) -> String {
    let carried = match (parameter(url, "error"), parameter(url, "error_description")) {
        (Some(error), Some(description)) => format!("error={error} ({description})"),
        (Some(error), None) => format!("error={error}"),
        (None, _) if parameter(url, "code").is_some() => "a code".into(),
        (None, _) => "no code or error in the query".into(),
    };
    format!("a redirect to {} with {carried}", shown(url))
}
