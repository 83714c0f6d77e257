//! Giving a client another profile, which keeps its links.

use app::data::{CLIENT_OPTIONS, FieldError, Origin, Profile};

use crate::{
    base::validation::require,
    oauth::clients::redirects,
    settings::Settings,
    store::{EnumText, clients::ClientRow},
};

/// Clears what the new profile cannot have. Returns a warning that names it.
pub(super) fn change(
    client: &mut ClientRow,
    profile: Profile,
    settings: &Settings,
) -> Result<Option<String>, FieldError> {
    if profile == client.profile.0 {
        return Ok(None);
    }
    require(
        client.origin.0 == Origin::Operator,
        "profile",
        "cannot be changed for a client that registered itself",
    )?;
    let allowed = redirects::allowed(client, settings);
    client.profile = EnumText(profile);
    let options = &mut client.options.0;
    let mut cleared = Vec::new();
    for option in CLIENT_OPTIONS {
        if option.is_misplaced(profile, options) {
            (option.reset)(options);
            cleared.push(option.name);
        }
    }
    // Those that came from a project or a vendor id go on working.
    options.redirect_uris = allowed;
    options.preset = None;
    // Google and Alexa send no challenge unless their console says so, and an agent must.
    options.require_pkce =
        client.public || profile == Profile::Agent || (options.require_pkce && !profile.is_platform());
    Ok((!cleared.is_empty()).then(|| {
        format!("The {profile} profile has no use for these, which were cleared: {}.", cleared.join(", "))
    }))
}
