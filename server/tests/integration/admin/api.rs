//! The admin API's errors, and the audit log.

use crate::support::*;

on_both_databases![
    a_mistake_is_a_problem_document_that_names_the_field,
    the_audit_log_says_who_changed_what_and_how,
];

async fn a_mistake_is_a_problem_document_that_names_the_field(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    let google = |changes| merged(json!({ "profile": "google", "project_id": "demo-1" }), changes);
    let cases = [
        ("/clients", google(json!({ "project_id": null })), 422, "project_id"),
        ("/clients", google(json!({ "project_id": "My Project" })), 422, "project_id"),
        ("/clients", google(json!({ "client_secret": "short" })), 422, "client_secret"),
        ("/clients", google(json!({ "public": true })), 422, "public"),
        ("/clients", google(json!({ "implicit": "yes" })), 422, "implicit"),
        ("/clients", google(json!({ "redirect_uris": ["http://app.example/"] })), 422, "redirect_uris"),
        ("/clients", google(json!({ "client_id": client.id })), 409, "client_id"),
        ("/users", json!({ "email": "ANN@example.com" }), 409, "email"),
        ("/users", json!({ "email": "b@example.com", "id": user.id }), 409, "id"),
        ("/users", json!({ "email": "b@example.com", "picture": "javascript:alert(1)" }), 422, "picture"),
        ("/users", json!({ "email": "\u{212a}ate@example.com" }), 422, "email"),
        ("/users", json!({ "emial": "b@example.com" }), 422, "emial"),
        ("/webhooks", json!({ "url": "http://backend.example/" }), 422, "url"),
        ("/scopes", json!({ "name": "two words", "sentence": "x" }), 422, "name"),
        ("/links/revoke", json!({}), 422, "user_id"),
    ];
    for (path, body, status, field) in cases {
        let reply = app.api("POST", path, body).await;
        assert_eq!(
            (reply.status, reply.header("content-type")),
            (status, "application/problem+json"),
            "{reply:?}"
        );
        assert_eq!(
            (&reply.json()["status"], &reply.json()["errors"][0]["field"]),
            (&json!(status), &json!(field))
        );
    }
    for path in ["/links?limit=x", "/links?method=post", "/users/%00", "/users/%FF"] {
        assert_eq!(app.api_get(path).await.json()["status"], 400, "{path}");
    }
    assert_eq!(app.api("POST", "/users", json!({ "email": "a\0@example.com" })).await.status, 400);
}

async fn the_audit_log_says_who_changed_what_and_how(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    let dashboard = app.signed_in(&app.operator().await).await;
    app.edit_client(&client, json!({ "risc": true })).await;
    dashboard.open(&format!("/admin/clients/{}", client.id)).await.press("Disable", &[]).await;
    app.installation.run(&format!("user disable {} --json", user.email)).await.json();
    let entries = app.items("/audit?limit=3").await;
    let line =
        |entry: &Value| ["channel", "action", "target", "detail"].map(|field| text(&entry[field])).join(" ");
    let expected = [
        format!("cli user.edit {} disabled: true", user.id),
        format!("dashboard client.edit {} disabled: true", client.id),
        format!("api client.edit {} risc: true", client.id),
    ];
    assert_eq!(entries.iter().map(line).collect::<Vec<_>>(), expected);
    assert_eq!([&entries[0]["actor"], &entries[1]["actor"]], ["tester", "operator@example.com"]);
}
