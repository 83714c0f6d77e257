//! The ways in which a client authenticates.

use crate::support::*;

on_both_databases![
    any_printable_id_and_secret_work_in_the_body_and_in_basic,
    private_key_jwt_authenticates_once_for_each_assertion,
    credentials_may_move_to_a_basic_header,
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
    let path = format!("/clients/{}", encode(&client.id).replace('+', "%20"));
    assert_eq!(app.api_get(&path).await.expect_success()["live_links"], 1);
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

async fn credentials_may_move_to_a_basic_header(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    let form = [("grant_type", "refresh_token"), ("refresh_token", &app.link(&client, &user).await.refresh)];
    assert_eq!(
        Reply::to(app.request("POST", "/token").basic_auth(&client.id, Some(&client.secret)).form(&form))
            .await
            .status,
        200
    );
}
