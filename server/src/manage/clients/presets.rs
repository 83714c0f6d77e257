//! Making a client from a preset.

use app::data::{ClientInput, FieldError, PRESETS, Preset, Scope};

use crate::{
    base::validation::{self, mistake, require},
    manage::{ManageError, Manager},
};

/// The preset that an input names, and the input with all that it left to the preset.
pub(super) fn expand(input: &ClientInput) -> Result<(Option<&'static Preset>, ClientInput), FieldError> {
    let mut input = input.clone();
    let Some(id) = &input.preset else {
        return require(input.service_id.is_none(), "service_id", "is of use only with a preset")
            .map(|()| (None, input));
    };
    let known = || PRESETS.iter().map(|preset| preset.id).collect::<Vec<_>>().join(", ");
    let preset = Preset::named(id).ok_or_else(|| mistake("preset", format!("must be one of {}", known())))?;
    let profile = *input.profile.get_or_insert(preset.profile);
    require(profile == preset.profile, "profile", format!("must be {} with this preset", preset.profile))?;
    input.name =
        input.name.filter(|name| !validation::trim(name).is_empty()).or(Some(preset.name.to_owned()));
    input.require_pkce.get_or_insert(preset.require_pkce || input.public == Some(true));
    input.scopes.get_or_insert_default().extend(preset.scopes.iter().map(|(name, _)| (*name).to_owned()));
    let service_id = input.service_id.as_deref().map(validation::trim).filter(|id| !id.is_empty());
    let redirects = input.redirect_uris.get_or_insert_default();
    for template in preset.redirects {
        match (template.split_once("{}"), service_id) {
            (None, _) => redirects.push((*template).to_owned()),
            (Some((before, after)), Some(id)) => {
                // The console offers the whole address to copy.
                let id = id.strip_prefix(before).map_or(id, |rest| rest.split('/').next().unwrap_or(rest));
                let is_plain = id.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(&byte));
                require(
                    is_plain && !id.is_empty(),
                    "service_id",
                    "must be the id, of letters, digits, - and _",
                )?;
                redirects.push(format!("{before}{id}{after}"));
            }
            (Some(_), None) => {
                let hint = preset.service_id.unwrap_or_default();
                require(!redirects.is_empty(), "service_id", format!("is required. {hint}"))?;
            }
        }
    }
    Ok((Some(preset), input))
}

impl Manager {
    pub(super) async fn define_scopes_of(&self, preset: &Preset) -> Result<(), ManageError> {
        let defined = self.scopes().await?;
        for (name, sentence) in
            preset.scopes.iter().filter(|(name, _)| defined.iter().all(|scope| scope.name != *name))
        {
            let (name, sentence) = ((*name).to_owned(), (*sentence).to_owned());
            self.put_scope(&Scope { name, sentence, translations: Default::default() }).await?;
        }
        Ok(())
    }
}
