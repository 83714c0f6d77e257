//! Resource indicators (RFC 8707). A link is for at most one resource.

use app::data::{Cause, Profile};
use url::Url;

use crate::{attempts::refusal::Refusal, settings::Settings, store::clients::ClientRow};

/// Clients differ on whether a bare host ends in a slash.
pub fn same(left: &str, right: &str) -> bool {
    left == right || Url::parse(left).is_ok_and(|left| Url::parse(right).is_ok_and(|right| left == right))
}

/// Agents also add a final slash, or name only the origin.
fn fits(listed: &str, requested: &str) -> bool {
    let origin = || Url::parse(listed).map(|listed| listed.origin().ascii_serialization());
    same(listed.trim_end_matches('/'), requested.trim_end_matches('/'))
        || origin().is_ok_and(|origin| same(&origin, requested))
}

pub fn allowed<'a>(client: &'a ClientRow, settings: &'a Settings) -> &'a [String] {
    let own = client.options().resources.as_slice();
    if own.is_empty() { &settings.agents.resources } else { own }
}

/// Whether a link has a resource that the client could not be given today, while there is one that it could.
pub fn is_outdated(client: &ClientRow, settings: &Settings, held: Option<&str>) -> bool {
    let allowed = allowed(client, settings);
    match held {
        Some(held) => !allowed.is_empty() && !allowed.iter().any(|allowed| same(allowed, held)),
        None => choose(client, settings, None).is_ok_and(|implied| implied.is_some()),
    }
}

/// The resource of a lost link that comes back, which a move could not reach.
pub fn after_moves(client: &ClientRow, settings: &Settings, held: Option<String>) -> Option<String> {
    match &client.options().moved_to_resource {
        Some(target) if is_outdated(client, settings, held.as_deref()) => Some(target.clone()),
        _ => held,
    }
}

/// The resource of a new link, as the operator wrote it. A client that lists just one need not name it, nor need an
/// agent that has just one to choose from.
pub fn choose(
    client: &ClientRow,
    settings: &Settings,
    requested: Option<&str>,
) -> Result<Option<String>, Refusal> {
    let allowed = allowed(client, settings);
    let Some(requested) = requested else {
        let implied = if client.profile.0 == Profile::Agent { allowed } else { &client.options().resources };
        return Ok(implied.first().filter(|_| implied.len() == 1).cloned());
    };
    let fitting: Vec<_> = allowed.iter().filter(|allowed| fits(allowed, requested)).collect();
    let exact = fitting.iter().find(|allowed| same(allowed, requested));
    let found = exact.or(fitting.first().filter(|_| fitting.len() == 1));
    let expected = if allowed.is_empty() { "no resource".to_owned() } else { allowed.join("\n") };
    found
        .map(|found| Some((*found).clone()))
        .ok_or_else(|| Refusal::mismatch(Cause::UnknownResource, expected, requested))
}

/// For an agent whose link will have no resource, though there are some.
pub fn warning(client: &ClientRow, settings: &Settings, chosen: Option<&str>) -> Option<Refusal> {
    let allowed = allowed(client, settings);
    let is_unbound = chosen.is_none() && client.profile.0 == Profile::Agent && !allowed.is_empty();
    is_unbound.then(|| Refusal::mismatch(Cause::NoResource, allowed.join("\n"), "no resource"))
}

/// Whether a token is for the resource that an API says it is. Only a client's own spelling is forgiven.
pub fn is_audience(held: Option<&str>, audience: &str) -> bool {
    held.is_some_and(|held| same(held, audience))
}

/// A token request may repeat the resource that the user agreed to, but not change it.
pub fn confirm(held: Option<&str>, requested: Option<&str>) -> Result<(), Refusal> {
    match requested {
        Some(requested) if !held.is_some_and(|held| fits(held, requested)) => {
            Err(Refusal::mismatch(Cause::UnknownResource, held.unwrap_or("no resource"), requested))
        }
        _ => Ok(()),
    }
}

/// The same, except that an operator's change of resource costs no link. The token is for `held` in any case.
pub(crate) fn confirm_at_refresh(
    client: &ClientRow,
    settings: &Settings,
    held: Option<&str>,
    requested: Option<&str>,
) -> Result<(), Refusal> {
    let Err(refusal) = confirm(held, requested) else { return Ok(()) };
    let is_among =
        |list: &[String]| list.iter().any(|listed| requested.is_some_and(|name| fits(listed, name)));
    if is_among(&client.options().former_resources) {
        return Ok(());
    }
    // Any other client asks its user again, who can then agree to the new resource.
    let may_be_misplaced =
        is_outdated(client, settings, held) || !client.options().former_resources.is_empty();
    let can_be_moved = may_be_misplaced && is_among(allowed(client, settings));
    let cause = if client.is_platform() && can_be_moved { Cause::ResourceChanged } else { refusal.cause };
    Err(Refusal { cause, ..refusal })
}
