use crate::support::*;

on_both_databases![a_clients_token_is_good_only_where_that_is_allowed, a_clients_token_ends_with_its_grant];

const GRANT: (&str, &str) = ("grant_type", "client_credentials");
const API: &str = "https://api.example/mcp";

async fn a_clients_token_is_good_only_where_that_is_allowed(database: Database) {
    let (app, google, user) = database.with_client_and_user(&[("agents.resources", API)]).await;
    let alexa = app.client(json!({ "profile": "alexa", "vendor_id": "M2ABC", "scopes": ["devices"], "access_token_ttl": 7200 })).await;
    assert_eq!(app.call(&alexa, "/token", &[GRANT]).await.outcome(), "400 unsupported_grant_type");
    app.edit_client(&alexa, json!({ "client_credentials": true })).await;
    assert_eq!(app.call(&alexa, "/token", &[GRANT, ("client_secret", "wrong")]).await.status, 401);
    let issued = app
        .call(&alexa, "/token", &[GRANT, ("resource", API), ("scope", "devices email openid")])
        .await
        .expect_success();
    let token = text(&issued["access_token"]);
    assert_eq!(
        issued,
        json!({ "token_type": "Bearer", "access_token": token, "expires_in": 3600, "scope": "devices" })
    );

    for path in [
        "/check",
        "/check?allow=user",
        "/userinfo",
        "/userinfo?allow=client",
        "/check?allow=client&resource=https://other.example",
    ] {
        assert_eq!(app.with_bearer(path, &token).await.status, 401, "{path}");
    }
    assert_eq!(app.introspect(&token).await.expect_success(), json!({ "active": false }));
    let passed_on = app.request("GET", "/check?allow=client").header("x-forwarded-uri", "/api?allow=client");
    assert_eq!(Reply::to(passed_on.bearer_auth(&token)).await.status, 401);
    assert_eq!(app.refresh(&alexa, &token).await.status, 400);
    assert_eq!(app.api("POST", "/links/find", json!({ "token": token })).await.status, 404);
    assert_eq!(app.with_bearer("/check?allow=client&scope=locks", &token).await.status, 403);
    let checked = app.with_bearer(&format!("/check?allow=client&scope=devices&resource={API}"), &token).await;
    assert_eq!(
        (checked.status, ["x-auth-client", "x-auth-user", "x-auth-link"].map(|name| checked.header(name))),
        (200, [&*alexa.id, "", ""])
    );
    assert_eq!(
        app.with_bearer("/check?allow=client", &app.link(&google, &user).await.access)
            .await
            .header("x-auth-user"),
        user.id
    );

    let allowing = [("token", token.as_str()), ("allow", "client")];
    let described = Reply::to(app.request("POST", "/introspect").bearer_auth(&app.key).form(&allowing))
        .await
        .expect_success();
    assert!(described["active"] == true && described["aud"] == API && described.get("sub").is_none());
    assert_eq!(
        app.call(&alexa, "/introspect?allow=client", &allowing[..1]).await.expect_success()["active"],
        true
    );
    assert_eq!(app.call(&google, "/introspect", &allowing).await.expect_success()["active"], false);
}

async fn a_clients_token_ends_with_its_grant(database: Database) {
    let (app, google, _) = database.with_client_and_user(&[]).await;
    let input = json!({ "profile": "generic", "client_id": "checkout", "client_credentials": true });
    assert_eq!(
        app.api("POST", "/clients", merged(input.clone(), json!({ "public": true }))).await.status,
        422
    );
    let secret = text(&app.api("POST", "/clients", input.clone()).await.expect_success()["client_secret"]);
    let client = Client { id: "checkout".into(), secret, redirect: String::new(), pkce: false };
    let issue = async || Tokens::from(app.call(&client, "/token", &[GRANT]).await).access;
    let is_good = async |token: &str| app.with_bearer("/check?allow=client", token).await.status == 200;
    assert_eq!(
        app.call(&client, "/token", &[GRANT, ("scope", "email")]).await.outcome(),
        "400 invalid_scope"
    );

    let (revoked, expiring) = (issue().await, issue().await);
    app.revoke(&client, &revoked).await.expect_success();
    app.revoke(&google, &expiring).await.expect_success();
    assert!(!is_good(&revoked).await && is_good(&expiring).await);
    app.wait(seconds(3600));
    let last = issue().await;
    assert!(!is_good(&expiring).await && is_good(&last).await);
    app.edit_client(&client, json!({ "disabled": true })).await;
    assert!(!is_good(&last).await);
    app.edit_client(&client, json!({ "disabled": false })).await;
    let later = issue().await;
    app.edit_client(&client, json!({ "name": "Till" })).await;
    assert!(!is_good(&last).await && is_good(&later).await);
    for has_grant in [false, true] {
        app.edit_client(&client, json!({ "client_credentials": has_grant, "device_grant": true })).await;
        assert!(!is_good(&later).await);
    }
    app.api("DELETE", "/clients/checkout", Value::Null).await.expect_success();
    app.api("POST", "/clients", input).await.expect_success();
    assert!(!is_good(&last).await);
}
