use crate::support::*;

on_both_databases![a_backend_gets_a_code_that_google_redeems];

const CHROMECAST: &str = "https://oauth-redirect.googleusercontent.com/a/com.google.Chromecast";

async fn a_backend_gets_a_code_that_google_redeems(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    let (backend, client) =
        (app.key_with_role("backend").await, Client { redirect: CHROMECAST.into(), ..client });
    let usual =
        json!({ "user_id": user.id, "client_id": client.id, "redirect_uri": CHROMECAST, "scope": "email" });
    let ask =
        async |changes| app.api_as(&backend, "POST", "/app-flip/codes", merged(usual.clone(), changes)).await;
    assert_eq!(ask(json!({})).await.json()["errors"][0]["field"], "client_id");

    app.edit_client(&client, json!({ "app_flip": true })).await;
    let issued = ask(json!({})).await.expect_success();
    assert_eq!(issued["expires_in"], 600);
    let tokens = Tokens::from(app.redeem(&client, &text(&issued["code"])).await);
    let link = app.link_of(&tokens.refresh).await;
    assert_eq!(
        ["method", "scope", "user_id"].map(|field| text(&link[field])),
        ["app_flip", "email", &user.id]
    );

    assert_eq!(
        ask(json!({ "redirect_uri": CHROMECAST.replace("google.Chromecast", "evil") })).await.status,
        422
    );
    assert_eq!(app.latest_attempt().await["cause"], "redirect_mismatch");
    assert_eq!(ask(json!({ "user_id": "nobody" })).await.status, 404);
    assert_eq!(ask(json!({ "user_id": app.operator().await.id })).await.status, 403);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn the_association_files_follow_the_settings() {
    let paths = ["/.well-known/apple-app-site-association", "/.well-known/assetlinks.json"];
    let plain = App::sqlite().await;
    assert_eq!([plain.get(paths[0]).await.status, plain.get(paths[1]).await.status], [404, 404]);
    let settings = [
        ("app_flip.apple_app_ids", "TEAM.com.example.app"),
        ("app_flip.android_package", "com.example.app"),
        ("app_flip.android_fingerprints", "aa:bb, CC:DD"),
    ];
    let app = App::sqlite_with(&settings).await;
    assert_eq!(
        app.get(paths[0]).await.expect_success()["applinks"]["details"],
        json!([{ "appID": "TEAM.com.example.app", "paths": ["/app-flip"] }])
    );
    let target = json!({ "namespace": "android_app", "package_name": "com.example.app", "sha256_cert_fingerprints": ["AA:BB", "CC:DD"] });
    assert_eq!(app.get(paths[1]).await.expect_success()[0]["target"], target);
}
