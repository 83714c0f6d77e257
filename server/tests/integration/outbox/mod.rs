//! Unlink events, and how a delivery is signed and retried.

mod webhooks;

use jsonwebtoken::{Algorithm, DecodingKey, Validation, jwk::JwkSet};
use sha2::{Digest, Sha512};

use crate::support::*;

on_both_databases![
    an_unlink_event_is_retried_across_a_restart_and_verifies,
    google_is_told_of_every_end_but_its_own,
    a_delivery_fails_after_a_day_and_can_be_retried,
    a_replaced_signing_key_stays_published_for_a_week,
];

const REVOKED: &str = "https://schemas.openid.net/secevent/oauth/event-type/token-revoked";

async fn published_keys(app: &App) -> JwkSet {
    let address = text(&app.get("/.well-known/risc-configuration").await.expect_success()["jwks_uri"]);
    serde_json::from_value(Reply::to(app.http.get(address)).await.expect_success()).unwrap()
}

async fn verified(app: &App, event: &Received) -> Value {
    let kid = jsonwebtoken::decode_header(&event.body).unwrap().kid.unwrap();
    let key = DecodingKey::from_jwk(published_keys(app).await.find(&kid).unwrap()).unwrap();
    let mut validation = Validation::new(Algorithm::RS256);
    validation.set_required_spec_claims(&["iss", "aud"]);
    validation.set_audience(&["google_account_linking"]);
    jsonwebtoken::decode(&event.body, &key, &validation).unwrap().claims
}

async fn delivery_where(app: &App, holds: impl Fn(&Value) -> bool) -> Value {
    eventually("the delivery changed", async || app.items("/deliveries").await.into_iter().find(&holds)).await
}

async fn an_unlink_event_is_retried_across_a_restart_and_verifies(database: Database) {
    let (app, client, google) = database.with_google().await;
    google.answer("/risc", 500, &[], "");
    let tokens = app.link(&client, &app.user("ann@example.com").await).await;
    app.unlink(&tokens.refresh).await;
    delivery_where(&app, |delivery| delivery["last_error"] == "answered 500 Internal Server Error").await;
    let place = app.stop().await;
    google.answer("/risc", 202, &[], "");
    let app = place.start().await;
    app.wait(seconds(60));
    delivery_where(&app, |delivery| delivery["status"] == "delivered").await;

    let events = google.received("/risc");
    let (first, last) = (verified(&app, &events[0]).await, verified(&app, events.last().unwrap()).await);
    assert!(
        events.len() > 1 && first["jti"] == last["jti"] && last["iat"].is_i64() && last.get("exp").is_none()
    );
    assert_eq!(last["iss"], app.url);
    let token = hex::encode(Sha512::digest(Sha512::digest(&tokens.refresh)));
    let event = json!({ "subject_type": "oauth_token", "token_type": "refresh_token", "token_identifier_alg": "hash_SHA512_double", "token": token });
    assert_eq!(last["events"], json!({ REVOKED: event }));
}

async fn google_is_told_of_every_end_but_its_own(database: Database) {
    let (app, client, google) = database.with_google().await;
    let (user, quiet) = (app.user("ann@example.com").await, app.google_client().await);
    app.revoke(&client, &app.link(&client, &user).await.refresh).await.expect_success();
    app.unlink(&app.link(&quiet, &user).await.refresh).await;
    assert_eq!(app.rows_in("deliveries").await, 0);

    app.consent_page(&client, &user, &[("response_type", "token")]).await.agree().await;
    app.api_delete(&format!("/users/{}", user.id)).await;
    assert_eq!(
        verified(&app, &google.wait_for("/risc", 1).await[0]).await["events"][REVOKED]["token_type"],
        "access_token"
    );
}

async fn a_delivery_fails_after_a_day_and_can_be_retried(database: Database) {
    let (app, client, google) = database.with_google().await;
    google.answer("/risc", 307, &[("location", "/elsewhere")], "");
    app.unlink(&app.link(&client, &app.user("ann@example.com").await).await.refresh).await;
    delivery_where(&app, |delivery| delivery["last_error"].is_string() && delivery["status"] == "pending")
        .await;
    app.wait(days(1));
    let failed = delivery_where(&app, |delivery| delivery["status"] == "failed").await;
    assert_eq!(
        app.api_get("/overview").await.expect_success()["attention"][0]["message"],
        "Deliveries are failing"
    );
    assert!(google.received("/elsewhere").is_empty());

    google.answer("/risc", 202, &[], "");
    app.api("POST", &format!("/deliveries/{}/retry", text(&failed["id"])), Value::Null)
        .await
        .expect_success();
    delivery_where(&app, |delivery| delivery["status"] == "delivered").await;
}

async fn a_replaced_signing_key_stays_published_for_a_week(database: Database) {
    let (app, client, google) = database.with_google().await;
    assert_eq!(published_keys(&app).await.keys.len(), 1);
    let new = text(&app.api("POST", "/signing-keys", Value::Null).await.expect_success()["kid"]);
    app.unlink(&app.link(&client, &app.user("ann@example.com").await).await.refresh).await;
    assert_eq!(
        jsonwebtoken::decode_header(&google.wait_for("/risc", 1).await[0].body).unwrap().kid,
        Some(new.clone())
    );
    assert_eq!(published_keys(&app).await.keys.len(), 2);
    app.wait(days(8));
    assert_eq!(
        published_keys(&app).await.keys.into_iter().map(|key| key.common.key_id.unwrap()).collect::<Vec<_>>(),
        [new]
    );
}
