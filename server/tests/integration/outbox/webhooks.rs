//! Delivering webhooks.

use crate::support::*;

on_both_databases![
    several_nodes_send_each_webhook_call_once,
    a_webhook_that_hangs_delays_no_other,
    a_webhook_that_is_gone_is_turned_off_until_it_is_enabled,
];

async fn several_nodes_send_each_webhook_call_once(database: Database) {
    let (app, client, _) = database.with_client_and_user(&[]).await;
    let (_others, backend) =
        ([app.installation.start().await, app.installation.start().await], Peer::start().await);
    app.api("POST", "/webhooks", json!({ "url": backend.at("/all") })).await.expect_success();
    app.api("POST", "/webhooks", json!({ "url": backend.at("/ends"), "events": ["link.ended"] }))
        .await
        .expect_success();
    let user = app.user("bob@example.com").await;
    let browser = app.signed_in(&user).await;
    for _ in 0..20 {
        app.link_in(&browser, &client).await;
    }
    assert_eq!(
        app.api("POST", "/links/revoke", json!({ "user_id": user.id })).await.expect_success()["count"],
        20
    );
    eventually("all was sent", async || {
        app.items("/deliveries?status=pending").await.is_empty().then_some(())
    })
    .await;

    let bodies = |path| {
        backend
            .received(path)
            .iter()
            .map(|call| serde_json::from_str(&call.body).unwrap())
            .collect::<Vec<Value>>()
    };
    let count = |kind: &str| bodies("/all").iter().filter(|body| body["type"] == kind).count();
    assert_eq!(
        [count("user.created"), count("link.created"), count("link.ended"), bodies("/ends").len()],
        [1, 20, 20, 20]
    );
    assert_eq!(
        ["user_id", "reason"].map(|field| text(&bodies("/ends")[0]["data"][field])),
        [&user.id, "operator"]
    );
}

async fn a_webhook_that_hangs_delays_no_other(database: Database) {
    let (app, peer) = (database.start(&[]).await, Peer::start().await);
    let silent = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    for url in [format!("http://{}/", silent.local_addr().unwrap()), peer.at("/hook")] {
        app.api("POST", "/webhooks", json!({ "url": url })).await.expect_success();
    }
    for number in 0..30 {
        app.api("PUT", &format!("/users/{number}"), json!({})).await.expect_success();
    }
    peer.wait_for("/hook", 30).await;
    // Waiting behind the silent one, the last would have come only after most of its calls had timed out.
    assert!(app.rows_in("deliveries WHERE last_error IS NOT NULL").await <= 16);
    assert!(app.rows_in("deliveries WHERE status = 'pending' AND tries = 0").await > 0);
}

async fn a_webhook_that_is_gone_is_turned_off_until_it_is_enabled(database: Database) {
    let (app, peer) = (database.start(&[]).await, Peer::start().await);
    peer.answer("/hook", 410, &[], "");
    let id =
        text(&app.api("POST", "/webhooks", json!({ "url": peer.at("/hook") })).await.expect_success()["id"]);
    app.user("ann@example.com").await;
    eventually("it was given up", async || app.items("/deliveries?status=failed").await.pop()).await;
    assert_eq!(app.items("/webhooks").await[0]["disabled"], true);
    app.user("bob@example.com").await;
    assert_eq!(app.rows_in("deliveries").await, 1);

    peer.answer("/hook", 200, &[], "");
    assert_eq!(app.api("POST", &format!("/webhooks/{id}/enable"), Value::Null).await.status, 204);
    app.user("cy@example.com").await;
    assert!(peer.wait_for("/hook", 2).await[1].body.contains("cy@example.com"));
}
