//! What must not fail a sign-in.

use std::sync::Arc;

use aws_lc_rs::{
    rand::SystemRandom,
    signature::{ECDSA_P256_SHA256_FIXED_SIGNING, EcdsaKeyPair, Ed25519KeyPair, KeyPair},
};
use base64::{
    Engine,
    prelude::{BASE64_STANDARD, BASE64_URL_SAFE_NO_PAD as BASE64},
};

use super::{
    shapes::{self, EMAIL, jwt, key},
    stand_in::CLIENT_ID,
};
use crate::support::*;

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn no_claim_or_field_that_is_not_needed_fails_a_sign_in() {
    let acme = shapes::plain().owning(&[]).await;
    let claims = "iat nbf auth_time updated_at amr acr at_hash c_hash jti tid locale address birthdate name given_name picture phone_number preferred_username hd email email_verified";
    let fields = "token_type expires_in scope refresh_token access_token error";
    acme.link(json!({})).await;
    for odd in [json!(9e15), json!(-1.5), json!("2026-03-04T05:06:07Z"), json!(""), json!([{}]), json!(false)]
    {
        let all = |names: &str| names.split(' ').map(|name| (name, odd.clone())).collect::<Value>();
        acme.shape().token_reply.1 = all(fields);
        let header = merged(all("typ cty x5c x5t jku"), json!({ "alg": "RS256" }));
        acme.shape().sign = Arc::new(move |claims| signed_as(header.clone(), claims, 0));
        assert_eq!(acme.link(all(claims)).await["email"], EMAIL, "{odd}");
    }
    acme.shape().sign =
        Arc::new(|claims| signed(claims.to_string().replacen('{', r#"{"name":"\ud83d","n":1e999,"#, 1), 0));
    let soon = acme.app.node.now().seconds() + 300;
    for changes in [
        json!({ "exp": soon as f64 + 0.5 }),
        json!({ "exp": soon.to_string() }),
        json!({ "aud": [CLIENT_ID] }),
        json!({ "sub": 7 }),
    ] {
        assert_eq!(acme.link(changes).await["sub"], "7");
    }
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn userinfo_that_cannot_be_used_is_left_out() {
    let acme = shapes::plain().owning(&[]).await;
    let profile = |sub: &str| json!({ "sub": sub, "name": "Someone Else", "email_verified": true });
    let replies = [
        (500, profile("7").to_string()),
        (200, "<html>".into()),
        (200, "[]".into()),
        (200, "a.b.c.d.e".into()),
        (200, "x".repeat(600_000)),
        (200, profile("8").to_string()),
        (200, signed(profile("7"), 1)),
    ];
    acme.link(json!({ "email_verified": false })).await;
    for reply in replies {
        acme.shape().userinfo = reply;
        acme.refuses(json!({ "sub": "9", "email": "new@example.com", "email_verified": null }), "userinfo")
            .await;
        let user = acme.link(json!({ "email_verified": null })).await;
        assert_eq!(json!([user["email"], user["email_verified"], user["name"]]), json!([EMAIL, false, null]));
    }
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn userinfo_only_adds_what_the_id_token_lacks() {
    let acme = shapes::plain().owning(&[]).await;
    let whole = json!({ "name": "Ann Lee", "given_name": "Ann", "family_name": "Lee", "picture": "https://cdn.example/a.png" });
    acme.link(whole).await;
    assert!(!acme.was_asked("/userinfo"));

    acme.shape().userinfo.1 =
        json!({ "sub": "8", "name": "Robert", "given_name": "Bob", "email": "bob@example.com" }).to_string();
    let bob = acme.link(json!({ "sub": "8", "name": "Bob Ray", "email": null })).await;
    assert_eq!(
        json!([bob["name"], bob["given_name"], bob["email"], bob["email_verified"]]),
        json!(["Bob Ray", "Bob", "bob@example.com", false])
    );
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn odd_keys_and_metadata_do_not_hide_the_good_ones() {
    let acme = shapes::plain().owning(&[]).await;
    let modulus = [vec![0], BASE64.decode(text(&key(0, json!({}))["n"])).unwrap()].concat();
    let padded =
        key(0, json!({ "n": BASE64_STANDARD.encode(modulus), "use": null, "key_ops": "verify", "x5c": 1 }));
    acme.shape().keys = json!({ "keys": [null, "key", { "kty": "AKP", "alg": "ML-DSA-44" }, { "kty": "RSA", "kid": "key-0", "n": "!" }, key(1, json!({ "kid": "key-0" })), padded] });
    let odd = json!({ "authorization_endpoint": "ORIGIN/authorize?p=b2c_1", "userinfo_endpoint": "", "op_tos_uri": "none", "token_endpoint_auth_methods_supported": null, "id_token_signing_alg_values_supported": "RS256" });
    let metadata = merged(acme.shape().metadata.clone(), odd);
    acme.shape().metadata = metadata;
    assert_eq!(acme.leave(json!({})).await.returned("p").unwrap(), "b2c_1");
    assert_eq!(acme.link(json!({})).await["sub"], "7");
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn elliptic_curve_signatures_are_accepted() {
    let acme = shapes::plain().owning(&[]).await;
    let p256 = EcdsaKeyPair::generate(&ECDSA_P256_SHA256_FIXED_SIGNING).unwrap();
    let ed25519 = Arc::new(Ed25519KeyPair::generate().unwrap());
    let (x, y) = p256.public_key().as_ref()[1..].split_at(32);
    acme.shape().keys = json!({ "keys": [
        { "kty": "EC", "crv": "P-256", "x": BASE64.encode(x), "y": BASE64.encode(y) },
        { "kty": "OKP", "crv": "Ed25519", "x": BASE64.encode(ed25519.public_key()) },
    ] });
    acme.shape().sign = Arc::new(move |claims| {
        let sign = |message: &[u8]| p256.sign(&SystemRandom::new(), message).unwrap().as_ref().to_vec();
        jwt(&json!({ "alg": "ES256" }), &claims, sign)
    });
    assert_eq!(acme.link(json!({})).await["sub"], "7");
    for name in ["EdDSA", "Ed25519"] {
        let key = ed25519.clone();
        acme.shape().sign = Arc::new(move |claims| {
            jwt(&json!({ "alg": name }), &claims, |message| key.sign(message).as_ref().to_vec())
        });
        assert_eq!(acme.link(json!({})).await["sub"], "7");
    }
}
