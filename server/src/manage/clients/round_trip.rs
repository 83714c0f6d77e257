//! Walks the table of options, for the tests of each way to set one.

use std::time::Duration;

use app::data::{
    CLIENT_OPTIONS, Channel, Client, ClientInput, ListCheck, OptionDescriptor, OptionKind, Profile, TextCheck,
};
use serde_json::{Value, json};
use strum::VariantArray;

use crate::{
    base::{clock::Clock, id::ClientId, random::Random},
    manage::Manager,
    node::Node,
    settings::Settings,
};

/// A value that passes the option's check, and is not the one that it has.
fn another_value(kind: &OptionKind, present: &Value) -> Value {
    match kind {
        OptionKind::Switch(_) => json!(present == false),
        OptionKind::Number(_) => json!(present.as_u64().unwrap() + 1),
        OptionKind::Text(_, TextCheck::WebUrl | TextCheck::OldServerUrl) => {
            json!("https://example.com/other")
        }
        OptionKind::Text(_, TextCheck::VendorId) => json!("OTHER"),
        OptionKind::Text(..) => json!("other"),
        OptionKind::List(_, ListCheck::Redirects | ListCheck::Resources) => {
            json!(["https://example.com/one", "https://example.com/two"])
        }
        OptionKind::List(..) => json!(["one", "two"]),
        OptionKind::KeySet(_) => json!({ "keys": [{ "kty": "OKP", "crv": "Ed25519", "x": "A".repeat(43) }] }),
    }
}

/// A client with all that any single option depends on.
fn ready_for_any_option(profile: Profile) -> ClientInput {
    let only_for = |wanted: Profile, text: &str| (profile == wanted).then(|| text.to_owned());
    ClientInput {
        profile: Some(profile),
        project_id: only_for(Profile::Google, "project"),
        google_audience: only_for(Profile::Google, "audience"),
        vendor_id: only_for(Profile::Alexa, "VENDOR"),
        redirect_uris: Some(vec!["https://example.com/callback".to_owned()]),
        adopt_from: Some("https://example.com/token".to_owned()),
        adopt_userinfo: Some("https://example.com/userinfo".to_owned()),
        ..Default::default()
    }
}

impl Manager {
    /// Edits each option on a client of each profile. That option alone must change, or be refused if the
    /// profile may not have it. `enter` gives the input for a value, or None if it cannot be entered.
    pub(crate) async fn assert_options_round_trip(
        enter: impl Fn(&Client, &OptionDescriptor, &Value) -> Option<ClientInput>,
    ) {
        let folder = tempfile::tempdir().unwrap();
        let mut settings = Settings { data_dir: folder.path().to_owned(), ..Default::default() };
        settings.google.client_secret = Some("secret".to_owned().into());
        let node = Node::open(settings, Clock::system(), Random::system(), Duration::from_secs(20)).await;
        let manager = Self {
            node: node.unwrap(),
            actor: "test".to_owned(),
            channel: Channel::Cli,
            role: app::data::Role::Admin,
        };
        for option in CLIENT_OPTIONS {
            let name = option.name;
            let mut was_stored = false;
            for &profile in Profile::VARIANTS {
                let client = manager.create_client(&ready_for_any_option(profile)).await.unwrap().client;
                let mut expected = json!(client.options);
                expected[name] = another_value(&option.kind, &expected[name]);
                let Some(input) = enter(&client, option, &expected[name]) else { continue };
                let outcome = manager.edit_client(&ClientId::from(&client.client_id), &input).await;
                let refusal = outcome.err().map(|error| error.to_string());
                assert_eq!(refusal, expected_refusal(option, profile), "{name} for {profile}");
                if refusal.is_none() {
                    let stored = manager.client(&ClientId::from(&client.client_id)).await.unwrap().options;
                    assert_eq!(json!(stored), expected, "{name} for {profile}");
                    was_stored = true;
                }
            }
            assert!(was_stored, "{name} cannot be entered for any profile");
        }
    }
}

fn expected_refusal(option: &OptionDescriptor, profile: Profile) -> Option<String> {
    if option.name == "require_pkce" && profile == Profile::Agent {
        return Some("require_pkce: cannot be relaxed for an agent or a public client".to_owned());
    }
    let is_available = option.profiles.contains(&profile);
    (!is_available).then(|| format!("{}: is not available for the {profile} profile", option.name))
}

#[tokio::test]
async fn every_option_makes_the_round_trip_through_its_api_field() {
    Manager::assert_options_round_trip(|_, option, value| {
        Some(serde_json::from_value(json!({ option.name: value })).unwrap())
    })
    .await;
}

#[test]
fn the_api_takes_no_option_that_is_only_stored() {
    for name in ["former_resources", "moved_to_resource", "default_scope", "jwks_uri"] {
        let error = serde_json::from_value::<ClientInput>(json!({ name: null })).err().unwrap();
        assert!(error.to_string().starts_with("unknown field"), "{error}");
    }
}

#[test]
fn a_platform_may_have_the_options_that_only_its_form_leaves_out() {
    for name in ["privacy_url", "jwks"] {
        let option = CLIENT_OPTIONS.iter().find(|option| option.name == name).unwrap();
        assert!(option.field(Profile::Google).is_none(), "{name}");
        assert!(option.profiles.contains(&Profile::Google), "{name}");
    }
}
