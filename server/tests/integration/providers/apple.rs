use std::sync::Arc;

use jsonwebtoken::{Algorithm, DecodingKey, Validation};

use super::{
    shapes,
    stand_in::{CLIENT_ID, Shape, StandIn},
};
use crate::support::*;

on_both_databases![apple_signs_in_by_a_cross_site_post_and_names_the_user_once];

async fn start(database: Database) -> StandIn {
    let key = rcgen::KeyPair::generate_for(&rcgen::PKCS_ECDSA_P256_SHA256).unwrap();
    let pem = key.serialize_pem();
    let settings =
        [("client_secret", ""), ("team_id", "TEAM123456"), ("key_id", "KEY1234567"), ("private_key", &pem)];
    let apple = shapes::apple().start(database, &settings).await;
    let public = DecodingKey::from_ec_der(key.public_key_raw());
    let mut validation = Validation::new(Algorithm::ES256);
    validation.set_required_spec_claims(&["iss", "sub", "aud", "exp"]);
    validation.set_issuer(&["TEAM123456"]);
    validation.set_audience(&[&apple.origin]);
    validation.sub = Some(CLIENT_ID.into());
    apple.shape().accepts_secret = Arc::new(move |secret| {
        jsonwebtoken::decode::<Value>(secret, &public, &validation).is_ok_and(|token| {
            let life = token.claims["exp"].as_i64().unwrap() - token.claims["iat"].as_i64().unwrap();
            token.header.kid.as_deref() == Some("KEY1234567") && life <= 15_777_000
        })
    });
    apple
}

async fn apple_signs_in_by_a_cross_site_post_and_names_the_user_once(database: Database) {
    let apple = start(database).await;
    let away = apple.leave(json!({})).await;
    assert!(away.location().contains("&scope=openid%20email%20name&"));
    assert_eq!(away.returned("response_mode").unwrap(), "form_post");
    assert_eq!(away.returned("code_challenge"), None);
    let user =
        json!({ "name": { "firstName": "Zoë", "lastName": "O'Neil & Co" }, "email": "ceo@example.com" });
    let page = apple.come_back(&away, &[("user", &user.to_string())]).await;
    assert!(page.browser.open("/account").await.says("Sign in with Apple"));
    let first = apple.link_from(page).await;
    assert_eq!(
        json!([first["email"], first["name"], first["given_name"]]),
        json!(["x7k@privaterelay.appleid.com", "Zoë O'Neil & Co", "Zoë"])
    );
    assert_eq!(apple.link(json!({})).await, first);
    assert_eq!(first["email_verified"], true);
    let hosted_elsewhere = apple.link(json!({ "sub": "2", "email": "ann@example.com" })).await;
    assert_eq!(hosted_elsewhere["email_verified"], false);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn an_unusable_user_field_costs_only_the_name() {
    let apple = start(Database::Sqlite).await;
    let long = json!({ "name": { "firstName": "é".repeat(9000) } }).to_string();
    for user in ["{", "[]", r#"{"name":"Ann"}"#, r#"{"name":{"firstName":"A\u0000"}}"#, &long] {
        let page = apple.come_back(&apple.leave(json!({})).await, &[("user", user)]).await;
        assert_eq!(apple.link_from(page).await["name"], Value::Null);
    }
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn a_posted_callback_works_once_and_only_in_the_browser_that_left() {
    let apple = start(Database::Sqlite).await;
    let elsewhere = Page { browser: apple.app.browser(), ..apple.leave(json!({})).await };
    assert_eq!(apple.come_back(&elsewhere, &[]).await.reply.status, 410);
    assert_eq!(apple.app.rows_in("users").await, 0);

    let away = apple.leave(json!({})).await;
    let cancelled = apple.come_back(&away, &[("code", ""), ("error", "user_cancelled_authorize")]).await;
    apple.expect_refused(cancelled, "user_cancelled_authorize").await;
    assert_eq!(apple.come_back(&away, &[]).await.reply.status, 410);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn no_other_request_is_let_past_the_csrf_check() {
    let app = start(Database::Sqlite).await.app;
    let browser = app.browser();
    let csrf = browser.csrf().await;
    let posts = ["/sign-in", "/sign-in/with/apple", "/sign-in/callback/", "/sign-in/callback/x", "/sign-out"];
    for (method, path) in posts.map(|path| ("POST", path)).into_iter().chain([("PUT", "/sign-in/callback")]) {
        let request = browser.http.request(method.parse().unwrap(), format!("{}{path}", app.url));
        let reply = Reply::to(request.header("sec-fetch-site", "cross-site").form(&[("csrf", &csrf)])).await;
        assert_eq!(reply.status, 403, "{method} {path}");
    }
    assert_eq!(app.post("/sign-in/callback", &[("user", &"x".repeat(70_000))]).await.status, 413);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn a_posted_callback_stays_under_the_public_path_and_passes_on_no_token() {
    let app = App::sqlite_with(&[("public_url", "https://example.com/link")]).await;
    for path in ["/link/sign-in/callback", "/sign-in/callback"] {
        let reply = app.post(path, &[("state", "a\r\n#&b"), ("code", "1"), ("id_token", "x.y.z")]).await;
        assert_eq!(reply.header("location"), "/link/sign-in/callback?state=a%0D%0A%23%26b&code=1");
    }
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn another_provider_that_is_named_apple_stays_an_ordinary_one() {
    let own = Shape { name: "apple", ..shapes::plain() }.owning(&[]).await;
    let away = own.leave(json!({})).await;
    assert_eq!(away.returned("scope").unwrap(), "openid email profile");
    assert!(away.returned("response_mode").is_none() && away.returned("code_challenge").is_some());
    let page = own.come_back(&away, &[("given_name", "Unsigned")]).await;
    assert!(page.browser.open("/account").await.says("Sign in with apple"));
    let user = own.link_from(page).await;
    assert_eq!(json!([user["sub"], user["name"]]), json!(["7", null]));
}
