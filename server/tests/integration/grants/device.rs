use crate::support::*;

on_both_databases![
    a_device_links_after_its_user_enters_the_code_and_agrees,
    a_device_learns_of_a_cancel_and_of_expiry,
    guesses_at_a_user_code_are_throttled,
];

async fn with_television(database: Database) -> (App, Client, User) {
    let (app, _, user) = database.with_client_and_user(&[]).await;
    let input = json!({ "profile": "generic", "name": "Television", "public": true, "device_grant": true });
    let id = text(&app.api("POST", "/clients", input).await.expect_success()["client_id"]);
    (app, Client { id, secret: String::new(), redirect: String::new(), pkce: false }, user)
}

async fn begin(app: &App, client: &Client) -> Value {
    app.call(client, "/device_authorization", &[("scope", "openid email")]).await.expect_success()
}

async fn poll(app: &App, client: &Client, begun: &Value) -> Reply {
    let grant = ("grant_type", "urn:ietf:params:oauth:grant-type:device_code");
    app.call(client, "/token", &[grant, ("device_code", &text(&begun["device_code"]))]).await
}

async fn enter(browser: &Browser, code: &str) -> Page {
    browser.open("/device").await.press("Continue", &[("user_code", code)]).await
}

async fn a_device_links_after_its_user_enters_the_code_and_agrees(database: Database) {
    let (app, client, user) = with_television(database).await;
    let other = app.agent(json!({})).await;
    assert_eq!(app.call(&other, "/device_authorization", &[]).await.outcome(), "400 unauthorized_client");
    app.edit_client(&other, json!({ "device_grant": true })).await;
    let metadata = app.get("/.well-known/oauth-authorization-server").await.expect_success();
    assert_eq!(metadata["device_authorization_endpoint"], format!("{}/device_authorization", app.url));

    let begun = begin(&app, &client).await;
    assert_eq!(poll(&app, &client, &begun).await.outcome(), "400 authorization_pending");
    assert_eq!(poll(&app, &client, &begun).await.outcome(), "400 slow_down");
    let abandoned =
        app.browser().open(&text(&begun["verification_uri_complete"])).await.press("Continue", &[]).await;
    let typed = format!(" {} ", text(&begun["user_code"]).to_lowercase().replace('-', " "));
    let consent = enter(&app.browser(), &typed).await.sign_in(&user.email, PASSWORD).await;
    assert!(consent.says("Television") && consent.says("If someone sent you this code"));
    assert_eq!(abandoned.sign_in(&user.email, PASSWORD).await.reply.status, 410);
    app.wait(seconds(5));
    assert_eq!(poll(&app, &client, &begun).await.outcome(), "400 authorization_pending");
    for _ in 0..2 {
        assert_eq!(consent.agree().await.heading(), "You can return to your device");
    }

    assert_eq!(enter(&app.browser(), &typed).await.reply.status, 422);
    assert_eq!(poll(&app, &other, &begun).await.outcome(), "400 invalid_grant");
    assert_eq!(app.redeem(&client, &text(&begun["device_code"])).await.outcome(), "400 invalid_grant");
    let reply = poll(&app, &client, &begun).await;
    assert!(reply.expect_success()["id_token"].is_string());
    let tokens = Tokens::from(reply);
    assert_eq!(poll(&app, &client, &begun).await.outcome(), "400 invalid_grant");
    assert!(app.works(&client, &tokens).await && app.link_of(&tokens.access).await["method"] == "device");
}

async fn a_device_learns_of_a_cancel_and_of_expiry(database: Database) {
    let (app, client, _) = with_television(database).await;
    let (cancelled, late) = (begin(&app, &client).await, begin(&app, &client).await);
    let page = enter(&app.browser(), &text(&cancelled["user_code"])).await.press("Cancel", &[]).await;
    assert_eq!(page.heading(), "The device was not linked");
    assert_eq!(poll(&app, &client, &cancelled).await.outcome(), "400 access_denied");
    app.wait(seconds(900));
    assert_eq!(enter(&app.browser(), &text(&late["user_code"])).await.reply.status, 422);
    assert_eq!(poll(&app, &client, &late).await.outcome(), "400 expired_token");
}

async fn guesses_at_a_user_code_are_throttled(database: Database) {
    let (app, client, _) = with_television(database).await;
    let (right, browser) = (text(&begin(&app, &client).await["user_code"]), app.browser());
    for _ in 0..10 {
        assert_eq!(
            [enter(&browser, &right).await.reply.status, enter(&browser, "0000-0000").await.reply.status],
            [200, 422]
        );
    }
    assert_eq!(enter(&app.browser(), &right).await.reply.status, 429);
    assert_eq!(enter(&app.browser_at("127.0.0.2"), &right).await.reply.status, 200);
}
