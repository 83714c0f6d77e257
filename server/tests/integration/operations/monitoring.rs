//! Metrics and the log.

use crate::support::*;

on_both_databases![
    monitoring_sees_requests_and_links,
    metrics_are_served_while_the_database_is_down,
    no_secret_is_stored_or_logged,
];

async fn monitoring_sees_requests_and_links(database: Database) {
    let (mut app, client, user) = database.with_client_and_user(&[]).await;
    let installation = app.installation.with(&[("log.json", "true")]);
    let _server = installation.serve_for(&mut app);
    let tokens = app.link(&client, &user).await;
    let id = app.refresh(&client, &tokens.access).await.header("x-request-id").to_owned();
    let metrics = app.with_bearer("/metrics", &app.key).await.body;
    for line in [
        r#"cufflink_requests_total{route="/token",status="400"} 1"#,
        r#"cufflink_request_duration_seconds_count{route="/token"} 2"#,
        "cufflink_live_links 1",
    ] {
        assert!(metrics.lines().any(|metric| metric == line), "{metrics}");
    }
    let logged = installation
        .log()
        .lines()
        .map(|line| serde_json::from_str::<Value>(line).unwrap())
        .find(|entry| entry["request_id"] == id)
        .unwrap();
    assert_eq!((&logged["route"], &logged["status"]), (&json!("/token"), &json!(400)));
    assert_eq!(app.get("/readyz").await.status, 200);
}

async fn metrics_are_served_while_the_database_is_down(database: Database) {
    let app = database.start(&[]).await;
    let has = async |line: &str| {
        app.with_bearer("/metrics", &app.key).await.body.lines().any(|metric| metric == line)
    };
    assert!(
        has(r#"cufflink_requests_total{route="/token",status="503"} 0"#).await
            && has("cufflink_database_up 1").await
    );
    app.set_database_down(true).await;
    assert!(has("cufflink_database_up 0").await);
    assert_eq!(app.with_bearer("/metrics", "cfk_guess").await.status, 401);
}

async fn no_secret_is_stored_or_logged(database: Database) {
    let (mut app, client, user) = database.with_client_and_user(&[]).await;
    let place = app.installation.clone();
    let server = place.serve_for(&mut app);
    let page = app.browser().open(&client.auth(&[])).await.sign_in(PASSWORD, "a wrong password").await;
    let code = page.sign_in(&user.email, PASSWORD).await.agree().await.code();
    let tokens = Tokens::from(app.redeem(&client, &code).await);
    app.refresh(
        &Client { id: client.secret.clone(), secret: client.id.clone(), ..client.clone() },
        &tokens.refresh,
    )
    .await;
    app.refresh(&Client { secret: "a mistaken secret".into(), ..client.clone() }, &tokens.refresh).await;
    app.get(&format!("/{}?access_token={}", tokens.refresh, tokens.access)).await;
    let setup = text(&server.announcement["setup_url"]);
    app.browser().open(&setup).await;

    let mut kept = place.log() + &app.api_get("/attempts").await.body + &app.api_get("/audit").await.body;
    for file in ["data/cufflink.db", "data/cufflink.db-wal"] {
        kept += &String::from_utf8_lossy(&std::fs::read(place.file(file)).unwrap_or_default());
    }
    assert!(kept.contains("request_id") && kept.contains("wrong_secret"));
    let ticket = setup.rsplit('=').next().unwrap();
    for secret in [
        PASSWORD,
        "a wrong password",
        "a mistaken secret",
        &code,
        &tokens.access,
        &tokens.refresh,
        &client.secret,
        &app.key,
        ticket,
    ] {
        assert!(!kept.contains(secret), "{secret}");
    }
}
