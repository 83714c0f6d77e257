//! What must fail a sign-in, and what the attempt then says.

use std::sync::Arc;

use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD as BASE64};

use super::{
    shapes::{self, jwt, key, with_hs256},
    stand_in::{CLIENT_ID, SECRET},
};
use crate::support::*;

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn a_wrong_issuer_audience_expiry_or_nonce_is_refused_by_name() {
    let acme = shapes::plain().owning(&[]).await;
    let now = acme.app.node.now().seconds();
    let earlier_nonce = acme.leave(json!({})).await.returned("nonce");
    let cases = [
        (json!({ "iss": "ORIGIN/" }), "from the issuer ORIGIN/"),
        (json!({ "iss": ["ORIGIN"] }), "from the issuer ["),
        (json!({ "iss": null }), "from the issuer (none)"),
        (json!({ "aud": "other", "azp": CLIENT_ID }), "for the audience other"),
        (json!({ "aud": "Cufflink" }), "for the audience Cufflink"),
        (json!({ "aud": [] }), "for the audience []"),
        (json!({ "aud": null }), "for the audience (none)"),
        (json!({ "azp": "other" }), "with the azp other"),
        (json!({ "exp": now }), "with the exp"),
        (json!({ "exp": (now - 1).to_string() }), "with the exp"),
        (json!({ "exp": "inf" }), "with the exp inf"),
        (json!({ "exp": null }), "with the exp (none)"),
        (json!({ "nonce": earlier_nonce }), "another nonce"),
        (json!({ "nonce": null }), "no nonce"),
        (json!({ "sub": null }), "no usable sub"),
        (json!({ "sub": 1.5 }), "no usable sub"),
    ];
    for (changes, received) in cases {
        acme.refuses(changes, received).await;
    }
    assert_eq!(acme.app.rows_in("users").await, 0);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn a_token_that_the_provider_did_not_sign_is_refused() {
    let acme = shapes::plain().owning(&[]).await;
    let headers = [
        (json!({ "alg": "RS256", "kid": "key-0" }), "wrong RS256 signature"),
        (json!({ "alg": "RS256", "jwk": key(1, json!({})) }), "wrong RS256 signature"),
        (json!({ "alg": "RS256", "kid": "key-1" }), "key-1 is not at jwks_uri"),
        (json!({ "alg": "ES256", "kid": "key-0" }), "is for another algorithm"),
        (json!({ "alg": "RS256", "crit": ["b64"] }), "critical extensions"),
    ];
    for (header, received) in headers {
        acme.shape().sign = Arc::new(move |claims| signed_as(header.clone(), claims, 1));
        acme.refuses(json!({}), received).await;
    }
    for (algorithm, received) in
        [("none", "algorithm none"), ("None", "algorithm None"), ("RS256", "wrong RS256")]
    {
        acme.shape().sign =
            Arc::new(move |claims| jwt(&json!({ "alg": algorithm }), &claims, |_| Vec::new()));
        acme.refuses(json!({}), received).await;
    }
    for (token, received) in
        [("a.b.c.d.e", "is encrypted"), ("a.b.c", "not a signed JWT"), ("", "not a signed JWT")]
    {
        acme.shape().sign = Arc::new(|_| token.to_owned());
        acme.refuses(json!({}), received).await;
    }
    acme.shape().sign = Arc::new(|claims| signed(claims, 0));
    let keys = [
        (json!({ "use": "enc" }), "is for encryption"),
        (json!({ "n": BASE64.encode([255; 128]) }), "shorter than 2048 bits"),
        (json!({ "kty": "oct" }), "of another type"),
    ];
    for (changes, received) in keys {
        acme.shape().keys = json!({ "keys": [key(0, changes)] });
        acme.refuses(json!({}), received).await;
    }
    assert_eq!(acme.app.rows_in("users").await, 0);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn nothing_that_is_published_serves_as_a_shared_key() {
    let acme = shapes::plain().owning(&[]).await;
    acme.shape().sign = with_hs256(SECRET);
    acme.refuses(json!({}), "HS256, which the metadata does not list").await;

    acme.shape().metadata["id_token_signing_alg_values_supported"] = json!(["RS256", "HS256"]);
    let public = key(0, json!({}));
    acme.shape().keys =
        json!({ "keys": [public, { "kty": "oct", "kid": "key-0", "k": BASE64.encode("open") }] });
    for secret in [BASE64.decode(text(&public["n"])).unwrap(), public.to_string().into(), "open".into()] {
        acme.shape().sign = with_hs256(secret);
        acme.refuses(json!({}), "wrong HS256 signature").await;
    }

    let no_secret = shapes::authentik().owning(&[("client_secret", "")]).await;
    no_secret.shape().client_auth = "client_secret_post";
    no_secret.shape().accepts_secret = Arc::new(str::is_empty);
    no_secret.shape().sign = with_hs256("");
    no_secret.refuses(json!({}), "needs a client_secret").await;
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn an_error_in_the_callback_is_recorded_and_no_code_goes_to_the_wrong_provider() {
    let acme = shapes::plain().owning(&[]).await;
    let cases: [(Pairs<'_>, &str); 3] = [
        (
            &[("code", ""), ("error", "access_denied"), ("error_description", "Not assigned")],
            "access_denied: Not assigned",
        ),
        (&[("code", "")], "no code and no error"),
        (&[("iss", "https://other.example")], "from the issuer https://other.example"),
    ];
    for (fields, received) in cases {
        acme.expect_refused(acme.come_back(&acme.leave(json!({})).await, fields).await, received).await;
    }
    assert!(!acme.was_asked("/token"));
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn a_failing_endpoint_is_named_with_what_it_said() {
    let acme = shapes::plain().owning(&[]).await;
    acme.shape().metadata["jwks_uri"] = Value::Null;
    acme.refuses(json!({}), "no usable jwks_uri").await;
    acme.shape().token_reply = (200, json!({ "id_token": null }));
    acme.refuses(json!({}), "200 OK with no ID token").await;
    acme.shape().token_reply =
        (400, json!({ "error": "invalid_grant", "error_description": "Code expired" }));
    acme.refuses(json!({}), "400 Bad Request with invalid_grant: Code expired").await;
    acme.shape().accepts_secret = Arc::new(|_| false);
    acme.refuses(json!({}), "401 Unauthorized with invalid_client: not (the secret)").await;
    acme.shape().metadata["issuer"] = "https://other.example".into();
    acme.expect_refused(acme.leave(json!({})).await, "metadata with the issuer https://other.example").await;
    acme.shape().issuer = "ORIGIN/moved".into();
    acme.expect_refused(acme.leave(json!({})).await, "openid-configuration answered 404").await;
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn a_refusal_for_an_unproven_address_says_that_userinfo_failed() {
    let okta = shapes::okta().owning(&[]).await;
    okta.app.user(shapes::EMAIL).await;
    okta.shape().userinfo.0 = 503;
    okta.refuses(json!({}), "; userinfo answered 503").await;
}
