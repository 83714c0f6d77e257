mod asking;
mod holds;
mod model;

use crate::support::*;

on_both_databases![
    any_printable_id_and_secret_work_in_the_body_and_in_basic,
    a_rotated_secret_overlaps_until_it_is_retired,
    an_overlap_can_end_by_itself,
    private_key_jwt_authenticates_once_for_each_assertion,
];

async fn any_printable_id_and_secret_work_in_the_body_and_in_basic(database: Database) {
    let (app, _, user) = database.with_client_and_user(&[]).await;
    let client = app.google_client_with(json!({ "client_id": "my id:/+%41&", "client_secret": "a secret: with+%41 &=awkward/\"characters" })).await;
    let form = [("grant_type", "refresh_token"), ("refresh_token", &app.link(&client, &user).await.refresh)];
    let encode = |text: &str| form_urlencoded::byte_serialize(text.as_bytes()).collect::<String>();
    let basic = async |id: &str, secret: &str| {
        Reply::to(app.request("POST", "/token").basic_auth(id, Some(secret)).form(&form)).await.status
    };
    assert_eq!(basic(&client.id, &client.secret).await, 200);
    assert_eq!(basic(&encode(&client.id), &encode(&client.secret)).await, 200);
    assert_eq!(basic(&client.id, &format!("{} ", client.secret)).await, 200);
    assert_eq!(basic(&client.id, &client.secret[1..]).await, 400);
    assert_eq!(
        app.api_get(&format!("/clients/{}", encode(&client.id).replace('+', "%20"))).await.expect_success()["live_links"],
        1
    );
}

async fn rotate(app: &App, client: &Client, rotation: Value) -> Client {
    Client {
        secret: text(
            &app.api("POST", &format!("/clients/{}/secret", client.id), rotation).await.expect_success()["client_secret"],
        ),
        ..client.clone()
    }
}

async fn a_rotated_secret_overlaps_until_it_is_retired(database: Database) {
    let (app, old, user) = database.with_client_and_user(&[]).await;
    let (path, token) = (format!("/clients/{}", old.id), app.link(&old, &user).await.refresh);
    let works = async |client: &Client| app.refresh(client, &token).await.status == 200;
    let mislaid = rotate(&app, &old, json!({})).await;
    assert!(works(&mislaid).await);
    assert_eq!(
        app.api_get(&path).await.expect_success()["old_secret"],
        json!({ "expires_at": null, "last_used_at": null })
    );
    assert_eq!(app.api("POST", &format!("{path}/secret"), json!({})).await.status, 409);
    let new = rotate(&app, &old, json!({ "keep_old": true })).await;
    app.wait(days(400));
    assert!(!works(&mislaid).await);
    app.wait(seconds(1));
    assert!(works(&old).await && works(&new).await);
    assert!(app.api_get(&path).await.expect_success()["old_secret"]["last_used_at"].is_string());
    assert_eq!(
        app.api_get("/overview").await.expect_success()["attention"][0]["message"],
        "Google (demo-1) is still sending a secret that was replaced"
    );

    app.api_delete(&format!("{path}/old-secret")).await;
    assert_eq!([works(&old).await, works(&new).await], [false, true]);
    assert_eq!(app.latest_attempt().await["cause"], "expired_secret");
}

async fn an_overlap_can_end_by_itself(database: Database) {
    let (app, old, user) = database.with_client_and_user(&[]).await;
    let token = app.link(&old, &user).await.refresh;
    rotate(&app, &old, json!({ "overlap_hours": 24 })).await;
    assert_eq!(app.refresh(&old, &token).await.status, 200);
    app.wait(days(1));
    assert_eq!(app.refresh(&old, &token).await.status, 503);
}

async fn private_key_jwt_authenticates_once_for_each_assertion(database: Database) {
    let (app, _, user) = database.with_client_and_user(&[]).await;
    let client = app.agent(json!({ "jwks": key_set(&[0]) })).await;
    assert_eq!(client.secret, "");
    let now = app.node.now().seconds();
    let claims = |jti: &str, changes| {
        merged(
            json!({ "iss": client.id, "sub": client.id, "aud": app.url, "exp": now + 300, "jti": jti }),
            changes,
        )
    };
    let code = app.code(&client, &user, &[]).await;
    let tokens = Tokens::from(
        app.redeem_with(
            &client,
            &code,
            &[JWT_CLIENT, ("client_id", ""), ("client_assertion", &signed(claims("first", json!({})), 0))],
        )
        .await,
    );
    let refresh = async |assertion: String| {
        app.refresh_with(&client, &tokens.refresh, &[JWT_CLIENT, ("client_assertion", &assertion)])
            .await
            .outcome()
    };

    let mut racing = join_all(
        (0..4).map(|_| refresh(signed(claims("second", json!({ "aud": format!("{}/token", app.url) })), 0))),
    )
    .await;
    racing.sort();
    assert_eq!(racing, ["200", "401 invalid_client", "401 invalid_client", "401 invalid_client"]);
    let bad = [
        json!({ "jti": "first" }),
        json!({ "jti": null }),
        json!({ "aud": "https://other.example" }),
        json!({ "iss": "other" }),
        json!({ "sub": "other" }),
        json!({ "exp": now - 1 }),
        json!({ "exp": now + 86_400 }),
    ];
    for changes in bad {
        assert_eq!(
            refresh(signed(claims("unused", changes.clone()), 0)).await,
            "401 invalid_client",
            "{changes}"
        );
    }
    assert_eq!(
        refresh(signed_as(json!({ "alg": "RS256", "kid": "key-0" }), claims("unused", json!({})), 1)).await,
        "401 invalid_client"
    );
    assert_eq!(app.refresh(&client, &tokens.refresh).await.outcome(), "401 invalid_client");
}
