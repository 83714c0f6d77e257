use crate::support::*;

on_both_databases![a_wrong_secret_gives_one_mail_and_one_webhook_on_two_nodes];

async fn a_wrong_secret_gives_one_mail_and_one_webhook_on_two_nodes(database: Database) {
    let (app, client, user) = database.with_client_and_user(SMTP).await;
    let (second, peer) = (app.installation.start().await, Peer::start().await);
    app.api(
        "POST",
        "/webhooks",
        json!({ "url": peer.at("/alerts"), "events": ["alert.raised", "alert.cleared"] }),
    )
    .await
    .expect_success();
    app.operator().await;
    app.user_with("paged@example.com", json!({ "operator": true, "alerts": true })).await;
    assert_eq!(app.api("PATCH", &format!("/users/{}", user.id), json!({ "alerts": true })).await.status, 422);
    let (tokens, more) =
        (app.link(&client, &user).await, join_all([(); 5].map(|()| app.link(&client, &user))).await);
    app.api("POST", "/webhooks", json!({ "url": peer.at("/usual") })).await.expect_success();
    let mistyped = Client { secret: "mistyped".into(), ..client.clone() };
    for node in [&app, &second, &app] {
        node.refresh(&mistyped, &tokens.refresh).await;
    }
    let id = format!("wrong_secret:{}", client.id);
    let events = || {
        let calls = peer
            .received("/alerts")
            .into_iter()
            .map(|call| serde_json::from_str::<Value>(&call.body).unwrap());
        calls.filter(|event| event["data"]["id"] == id).map(|event| text(&event["type"])).collect::<Vec<_>>()
    };
    eventually("it was raised", async || events().pop()).await;
    // This mail cannot be sent either. Once that is an alert too, both nodes have had their turn again.
    eventually("failing mail was raised", async || (mails(&app).await.len() > 1).then_some(())).await;
    let about_secret: Vec<_> = mails(&app)
        .await
        .into_iter()
        .filter(|mail| text(&mail["subject"]).contains("wrong secret"))
        .collect();
    assert!(about_secret.len() == 1 && about_secret[0]["to"] == "paged@example.com");

    for tokens in &more {
        app.refresh(&mistyped, &tokens.refresh).await;
    }
    let is_of_hold = |call: &Received| call.body.contains(r#""held":true"#);
    eventually("the hold was raised", async || peer.received("/alerts").into_iter().find(is_of_hold)).await;
    app.refresh(&client, &tokens.refresh).await.expect_success();

    app.wait(days(1));
    eventually("it was cleared", async || (events().len() > 1).then_some(())).await;
    assert_eq!(events(), ["alert.raised", "alert.cleared"]);
    assert!(peer.received("/usual").is_empty());
}
