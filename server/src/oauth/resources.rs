//! Resource indicators (RFC 8707). A link is for at most one resource.

use app::data::{Cause, Profile};
use url::Url;

use super::refusal::Refusal;
use crate::{settings::Settings, store::clients::ClientRow};

/// Clients differ on whether a bare host ends in a slash.
pub fn same(left: &str, right: &str) -> bool {
    left == right || Url::parse(left).is_ok_and(|left| Url::parse(right).is_ok_and(|right| left == right))
}

/// The resource of a new link, as the operator wrote it. A client that lists just one need not name it.
pub fn choose(
    client: &ClientRow,
    settings: &Settings,
    requested: Option<&str>,
) -> Result<Option<String>, Refusal> {
    let own = client.options().resources.as_slice();
    let Some(requested) = requested else {
        return Ok(own.first().filter(|_| own.len() == 1).cloned());
    };
    let allowed =
        if own.is_empty() && client.profile.0 == Profile::Agent { &settings.agents.resources } else { own };
    let found = allowed.iter().find(|allowed| same(allowed, requested)).cloned();
    let expected = if allowed.is_empty() { "no resource".to_owned() } else { allowed.join("\n") };
    found.map(Some).ok_or_else(|| Refusal::mismatch(Cause::UnknownResource, expected, requested))
}

/// A token request may repeat the resource that the user agreed to, but not change it.
pub fn confirm(held: Option<&str>, requested: Option<&str>) -> Result<(), Refusal> {
    match requested {
        Some(requested) if !held.is_some_and(|held| same(held, requested)) => {
            Err(Refusal::mismatch(Cause::UnknownResource, held.unwrap_or("no resource"), requested))
        }
        _ => Ok(()),
    }
}
