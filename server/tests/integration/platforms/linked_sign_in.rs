use crate::support::*;

on_both_databases![a_google_user_signs_in_while_their_link_lives, the_reciprocal_grant_has_googles_errors];

struct Setting {
    app: App,
    client: Client,
    google: Peer,
}

impl Setting {
    async fn on(database: Database) -> Self {
        let (plain, client, google) = database.with_google().await;
        let turn_on = json!({ "linked_sign_in": true });
        assert_eq!(plain.api("PATCH", &format!("/clients/{}", client.id), turn_on.clone()).await.status, 422);
        let settings =
            [("google.token_url", &*google.at("/token")), ("google.client_secret", "GOCSPX-secret")];
        let app = plain.stop().await.with(&settings).start().await;
        app.edit_client(&client, turn_on).await;
        let setting = Self { app, client, google };
        setting.google_answers(json!({}));
        setting
    }

    fn google_answers(&self, claims: Value) {
        let tokens = json!({ "access_token": "ya29.a0", "expires_in": 3599, "token_type": "Bearer", "scope": "openid", "id_token": signed(self.app.claims(claims), 0) });
        self.google.answer("/token", 200, &[], tokens);
    }

    async fn reciprocate(&self, access_token: &str, changes: Pairs<'_>) -> Reply {
        let usual =
            [("grant_type", "urn:ietf:params:oauth:grant-type:reciprocal"), ("access_token", access_token)];
        let code: Pairs<'_> =
            if changes.iter().any(|change| change.0 == "code") { &[] } else { &[("code", "4/0Ab")] };
        self.app.call(&self.client, "/token", &[&usual, code, changes].concat()).await
    }

    async fn sign_in(&self, id_token: String) -> Reply {
        let backend = self.app.key_with_role("backend").await;
        self.app.api_as(&backend, "POST", "/linked-sign-in", json!({ "id_token": id_token })).await
    }
}

async fn a_google_user_signs_in_while_their_link_lives(database: Database) {
    let setting = Setting::on(database).await;
    let Setting { app, client, google } = &setting;
    let (ann, bob) = (app.user("ann@example.com").await, app.user("bob@example.com").await);
    let (of_ann, of_partner, of_bob) =
        (app.link(client, &ann).await, app.link(client, &ann).await, app.link(client, &bob).await);
    let sign_in = async |claims| setting.sign_in(signed(app.claims(claims), 0)).await;
    assert_eq!(sign_in(json!({})).await.status, 404);

    let reply = setting.reciprocate(&of_bob.access, &[]).await;
    assert_eq!((reply.expect_success(), reply.header("cache-control")), (json!({}), "no-store"));
    assert_eq!(
        google.received("/token")[0].body,
        format!(
            "grant_type=authorization_code&code=4%2F0Ab&client_id={AUDIENCE}&client_secret=GOCSPX-secret"
        )
    );
    setting.reciprocate(&of_ann.access, &[]).await.expect_success();
    assert_eq!(
        sign_in(json!({ "iss": "accounts.google.com" })).await.expect_success(),
        json!({ "user_id": ann.id })
    );
    assert_eq!(app.api_get(&format!("/users/{}", ann.id)).await.expect_success()["identities"], json!([]));

    for claims in [json!({ "aud": "another" }), json!({ "exp": 1 }), json!({ "iss": "https://evil.example" })]
    {
        assert_eq!(sign_in(claims).await.status, 422);
    }
    assert_eq!(
        setting
            .sign_in(signed_as(json!({ "alg": "RS256", "kid": "key-0" }), app.claims(json!({})), 1))
            .await
            .status,
        422
    );
    assert_eq!(sign_in(json!({ "sub": "1" })).await.status, 404);
    app.edit_user(&ann, json!({ "disabled": true })).await;
    assert_eq!(sign_in(json!({})).await.status, 404);
    app.edit_user(&ann, json!({ "disabled": false })).await;
    app.revoke(client, &of_ann.refresh).await.expect_success();
    assert!(sign_in(json!({})).await.status == 404 && app.works(client, &of_partner).await);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn missing_keys_are_not_blamed_on_the_code() {
    let setting = Setting::on(Database::Sqlite).await;
    let Setting { app, client, google } = &setting;
    let tokens = app.link(client, &app.user("ann@example.com").await).await;
    google.answer("/certs", 200, &[], json!({ "keys": [] }));
    assert_eq!(setting.reciprocate(&tokens.access, &[]).await.status, 503);
    assert_eq!(app.latest_attempt().await["cause"], "google_keys_unavailable");
}

async fn the_reciprocal_grant_has_googles_errors(database: Database) {
    let setting = Setting::on(database).await;
    let Setting { app, client, google } = &setting;
    let (user, other) = (app.user("ann@example.com").await, app.google_client().await);
    let tokens = app.link(client, &user).await;
    assert_eq!(setting.reciprocate(&tokens.access, &[("code", "")]).await.outcome(), "400 invalid_request");
    assert_eq!(
        setting.reciprocate(&tokens.access, &[("client_secret", "wrong")]).await.outcome(),
        "401 invalid_request"
    );
    for token in ["unknown", &tokens.refresh, &app.link(&other, &user).await.access] {
        let refused = setting.reciprocate(token, &[]).await;
        assert!(
            refused.outcome() == "401 invalid_token"
                && refused.header("www-authenticate").starts_with("Bearer")
        );
    }
    assert!(google.received("/token").is_empty());

    setting.google_answers(json!({ "aud": "another" }));
    assert_eq!(setting.reciprocate(&tokens.access, &[]).await.outcome(), "500 internal_error");
    app.wait(seconds(1));
    google.answer(
        "/token",
        401,
        &[],
        json!({ "error": "invalid_client", "error_description": "Unauthorized" }),
    );
    assert_eq!(setting.reciprocate(&tokens.access, &[]).await.outcome(), "500 internal_error");
    assert!(text(&app.latest_attempt().await["received"]).contains("invalid_client"));

    app.edit_client(client, json!({ "linked_sign_in": false })).await;
    assert_eq!(setting.reciprocate(&tokens.access, &[]).await.outcome(), "400 invalid_grant");
    assert!(app.works(client, &tokens).await);
}
