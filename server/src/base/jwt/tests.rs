use std::sync::LazyLock;

use aws_lc_rs::{
    encoding::AsDer,
    hmac,
    rand::SystemRandom,
    rsa::{self, KeySize, PublicKeyComponents},
    signature::{
        ECDSA_P256_SHA256_FIXED_SIGNING, ECDSA_P384_SHA384_FIXED_SIGNING, EcdsaKeyPair, Ed25519KeyPair,
        KeyPair, RSA_PKCS1_SHA256,
    },
};
use base64::prelude::{BASE64_STANDARD, BASE64_URL_SAFE_NO_PAD as BASE64};
use proptest::prelude::*;
use serde_json::json;

use super::*;
use crate::base::clock::Time;

static RSA: LazyLock<rsa::KeyPair> = LazyLock::new(|| rsa::KeyPair::generate(KeySize::Rsa2048).unwrap());
static ED25519: LazyLock<Ed25519KeyPair> =
    LazyLock::new(|| Ed25519KeyPair::from_seed_unchecked(&[7; 32]).unwrap());

fn token(header: impl ToString, sign: impl Fn(&[u8]) -> Vec<u8>) -> String {
    let input = format!("{}.{}", BASE64.encode(header.to_string()), BASE64.encode(r#"{"sub":"ann"}"#));
    format!("{input}.{}", BASE64.encode(sign(input.as_bytes())))
}

fn by_rsa(input: &[u8]) -> Vec<u8> {
    let mut signature = vec![0; RSA.public_modulus_len()];
    RSA.sign(&RSA_PKCS1_SHA256, &SystemRandom::new(), input, &mut signature).unwrap();
    signature
}

fn by_ed25519(input: &[u8]) -> Vec<u8> {
    ED25519.sign(input).as_ref().to_vec()
}

fn by_secret(secret: &[u8]) -> impl Fn(&[u8]) -> Vec<u8> {
    move |input| hmac::sign(&hmac::Key::new(hmac::HMAC_SHA256, secret), input).as_ref().to_vec()
}

fn modulus() -> Vec<u8> {
    PublicKeyComponents::<Vec<u8>>::from(RSA.public_key()).n
}

fn rsa_jwk(changes: Value) -> Value {
    let mut jwk = json!({ "kty": "RSA", "kid": "a", "n": BASE64.encode(modulus()), "e": "AQAB" });
    jwk.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
    jwk
}

fn ed25519_jwk() -> Value {
    json!({ "kty": "OKP", "crv": "Ed25519", "x": BASE64.encode(ED25519.public_key()) })
}

fn subject(token: &str, keys: &[Value]) -> Result<Value, BadJwt> {
    let keys = KeySet::read(&json!({ "keys": keys }));
    Ok(Jwt::parse(token)?.verify(&keys)?.claims["sub"].clone())
}

#[test]
fn a_stored_rsa_key_signs_and_publishes_what_aws_lc_does() {
    let key = SigningKey::rs256("a".into(), RSA.as_der().unwrap().as_ref()).unwrap();
    assert_eq!(key.public_jwk().unwrap(), rsa_jwk(json!({ "use": "sig", "alg": "RS256" })));
    let signed = key.sign("secevent+jwt", &json!({ "sub": "ann" })).unwrap();
    let header = BASE64.decode(signed.split('.').next().unwrap()).unwrap();
    assert_eq!(json::object(&header).unwrap(), json!({ "alg": "RS256", "typ": "secevent+jwt", "kid": "a" }));
    assert_eq!(signed, token(String::from_utf8(header).unwrap(), by_rsa));
}

#[test]
fn only_a_p256_key_signs_with_es256() {
    let read = |curve| {
        let pkcs8 = EcdsaKeyPair::generate_pkcs8(curve, &SystemRandom::new()).unwrap();
        SigningKey::es256(None, pkcs8.as_ref())
    };
    let key = read(&ECDSA_P256_SHA256_FIXED_SIGNING).unwrap();
    let signed = key.sign("JWT", &json!({ "sub": "ann" })).unwrap();
    assert_eq!(subject(&signed, &[key.public_jwk().unwrap()]).unwrap(), "ann");
    assert!(read(&ECDSA_P384_SHA384_FIXED_SIGNING).is_err());
}

#[test]
fn odd_headers_and_keys_are_accepted() {
    let signed =
        token(json!({ "alg": "RS256", "kid": "a", "typ": 1, "x5c": "", "crit": null, "b64": false }), by_rsa);
    for changes in [
        json!({ "n": BASE64_STANDARD.encode([vec![0], modulus()].concat()) }),
        json!({ "kid": null, "d": null, "key_ops": "verify", "x5c": 1 }),
        json!({ "alg": "RSA-OAEP", "use": "enc" }),
    ] {
        let keys = [json!("key"), rsa_jwk(json!({ "n": "!" })), rsa_jwk(changes)];
        assert_eq!(subject(&signed, &keys).unwrap(), "ann");
        assert_eq!(subject(&format!("{signed}=="), &keys).unwrap(), "ann");
    }
    for name in ["EdDSA", "Ed25519"] {
        assert_eq!(subject(&token(json!({ "alg": name }), by_ed25519), &[ed25519_jwk()]).unwrap(), "ann");
    }
}

#[test]
fn a_caller_may_hold_a_key_to_its_purpose() {
    let signed = token(json!({ "alg": "RS256" }), by_rsa);
    let jwt = Jwt::parse(&signed).unwrap();
    for (changes, unfit) in [
        (json!({ "alg": "" }), None),
        (json!({ "alg": "PS256" }), Some(UnfitKey::OtherAlgorithm)),
        (json!({ "use": "enc" }), Some(UnfitKey::ForEncryption)),
    ] {
        let keys = KeySet::read(&json!({ "keys": [rsa_jwk(changes)] }));
        let outcome = jwt.verify_where(&keys, |key| key.check_purpose(jwt.algorithm()));
        assert_eq!(outcome.err(), unfit.map(BadJwt::UnfitKey));
    }
}

#[test]
fn a_header_that_we_cannot_honour_is_refused_by_name() {
    let critical = |listed: &str| BadJwt::CriticalExtensions(listed.into());
    for (header, problem) in [
        (r#"{"alg":"none"}"#, BadJwt::UnsupportedAlgorithm("none".into())),
        (r#"{"alg":"EdDSA"}"#, BadJwt::UnsupportedAlgorithm("EdDSA".into())),
        (r#"{"alg":"RS256","crit":[]}"#, critical("[]")),
        (r#"{"alg":"RS256","crit":["\ud83d"]}"#, critical(r#"["\ud83d"]"#)),
        (r#"{"alg":"RS256","b64":false,"crit":["b64"]}"#, critical(r#"["b64"]"#)),
        ("[]", BadJwt::Malformed),
    ] {
        assert_eq!(Jwt::parse_as(&token(header, by_rsa), &[Algorithm::RS256]).err(), Some(problem));
    }
    assert_eq!(Jwt::parse("a.b.c.d.e").err(), Some(BadJwt::Encrypted));
}

#[test]
fn an_unfit_key_neither_verifies_nor_can_be_registered() {
    let signed = token(json!({ "alg": "RS256", "kid": "a" }), by_rsa);
    for (changes, unfit, problem) in [
        (json!({ "d": "AQAB" }), UnfitKey::Private, BadKeySet::PrivateKey),
        (json!({ "n": BASE64.encode([255; 255]) }), UnfitKey::TooShort, BadKeySet::ShortKey),
        (json!({ "kty": "oct", "k": "AQAB" }), UnfitKey::OtherType, BadKeySet::NoUsableKey),
        (json!({ "kty": "OKP", "crv": "X25519", "x": "AQAB" }), UnfitKey::OtherType, BadKeySet::NoUsableKey),
        (json!({ "e": 65537 }), UnfitKey::Malformed, BadKeySet::NoUsableKey),
    ] {
        let keys = [rsa_jwk(changes)];
        assert_eq!(subject(&signed, &keys), Err(BadJwt::UnfitKey(unfit)));
        assert_eq!(KeySet::registered(&json!({ "keys": keys })).err(), Some(problem));
    }
    assert_eq!(subject(&signed, &[rsa_jwk(json!({ "kid": "b" }))]), Err(BadJwt::UnknownKey));
    let too_many = json!({ "keys": vec![ed25519_jwk(); 11] });
    assert_eq!(KeySet::registered(&too_many).err(), Some(BadKeySet::Malformed));
}

#[test]
fn only_the_shared_secret_verifies_an_hmac() {
    let signed = token(json!({ "alg": "HS256" }), by_secret(b"open"));
    let jwt = Jwt::parse(&signed).unwrap();
    assert!(jwt.verify_with_secret(Some(&"open".into())).is_ok());
    assert_eq!(jwt.verify_with_secret(Some(&"shut".into())).err(), Some(BadJwt::WrongSignature));
    assert_eq!(jwt.verify_with_secret(Some(&"".into())).err(), Some(BadJwt::NoSecret));

    let other_type = Err(BadJwt::UnfitKey(UnfitKey::OtherType));
    assert_eq!(subject(&signed, &[json!({ "kty": "oct", "k": BASE64.encode("open") })]), other_type);
    let confused = token(json!({ "alg": "HS256" }), by_secret(ED25519.public_key().as_ref()));
    assert_eq!(subject(&confused, &[ed25519_jwk()]), other_type);
}

proptest! {
    #![proptest_config(crate::seeded())]

    #[test]
    fn no_changed_token_verifies(place: prop::sample::Index, character in "[A-Za-z0-9._=-]") {
        let signed = token(json!({ "alg": "Ed25519" }), by_ed25519);
        let place = place.index(signed.len());
        let mut changed = signed.clone();
        changed.replace_range(place..=place, &character);
        prop_assert_eq!(subject(&changed, &[ed25519_jwk()]).is_ok(), changed == signed);
    }

    #[test]
    fn arbitrary_key_material_verifies_nothing(
        kty in "RSA|EC|OKP|oct",
        algorithm in "(RS|PS|ES|HS)(256|384)|EdDSA",
        material in prop::collection::vec(any::<u8>(), 0..300),
    ) {
        let member = BASE64.encode(&material);
        let jwk = json!({ "kty": kty, "n": member, "e": "AQAB", "x": member, "y": member, "k": member });
        let signed = token(json!({ "alg": algorithm }), by_secret(&material));
        prop_assert!(subject(&signed, &[jwk]).is_err());
    }

    #[test]
    fn expiry_follows_the_time_that_is_passed_in(now in 0..4_000_000_000_000i64, quarters in -8..8i32) {
        let now = Time(now);
        let seconds = now.seconds() as f64 + f64::from(quarters) / 4.0;
        for exp in [json!(seconds), json!(seconds.to_string())] {
            let claims = json!({ "exp": exp });
            prop_assert_eq!(check_expiry(&claims, now).is_ok(), quarters > 0);
        }
    }
}
