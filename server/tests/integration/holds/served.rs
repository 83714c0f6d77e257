//! A refresh that can safely be served is served, with a warning.

use super::*;

on_both_databases![
    a_wider_scope_gets_the_links_own,
    a_public_clients_token_names_its_client,
    a_padded_token_is_served_and_many_cut_ones_are_noticed
];

async fn a_wider_scope_gets_the_links_own(database: Database) {
    let (app, _, user) = database.with_client_and_user(&[]).await;
    for name in ["read", "write"] {
        app.api("POST", "/scopes", json!({ "name": name, "sentence": name })).await.expect_success();
    }
    let client = app.agent(json!({ "scopes": ["read"] })).await;
    let code = app.code(&client, &user, &[("scope", "read write")]).await;
    let token = Tokens::from(app.redeem(&client, &code).await).refresh;
    app.edit_client(&client, json!({ "scopes": ["read", "write"] })).await;
    let before = app.rows_in("attempts").await;
    let too_long = "x".repeat(5000);
    for scope in ["read write", "write", "read undefined", "\0", &too_long] {
        let reply = app.refresh_with(&client, &token, &[("scope", scope)]).await.expect_success();
        assert_eq!(reply["scope"], "read");
        assert_eq!(app.with_bearer("/check?scope=write", &text(&reply["access_token"])).await.status, 403);
    }
    let attempt = app.latest_attempt().await;
    assert_eq!([&attempt["cause"], &attempt["status"]], ["scope_too_wide", "answered"]);
    assert_eq!(app.rows_in("attempts").await, before + 1);
}

async fn a_public_clients_token_names_its_client(database: Database) {
    let (app, confidential, user) = database.with_client_and_user(&[]).await;
    let public = app.agent(json!({ "public": true })).await;
    let alone = async |token: &str| {
        app.post("/token", &[("grant_type", "refresh_token"), ("refresh_token", token)]).await
    };
    let rotated = Tokens::from(alone(&app.link(&public, &user).await.refresh).await);
    assert_eq!(app.latest_attempt().await["cause"], "no_client_id");
    assert_eq!(app.link_of(&rotated.access).await["client_id"], public.id);

    let other = app.agent(json!({ "public": true })).await;
    assert_eq!(app.refresh(&other, &rotated.refresh).await.outcome(), REFUSED);
    assert_eq!(alone(&app.link(&confidential, &user).await.refresh).await.outcome(), REFUSED);
    app.edit_client(&public, json!({ "disabled": true })).await;
    assert_eq!(alone(&rotated.refresh).await.outcome(), HELD);
}

async fn a_padded_token_is_served_and_many_cut_ones_are_noticed(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    let tokens = links(&app, &client, &user, 6).await;
    for padded in [format!("{}\r\n", tokens[0]), format!(" {}  ", tokens[0]), format!("\"{}\"", tokens[0])] {
        app.refresh(&client, &padded).await.expect_success();
    }
    let mut causes = Vec::new();
    for token in &tokens {
        assert_eq!(app.refresh(&client, &token[..128]).await.outcome(), REFUSED);
        causes.push(app.api_get("/overview").await.expect_success()["attention"][0]["cause"].clone());
    }
    assert_eq!(json!(causes), json!([null, null, null, null, "damaged_token", "damaged_token"]));
}
