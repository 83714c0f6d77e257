use cufflink::settings::{Settings, Sources, load};

use super::shapes::{CONSUMERS, TENANT};
use crate::support::*;

const COMMON: (&str, &str) = ("issuer", "https://login.example/common/v2.0");
const OWN: (&str, &str) = ("issuer", "https://id.example/realms/common");
const TEAM: (&str, &str) = ("team_id", "TEAM123456");
const KEY_ID: (&str, &str) = ("key_id", "KEY1234567");

fn provider(id: &str, settings: Pairs<'_>) -> anyhow::Result<Settings> {
    let named = |(name, value): &(&str, &str)| (format!("providers.{id}.{name}"), value.to_string());
    load(&Sources {
        file: None,
        values: [("client_id", "cufflink")].iter().chain(settings).map(named).collect(),
    })
}

#[test]
fn settings_that_do_not_go_together_stop_start_up_by_name() {
    let two = [TENANT, CONSUMERS].join(",");
    let pem = rcgen::KeyPair::generate_for(&rcgen::PKCS_ECDSA_P256_SHA256).unwrap().serialize_pem();
    let p384 = rcgen::KeyPair::generate_for(&rcgen::PKCS_ECDSA_P384_SHA384).unwrap().serialize_pem();
    let cases: [(&str, Pairs<'_>, &str); 12] = [
        ("entra", &[COMMON], "tenants"),
        ("entra", &[("issuer", "https://login.example/organizations/v2.0/")], "tenants"),
        ("entra", &[COMMON, ("tenants", "contoso.example")], "tenants"),
        (
            "entra",
            &[COMMON, ("tenants", &two), ("owns_accounts", "true"), ("trust_email", "true")],
            "trust_email",
        ),
        ("acme", &[OWN, ("tenants", TENANT)], "tenants"),
        ("acme", &[OWN, ("trust_email", "true")], "trust_email"),
        ("acme", &[OWN, TEAM], "team_id"),
        ("apple", &[], "private_key"),
        ("apple", &[TEAM, ("private_key", &pem)], "key_id"),
        ("apple", &[TEAM, KEY_ID, ("private_key", "AuthKey.p8")], "private_key"),
        ("apple", &[TEAM, KEY_ID, ("private_key", &p384)], "private_key"),
        ("apple", &[TEAM, KEY_ID, ("private_key", &pem), ("client_secret", "x")], "client_secret"),
    ];
    for (id, settings, name) in cases {
        let error = provider(id, settings).err().unwrap().to_string();
        assert!(error.starts_with(&format!("the setting providers.{id}.{name} ")), "{error}");
    }
    assert!(provider("acme", &[OWN]).is_ok());
}

#[test]
fn apple_needs_no_issuer_and_takes_its_key_however_the_lines_are_broken() {
    let pem = rcgen::KeyPair::generate_for(&rcgen::PKCS_ECDSA_P256_SHA256).unwrap().serialize_pem();
    for line_break in ["\n", "\r\n", "\\n", "\n    "] {
        let key = pem.replace('\n', line_break);
        let settings = provider("apple", &[TEAM, KEY_ID, ("private_key", &key)]).unwrap();
        assert_eq!(settings.providers["apple"].issuer(), "https://appleid.apple.com");
    }
    assert!(
        provider("apple", &[("client_secret", "signed.by.hand")]).unwrap().providers["apple"]
            .is_apple("apple")
    );
}
