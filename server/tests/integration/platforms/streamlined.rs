use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD as BASE64};

use crate::support::*;

on_both_databases![
    check_finds_an_account_by_sub_or_by_email,
    get_joins_by_email_only_when_that_is_proof,
    create_makes_one_user_even_under_a_race,
    create_can_be_switched_off_and_falls_back_to_the_browser,
    a_numeric_sub_keeps_all_its_digits,
    every_kind_of_bad_assertion_is_refused,
    keys_are_cached_and_refetched_once_for_an_unknown_kid,
    a_key_outage_is_bridged_and_is_never_a_refusal,
];

fn status_and_body(reply: Reply) -> (u16, Value) {
    assert_eq!(reply.header("content-type"), "application/json;charset=UTF-8");
    (reply.status, reply.json())
}

fn linking_error(email: &str) -> (u16, Value) {
    (401, json!({ "error": "linking_error", "login_hint": email }))
}

async fn check_finds_an_account_by_sub_or_by_email(database: Database) {
    let (app, client, _) = database.with_google().await;
    let check = async |changes| status_and_body(app.intent(&client, "check", changes).await);
    assert_eq!(check(json!({})).await, (404, json!({ "account_found": "false" })));
    app.user("Ann@Gmail.com").await;
    assert_eq!(check(json!({})).await, (200, json!({ "account_found": "true" })));
    assert_eq!(check(json!({ "email": "new@gmail.com" })).await.0, 404);
    app.intent(&client, "get", json!({})).await.expect_success();
    assert_eq!(check(json!({ "email": "new@gmail.com" })).await.0, 200);
}

async fn get_joins_by_email_only_when_that_is_proof(database: Database) {
    let (app, client, _) = database.with_google().await;
    assert_eq!(status_and_body(app.intent(&client, "get", json!({})).await), linking_error("ann@gmail.com"));
    let cases = [
        ("a@gmail.com", json!({}), json!({}), true),
        ("b@corp.example", json!({}), json!({ "hd": "corp.example" }), true),
        ("c@corp.example", json!({}), json!({}), false),
        ("d@corp.example", json!({}), json!({ "hd": "corp.example", "email_verified": false }), false),
        ("e@corp.example", json!({}), json!({ "hd": "" }), false),
        ("f@notgmail.com", json!({}), json!({}), false),
        ("g@gmail.com.evil.example", json!({}), json!({}), false),
        ("h@gmail.com", json!({ "email_verified": false }), json!({}), false),
        ("i@gmail.com", json!({ "operator": true }), json!({}), false),
    ];
    for (email, local, asserted, joins) in cases {
        let user = app.user_with(email, local).await;
        let reply =
            app.intent(&client, "get", merged(json!({ "email": email, "sub": email }), asserted)).await;
        if joins {
            let tokens = Tokens::from(reply);
            assert_eq!(app.userinfo(&tokens.access).await.expect_success()["sub"], user.id);
            assert!(app.works(&client, &tokens).await);
        } else {
            assert_eq!(status_and_body(reply), linking_error(email));
            assert_eq!(app.latest_attempt().await["cause"], "email_not_proof");
        }
    }
    let another_google_account =
        app.intent(&client, "get", json!({ "email": "a@gmail.com", "sub": "other" })).await;
    assert_eq!(status_and_body(another_google_account), linking_error("a@gmail.com"));
    let guarded = app.user("j@gmail.com").await;
    crate::accounts::second_factor::enroll(&app, &app.signed_in(&guarded).await).await;
    assert_eq!(
        status_and_body(app.intent(&client, "get", json!({ "email": guarded.email })).await),
        linking_error("j@gmail.com")
    );
    assert_eq!(app.rows_in("identities").await, 2);
}

async fn create_makes_one_user_even_under_a_race(database: Database) {
    let (app, client, _) = database.with_google().await;
    let profile = json!({ "name": "Ann Lee", "given_name": "Ann", "picture": "https://pictures.example/ann", "unknown": [1] });
    let mut replies = join_all((0..6).map(|_| app.intent(&client, "create", profile.clone()))).await;
    replies.sort_by_key(|reply| reply.status);
    let seen = app.userinfo(&Tokens::from(replies.remove(0)).access).await.expect_success();
    assert_eq!(
        merged(seen, json!({ "sub": null })),
        merged(profile, json!({ "unknown": null, "email": "ann@gmail.com", "email_verified": true }))
    );
    assert!(replies.into_iter().all(|reply| status_and_body(reply) == linking_error("ann@gmail.com")));
    let users = app.items("/users").await;
    assert_eq!((users.len(), &users[0]["has_password"]), (1, &json!(false)));

    let unvouched =
        Tokens::from(app.intent(&client, "create", json!({ "sub": "2", "email": "bob@corp.example" })).await);
    assert_eq!(app.userinfo(&unvouched.access).await.expect_success()["email_verified"], false);
}

async fn create_can_be_switched_off_and_falls_back_to_the_browser(database: Database) {
    let (app, client, _) = database.with_google().await;
    let handing_off = app.installation.with(crate::accounts::handoff::SETTINGS).start().await;
    assert_eq!(
        status_and_body(handing_off.intent(&client, "create", json!({})).await),
        linking_error("ann@gmail.com")
    );
    app.edit_client(&client, json!({ "streamlined_create": false })).await;
    assert_eq!(
        status_and_body(app.intent(&client, "create", json!({})).await),
        linking_error("ann@gmail.com")
    );
    assert_eq!(app.rows_in("users").await, 0);
    assert_eq!(
        app.browser().open(&client.auth(&[("login_hint", "ann@gmail.com")])).await.value("email"),
        "ann@gmail.com"
    );
}

async fn a_numeric_sub_keeps_all_its_digits(database: Database) {
    let (app, client, _) = database.with_google().await;
    let bare = |sub: &str| {
        signed(
            app.claims(json!({ "sub": sub, "email": format!("{sub}@corp.example") }))
                .to_string()
                .replace(&format!("\"{sub}\""), sub),
            0,
        )
    };
    app.assert_signed(&client, "create", &bare(SUB)).await.expect_success();
    assert_eq!(app.intent(&client, "get", json!({})).await.status, 200);
    assert_eq!(app.assert_signed(&client, "get", &bare(&SUB.replace("678", "679"))).await.status, 401);
}

async fn every_kind_of_bad_assertion_is_refused(database: Database) {
    let (app, client, google) = database.with_google().await;
    let claims = app.claims(json!({}));
    let with = |changes| signed(app.claims(changes), 0);
    let unsigned = format!(
        "{}.{}.",
        BASE64.encode(r#"{"alg":"none","kid":"key-0"}"#),
        BASE64.encode(claims.to_string())
    );
    let hmac_header = jsonwebtoken::Header { kid: Some("key-0".into()), ..Default::default() };
    let public_key_as_secret =
        jsonwebtoken::EncodingKey::from_secret(key_set(&[0])["keys"][0]["n"].as_str().unwrap().as_bytes());
    let bad = [
        "nonsense".to_owned(),
        unsigned,
        jsonwebtoken::encode(&hmac_header, &claims, &public_key_as_secret.unwrap()).unwrap(),
        signed_as(json!({ "alg": "RS256", "kid": "key-0" }), &claims, 1),
        signed_as(json!({ "alg": "RS256" }), &claims, 0),
        signed(&claims, 1),
        with(json!({ "iss": "accounts.google.com" })),
        with(json!({ "iss": null })),
        with(json!({ "exp": app.node.now().seconds() - 1 })),
        with(json!({ "exp": null })),
        with(json!({ "sub": null })),
        with(json!({ "sub": "" })),
        with(json!({ "aud": null })),
        with(json!({ "aud": client.id })),
    ];
    for assertion in &bad {
        for intent in ["check", "get", "create"] {
            assert_eq!(
                app.assert_signed(&client, intent, assertion).await.outcome(),
                "400 invalid_grant",
                "{assertion}"
            );
        }
    }
    let attempt = app.latest_attempt().await;
    assert!(text(&attempt["expected"]).contains(AUDIENCE) && attempt["received"] == client.id);
    assert_eq!(app.intent(&client, "delete", json!({})).await.outcome(), "400 invalid_grant");
    assert_eq!(
        app.intent(&Client { secret: "wrong".into(), ..client }, "create", json!({})).await.outcome(),
        "400 invalid_grant"
    );

    let fetches = google.received("/certs").len();
    app.wait(days(1));
    assert_eq!(
        app.intent(&app.google_client().await, "create", json!({})).await.outcome(),
        "400 invalid_grant"
    );
    assert_eq!((google.received("/certs").len(), app.rows_in("users").await), (fetches, 0));
}

async fn keys_are_cached_and_refetched_once_for_an_unknown_kid(database: Database) {
    let (app, client, google) = database.with_google().await;
    let check = async |key| {
        (
            app.assert_signed(&client, "check", &signed(app.claims(json!({})), key)).await.status,
            google.received("/certs").len(),
        )
    };
    assert_eq!(join_all((0..5).map(|_| check(0))).await, [(404, 1); 5]);
    google.publish_keys(&[1]);
    assert_eq!(check(1).await, (404, 2));
    assert_eq!(join_all((0..5).map(|_| check(0))).await, [(400, 2); 5]);
    app.wait(seconds(500));
    assert_eq!(check(1).await, (404, 2));
    app.wait(seconds(101));
    assert_eq!(check(1).await, (404, 3));
}

async fn a_key_outage_is_bridged_and_is_never_a_refusal(database: Database) {
    let (app, client, google) = database.with_google().await;
    let check = async |wait, key| {
        app.wait(wait);
        app.assert_signed(&client, "check", &signed(app.claims(json!({})), key)).await.status
    };
    google.answer("/certs", 302, &[("location", "/elsewhere")], "");
    assert_eq!((check(seconds(0), 0).await, google.received("/elsewhere").len()), (503, 0));
    google.publish_keys(&[0]);
    assert_eq!(check(seconds(2), 0).await, 404);
    google.answer("/certs", 500, &[], "");
    assert_eq!((check(seconds(3600), 0).await, check(seconds(0), 1).await), (404, 503));
    assert_eq!(check(days(1), 0).await, 503);
    assert_eq!(app.latest_attempt().await["cause"], "google_keys_unavailable");
}
