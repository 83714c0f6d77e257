//! Reading the form that creates or edits a client.

use app::data::{CLIENT_OPTIONS, Client, ClientInput, FieldError, OptionKind, Profile};
use serde_json::{Value, json};

use super::values::FormValues;
use crate::base::validation::mistake;

const OAUTH_PLAYGROUND: &str = "https://developers.google.com/oauthplayground";

/// The name and the options that were edited. On a new client's form, that is all of them.
fn edited(profile: Profile, form: &FormValues, no_keys: Option<&Value>) -> Result<ClientInput, FieldError> {
    let mut input = ClientInput {
        profile: Some(profile),
        name: form.sent("name").filter(|_| form.changed("name")),
        ..Default::default()
    };
    for option in CLIENT_OPTIONS {
        let name = option.name;
        // A box that the form does not have was not unticked.
        let is_on_form = option.field(profile).is_some() || form.sent(name).is_some();
        if !is_on_form || !form.changed(name) {
            continue;
        }
        match &option.kind {
            OptionKind::Switch(slot) => (slot.give)(&mut input, Some(form.ticked(name))),
            OptionKind::Number(slot) => (slot.give)(&mut input, form.number(name)?),
            OptionKind::Text(slot, _) => (slot.give)(&mut input, form.sent(name)),
            OptionKind::List(slot, _) => (slot.give)(&mut input, Some(form.list(name))),
            OptionKind::KeySet(slot) => (slot.give)(&mut input, key_set(form, name, no_keys)?),
        }
    }
    Ok(input)
}

/// An empty field stands for `no_keys`.
fn key_set(form: &FormValues, name: &str, no_keys: Option<&Value>) -> Result<Option<Value>, FieldError> {
    match form.filled(name) {
        Some(json) => serde_json::from_str(&json).map(Some).map_err(|_| mistake(name, "must be JSON")),
        None => Ok(form.sent(name).and(no_keys.cloned())),
    }
}

pub fn input(profile: Profile, form: &FormValues) -> Result<ClientInput, FieldError> {
    let mut input = edited(profile, form, None)?;
    if form.ticked("oauth_playground") {
        input.redirect_uris.get_or_insert_default().push(OAUTH_PLAYGROUND.to_owned());
    }
    input.allow_short_secret = form.ticked("allow_short_secret");
    Ok(input)
}

/// The playground's redirect has a tick box of its own.
pub fn listed_redirects_and_playground(client: &Client) -> (Vec<String>, bool) {
    let mut listed = client.options.redirect_uris.clone();
    listed.retain(|uri| client.profile != Profile::Google || uri != OAUTH_PLAYGROUND);
    let has_playground = listed.len() < client.options.redirect_uris.len();
    (listed, has_playground)
}

/// Only what the operator edited.
pub fn changes(form: &FormValues, client: &Client) -> Result<ClientInput, FieldError> {
    let mut input = edited(client.profile, form, Some(&json!({ "keys": [] })))?;
    let (listed, mut playground) = listed_redirects_and_playground(client);
    if form.changed("oauth_playground") {
        playground = form.ticked("oauth_playground");
        input.redirect_uris.get_or_insert(listed);
    }
    if let Some(redirect_uris) = &mut input.redirect_uris {
        redirect_uris.extend(playground.then(|| OAUTH_PLAYGROUND.to_owned()));
    }
    Ok(input)
}

#[cfg(test)]
mod tests {
    use app::admin::SHOWN;

    use super::*;
    use crate::manage::Manager;

    #[tokio::test]
    async fn every_option_makes_the_round_trip_through_its_form_field() {
        Manager::assert_options_round_trip(|client, option, value| {
            option.field(client.profile)?;
            let shown = FormValues::of(&client.options).remembered();
            let mut posted =
                shown.with(option.name, FormValues::of(&json!({ "typed": value })).text("typed"));
            // A browser sends the fields that it was shown, and no unticked box.
            let has_field = |name: &str| {
                CLIENT_OPTIONS
                    .iter()
                    .any(|option| option.name == name && option.field(client.profile).is_some())
            };
            posted.0.retain(|name, text| name == SHOWN || (has_field(name) && text != "false"));
            let input = changes(&posted, client).unwrap();
            let given: Vec<_> =
                CLIENT_OPTIONS.iter().filter(|option| is_given(&option.kind, &input)).collect();
            assert_eq!(given.iter().map(|option| option.name).collect::<Vec<_>>(), [option.name]);
            Some(input)
        })
        .await;
    }

    fn is_given(kind: &OptionKind, input: &ClientInput) -> bool {
        match kind {
            OptionKind::Switch(slot) => (slot.given)(input).is_some(),
            OptionKind::Number(slot) => (slot.given)(input).is_some(),
            OptionKind::Text(slot, _) => (slot.given)(input).is_some(),
            OptionKind::List(slot, _) => (slot.given)(input).is_some(),
            OptionKind::KeySet(slot) => (slot.given)(input).is_some(),
        }
    }
}
