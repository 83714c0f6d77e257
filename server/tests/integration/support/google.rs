//! A stand-in for Google, with real RSA keys.

use std::sync::LazyLock;

use aws_lc_rs::{
    rand::SystemRandom,
    rsa::{KeyPair, KeySize, PublicKeyComponents},
    signature::{KeyPair as _, RSA_PKCS1_SHA256},
};
use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD as BASE64};

use super::*;

pub const AUDIENCE: &str = "123-abc.apps.googleusercontent.com";
pub const SUB: &str = "108123456789012345678";

static KEYS: LazyLock<[KeyPair; 2]> =
    LazyLock::new(|| [(); 2].map(|()| KeyPair::generate(KeySize::Rsa2048).unwrap()));

pub fn key_set(keys: &[usize]) -> Value {
    let jwk = |key: &usize| {
        let public = PublicKeyComponents::<Vec<u8>>::from(KEYS[*key].public_key());
        json!({ "kty": "RSA", "alg": "RS256", "use": "sig", "kid": format!("key-{key}"), "n": BASE64.encode(public.n), "e": BASE64.encode(public.e) })
    };
    json!({ "keys": keys.iter().map(jwk).collect::<Vec<_>>() })
}

pub fn signed_as(header: Value, claims: impl ToString, key: usize) -> String {
    let content = format!("{}.{}", BASE64.encode(header.to_string()), BASE64.encode(claims.to_string()));
    let mut signature = vec![0; 256];
    KEYS[key].sign(&RSA_PKCS1_SHA256, &SystemRandom::new(), content.as_bytes(), &mut signature).unwrap();
    format!("{content}.{}", BASE64.encode(signature))
}

pub fn signed(claims: impl ToString, key: usize) -> String {
    signed_as(json!({ "alg": "RS256", "kid": format!("key-{key}") }), claims, key)
}

impl Peer {
    pub fn publish_keys(&self, keys: &[usize]) {
        self.answer("/certs", 200, &[("cache-control", "public, max-age=600")], key_set(keys));
    }
}

impl Database {
    /// A server whose Google client has every feature on, and the Google that it talks to.
    pub async fn with_google(self) -> (App, Client, Peer) {
        let google = Peer::start().await;
        google.publish_keys(&[0]);
        let app = self
            .start(&[("google.jwks_url", &google.at("/certs")), ("google.risc_url", &google.at("/risc"))])
            .await;
        let client = app
            .google_client_with(
                json!({ "google_audience": AUDIENCE, "risc": true, "app_flip": true, "implicit": true }),
            )
            .await;
        (app, client, google)
    }
}

impl App {
    pub fn claims(&self, changes: Value) -> Value {
        let usual = json!({ "iss": "https://accounts.google.com", "aud": AUDIENCE, "exp": self.node.now().seconds() + 3600, "sub": SUB, "email": "ann@gmail.com", "email_verified": true });
        merged(usual, changes)
    }

    pub async fn assert_signed(&self, client: &Client, intent: &str, assertion: &str) -> Reply {
        let grant = ("grant_type", "urn:ietf:params:oauth:grant-type:jwt-bearer");
        self.call(
            client,
            "/token",
            &[grant, ("intent", intent), ("assertion", assertion), ("response_type", "token")],
        )
        .await
    }

    pub async fn intent(&self, client: &Client, intent: &str, changes: Value) -> Reply {
        self.assert_signed(client, intent, &signed(self.claims(changes), 0)).await
    }
}
