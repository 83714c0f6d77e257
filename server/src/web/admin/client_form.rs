//! Reading the form that creates or edits a client.

use app::data::{Client, ClientInput, FieldError, Profile};

use super::values::FormValues;
use crate::base::validation::mistake;

const OAUTH_PLAYGROUND: &str = "https://developers.google.com/oauthplayground";

pub fn input(profile: Profile, form: &FormValues) -> Result<ClientInput, FieldError> {
    let mut redirect_uris = form.list("redirect_uris");
    redirect_uris.extend(form.ticked("oauth_playground").then(|| OAUTH_PLAYGROUND.to_owned()));
    let keys = form
        .filled("jwks")
        .map(|json| serde_json::from_str(&json).map_err(|_| mistake("jwks", "must be JSON")));
    Ok(ClientInput {
        profile: Some(profile),
        name: form.sent("name"),
        project_id: form.sent("project_id"),
        vendor_id: form.sent("vendor_id"),
        redirect_uris: Some(redirect_uris),
        scopes: Some(form.list("scopes")),
        resources: Some(form.list("resources")),
        require_pkce: Some(profile == Profile::Agent || form.ticked("require_pkce")),
        implicit: Some(form.ticked("implicit")),
        google_audience: form.sent("google_audience"),
        streamlined_create: (profile == Profile::Google).then(|| form.ticked("streamlined_create")),
        risc: Some(form.ticked("risc")),
        app_flip: Some(form.ticked("app_flip")),
        linked_sign_in: Some(form.ticked("linked_sign_in")),
        device_grant: Some(form.ticked("device_grant")),
        client_credentials: Some(form.ticked("client_credentials")),
        access_token_ttl: form.number("access_token_ttl")?,
        jwks: keys.transpose()?,
        privacy_url: form.sent("privacy_url"),
        adopt_from: form.sent("adopt_from"),
        adopt_userinfo: form.sent("adopt_userinfo"),
        adopt_user_field: form.sent("adopt_user_field"),
        allow_short_secret: form.ticked("allow_short_secret"),
        ..Default::default()
    })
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
    let (mut redirect_uris, mut playground) = listed_redirects_and_playground(client);
    if form.changed("redirect_uris") {
        redirect_uris = form.list("redirect_uris");
    }
    if form.changed("oauth_playground") {
        playground = form.ticked("oauth_playground");
    }
    redirect_uris.extend(playground.then(|| OAUTH_PLAYGROUND.to_owned()));
    let mut input = input(client.profile, form)?;
    input.redirect_uris =
        (form.changed("redirect_uris") || form.changed("oauth_playground")).then_some(redirect_uris);
    input.jwks = input.jwks.or(form.sent("jwks").map(|_| serde_json::json!({ "keys": [] })));
    macro_rules! drop_unchanged {
        ($($field:ident),*) => { $(input.$field.take_if(|_| !form.changed(stringify!($field)));)* };
    }
    drop_unchanged!(name, project_id, vendor_id, scopes, resources, require_pkce, implicit, google_audience);
    drop_unchanged!(streamlined_create, risc, app_flip, access_token_ttl, jwks, privacy_url);
    drop_unchanged!(adopt_from, adopt_userinfo, adopt_user_field);
    drop_unchanged!(linked_sign_in, device_grant, client_credentials);
    Ok(input)
}
