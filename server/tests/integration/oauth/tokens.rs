//! What a token tells whom, and where it is not accepted.

use crate::support::*;

on_both_databases![
    userinfo_shares_what_the_scope_allows,
    introspection_and_check_say_whose_token_it_is,
    one_client_cannot_use_anothers_code_or_token,
    no_code_token_or_key_passes_as_another_kind,
];

async fn userinfo_shares_what_the_scope_allows(database: Database) {
    let (app, google, user) = database.with_client_and_user(&[]).await;
    app.edit_user(&user, json!({ "name": "Ann Lee", "given_name": "Ann", "email_verified": false })).await;
    app.api("POST", "/scopes", json!({ "name": "devices", "sentence": "Control your lights" }))
        .await
        .expect_success();
    let agent = app.agent(json!({})).await;
    let seen = async |client: &Client, scope: &str| {
        app.userinfo(&app.link_with(client, &user, &[("scope", scope)]).await.access).await.expect_success()
    };
    assert_eq!(
        seen(&google, "devices").await,
        json!({ "sub": user.id, "email": user.email, "email_verified": false })
    );
    assert_eq!(seen(&agent, "devices").await, json!({ "sub": user.id }));
    assert_eq!(
        seen(&agent, "openid profile offline_access").await,
        json!({ "sub": user.id, "name": "Ann Lee", "given_name": "Ann" })
    );
    let page = app.consent_page(&google, &user, &[("scope", "devices")]).await;
    assert_eq!(page.texts(".permissions li"), ["Control your lights", "See your email address"]);
}

async fn introspection_and_check_say_whose_token_it_is(database: Database) {
    let (app, client, _) = database.with_client_and_user(&[]).await;
    let tokens = app.link(&client, &app.user_with("zoe@example.com", json!({ "id": "007" })).await).await;
    let described = app.introspect(&tokens.access).await.expect_success();
    assert_eq!(
        app.call(&client, "/introspect", &[("token", &tokens.access)]).await.expect_success(),
        described
    );
    assert!((3590..=3600).contains(&(described["exp"].as_i64().unwrap() - app.node.now().seconds())));
    let expected = json!({ "active": true, "sub": "007", "client_id": client.id, "scope": "email profile", "token_type": "Bearer", "iss": app.url });
    assert_eq!(merged(described, json!({ "exp": null, "link_id": null })), expected);
    assert_eq!(app.introspect("nonsense").await.expect_success(), json!({ "active": false }));
    assert_eq!(app.post("/introspect", &[("token", &tokens.access)]).await.status, 401);

    let checked = app.with_bearer("/check?scope=email", &tokens.access).await;
    assert_eq!(
        ["x-auth-user", "x-auth-client", "x-auth-scope"].map(|name| checked.header(name)),
        ["007", &client.id, "email profile"]
    );
    assert_eq!(
        app.with_bearer("/check?scope=email+devices", &tokens.access).await.outcome(),
        "403 insufficient_scope"
    );
    assert_eq!(
        (app.with_bearer("/check", "nonsense").await.status, app.get("/check").await.status),
        (401, 401)
    );
}

async fn one_client_cannot_use_anothers_code_or_token(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    let (other, code) = (app.google_client().await, app.code(&client, &user, &[]).await);
    assert_eq!(app.redeem(&other, &code).await.outcome(), "400 invalid_grant");
    let tokens = Tokens::from(app.redeem(&client, &code).await);
    app.wait(seconds(31));
    assert_eq!(app.redeem(&other, &code).await.outcome(), "400 invalid_grant");
    assert_eq!(app.refresh(&other, &tokens.refresh).await.outcome(), "400 invalid_grant");
    for token in [&tokens.access, &tokens.refresh] {
        assert_eq!(
            app.call(&other, "/introspect", &[("token", token)]).await.expect_success(),
            json!({ "active": false })
        );
        assert_eq!(
            app.call(&client, "/introspect", &[("token", token)]).await.expect_success()["active"],
            true
        );
        app.revoke(&other, token).await;
    }
    assert!(app.works(&client, &tokens).await);
}

async fn no_code_token_or_key_passes_as_another_kind(database: Database) {
    let (app, client, _) = database.with_google().await;
    let user = app.user("ann@example.com").await;
    let (tokens, code) = (app.link(&client, &user).await, app.code(&client, &user, &[]).await);
    let implicit = app
        .consent_page(&client, &user, &[("response_type", "token")])
        .await
        .agree()
        .await
        .returned("access_token")
        .unwrap();
    let genuine = [&tokens.access, &implicit, &tokens.refresh, &code, &app.key, &client.secret];
    let relabelled = genuine.iter().flat_map(|secret| {
        ["cfa_", "cfi_", "cfr_", "cfc_", "cfk_"].map(|prefix| format!("{prefix}{}", &secret[4..]))
    });
    for secret in relabelled.chain([client.secret.clone()]) {
        let is_access = secret == tokens.access || secret == implicit;
        let accepted = [
            app.userinfo(&secret).await.status == 200,
            app.introspect(&secret).await.body.contains("true"),
            app.refresh(&client, &secret).await.status == 200,
            app.redeem(&client, &secret).await.status == 200,
            app.api_as(&secret, "GET", "/users", Value::Null).await.status == 200,
        ];
        assert_eq!(
            accepted,
            [is_access, is_access, secret == tokens.refresh, secret == code, secret == app.key],
            "{secret}"
        );
    }
}
