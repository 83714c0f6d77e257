use super::old_server::OldServer;
use crate::support::*;

on_both_databases![
    a_token_is_forwarded_once_across_nodes_and_then_never_again,
    only_the_old_servers_invalid_grant_is_a_refusal,
    a_refusal_is_believed_only_from_where_a_link_was_adopted,
    what_came_back_is_kept_when_the_next_step_fails,
    a_slow_old_server_costs_a_503_and_no_link,
    a_link_that_ended_here_is_never_adopted,
    a_user_is_matched_by_id_and_never_by_a_shared_address,
    an_address_that_proves_nothing_is_given_no_link,
    wrong_credentials_are_not_forwarded_and_cost_five_links,
    adoption_needs_usable_addresses,
];

async fn adopting(database: Database) -> (App, Client, OldServer) {
    let (app, old) = (database.start(&[]).await, OldServer::start().await);
    let client = app.google_client().await;
    let edit =
        format!("client edit {} --adopt-from {1}/token --adopt-userinfo {1}/me --json", client.id, old.url);
    app.installation.run(&edit).await.json();
    (app, client, old)
}

fn cy() -> Value {
    json!({ "sub": "1001", "email": "cy@example.com", "email_verified": true, "name": "Cy" })
}

async fn a_token_is_forwarded_once_across_nodes_and_then_never_again(database: Database) {
    let (first, client, old) = adopting(database).await;
    let second = first.installation.start().await;
    old.state.lock().delay = seconds(1) / 5;
    for token in ["one", "two", "basic"] {
        old.issue(token, cy());
    }
    let requests = [&first, &second, &first, &second]
        .into_iter()
        .flat_map(|node| ["one", "two"].map(|token| node.refresh(&client, token)));
    for reply in join_all(requests).await {
        assert_eq!(
            json!([reply.expect_success()["scope"], reply.expect_success()["refresh_token"]]),
            json!(["lights", null])
        );
        assert_eq!(first.userinfo(&Tokens::from(reply).access).await.expect_success()["sub"], "1001");
    }
    let form = [("grant_type", "refresh_token"), ("refresh_token", "basic")];
    Reply::to(first.request("POST", "/token").basic_auth(&client.id, Some(&client.secret)).form(&form))
        .await
        .expect_success();
    let requests = old.state.lock().requests.clone();
    let sent: Vec<_> =
        requests.iter().map(|(header, form)| (header.is_some(), form.get("client_secret"))).collect();
    assert_eq!(sent, [(false, Some(&client.secret)), (false, Some(&client.secret)), (true, None)]);

    let stopped =
        first.installation.run(&format!("client edit {} --stop-adopting --json", client.id)).await.json();
    assert_eq!(
        json!([stopped["adopt_from"], stopped["brought_links"], stopped["seen_links"]]),
        json!([null, 3, 3])
    );
    assert_eq!(
        [second.refresh(&client, "one").await.status, second.refresh(&client, "late").await.status],
        [200, 400]
    );
    assert_eq!((old.presented().len(), first.rows_in("adoptions").await), (3, 0));
    let user = first.api_get("/users/1001").await.expect_success();
    assert_eq!(
        json!([user["name"], user["email_verified"], user["created_by"]]),
        json!(["Cy", true, "adoption"])
    );
    let page =
        first.signed_in(&first.operator().await).await.open(&format!("/admin/clients/{}", client.id)).await;
    assert!(
        page.says("3 (100%)")
            && page.says("Old server last needed")
            && stopped["old_server_needed_at"].is_string()
    );
}

async fn only_the_old_servers_invalid_grant_is_a_refusal(database: Database) {
    let (app, client, old) = adopting(database).await;
    old.issue("good", cy());
    let error = |name: &str| json!({ "error": name }).to_string();
    let failures = [
        (401, error("invalid_client")),
        (400, error("invalid_request")),
        (500, error("invalid_grant")),
        (429, String::new()),
        (302, String::new()),
        (200, "<html>Sign in</html>".into()),
        (200, json!({ "access_token": "x".repeat(70_000) }).to_string()),
    ];
    for failure in failures {
        old.state.lock().token_reply = Some(failure);
        let reply = app.refresh(&client, "good").await;
        assert_eq!((reply.status, reply.header("retry-after")), (503, "5"));
    }
    assert_eq!(app.api_get("/overview").await.expect_success()["attention"][0]["cause"], "old_server_failed");
    old.state.lock().token_reply = None;
    app.refresh(&client, "good").await.expect_success();
    for _ in 0..3 {
        assert_eq!(app.refresh(&client, "dead").await.outcome(), "400 invalid_grant");
    }
    assert_eq!(app.latest_attempt().await["cause"], "old_server_refused");
    let ours = app.link(&client, &app.user("ann@example.com").await).await.refresh;
    assert_eq!(app.refresh(&client, &ours[..ours.len() - 1]).await.status, 400);
    assert_eq!(old.presented()[8..], ["dead"]);
    let attention = async || app.api_get("/overview").await.expect_success()["attention"].clone();
    assert_eq!(attention().await, json!([]));
    for number in 0..7 {
        app.refresh(&client, &format!("dead-{number}")).await;
    }
    assert_eq!(attention().await[0]["cause"], "old_server_refused");
}

async fn a_refusal_is_believed_only_from_where_a_link_was_adopted(database: Database) {
    let (app, client, old) = adopting(database).await;
    let live = ["eyJhbGciOi.first", "eyJhbGciOi.second"];
    live.iter().for_each(|token| old.issue(token, cy()));
    // Keycloak's words under another host name, and a quotation as Spring Security OAuth adds one.
    let words = "Invalid token issuer. Expected 'http://127.0.0.1/realms/home'";
    let refusal = json!({ "error": "invalid_grant", "error_description": format!("{words}: {}", live[0]) });
    old.state.lock().token_reply = Some((400, refusal.to_string()));
    for token in live {
        assert_eq!(app.refresh(&client, token).await.status, 503);
        assert_eq!(app.latest_attempt().await["received"], format!("{words}: (hidden)"));
    }
    assert_eq!(crate::holds::hold(&app).await.unwrap(), "old_server_refused");
    assert_eq!(app.refresh(&client, "made-up-by-the-doctor").await.status, 400);

    old.state.lock().token_reply = None;
    assert_eq!(app.refresh(&client, "dead").await.status, 503);
    for token in live {
        app.refresh(&client, token).await.expect_success();
    }
    assert_eq!((app.refresh(&client, "dead").await.status, crate::holds::hold(&app).await), (400, None));
    // Google's contract has the old server answer a secret that it does not know with invalid_grant too.
    let rotated = crate::clients::secrets::rotate(&app, &client, json!({})).await;
    assert_eq!(app.refresh(&rotated, "dead").await.status, 503);
    let elsewhere = OldServer::start().await;
    app.edit_client(&client, json!({ "adopt_from": format!("{}/token", elsewhere.url) })).await;
    assert_eq!(app.refresh(&client, "dead").await.status, 503);
}

async fn what_came_back_is_kept_when_the_next_step_fails(database: Database) {
    let (app, client, old) = adopting(database).await;
    old.state.lock().userinfo_reply = Some((502, String::new()));
    for token in ["soon", "late"] {
        old.issue(token, cy());
        assert_eq!(app.refresh(&client, token).await.status, 503);
    }
    let installation = app.stop().await;
    for step in ["rotate", "retire"] {
        installation.run(&format!("server-key {step} --json")).await.json();
    }
    let app = installation.start().await;
    old.state.lock().userinfo_reply = None;
    app.refresh(&client, "soon").await.expect_success();
    old.state.lock().access_tokens.clear();
    app.refresh(&client, "late").await.expect_success();
    assert_eq!(old.presented(), ["soon", "late", "next-late"]);
}

async fn a_slow_old_server_costs_a_503_and_no_link(database: Database) {
    let (app, client, old) = adopting(database).await;
    old.issue("slow", cy());
    old.state.lock().delay = seconds(5);
    assert_eq!(app.refresh(&client, "slow").await.status, 503);
    eventually("it was adopted", async || (app.rows_in("links").await == 1).then_some(())).await;
    assert_eq!((app.refresh(&client, "slow").await.status, old.presented().len()), (200, 1));
}

async fn a_link_that_ended_here_is_never_adopted(database: Database) {
    let (app, client, old) = adopting(database).await;
    let tokens = ["unlinked", "deleted", "revoked", "exported"];
    for token in &tokens[..2] {
        old.issue(token, cy());
        app.refresh(&client, token).await.expect_success();
    }
    app.unlink("unlinked").await;
    app.api_delete("/users/1001").await;
    app.revoke(&client, "revoked").await.expect_success();
    std::fs::write(app.installation.file("links"), "refresh_token,revoked_at\nexported,2025-01-01").unwrap();
    app.installation.run(&format!("link import links --client {} --json", client.id)).await.json();
    for token in tokens {
        old.issue(token, cy());
        assert_eq!(app.refresh(&client, token).await.outcome(), "400 invalid_grant");
    }
    assert_eq!((old.presented().len(), app.rows_in("users").await), (2, 0));
}

async fn a_user_is_matched_by_id_and_never_by_a_shared_address(database: Database) {
    let (app, client, old) = adopting(database).await;
    let ann = app.user("ann@example.com").await;
    let whose = async |token: &str, userinfo: Value| {
        old.issue(token, userinfo);
        match app.refresh(&client, token).await.status {
            200 => app.link_of(token).await["user_id"].clone(),
            status => json!([status, app.latest_attempt().await["cause"]]),
        }
    };
    let held = json!([503, "user_not_adopted"]);
    assert_eq!(whose("known", json!({ "sub": ann.id })).await, ann.id);
    assert_eq!(whose("clash", json!({ "sub": "7", "email": ann.email, "email_verified": true })).await, held);
    assert_eq!(whose("by phone", json!({ "sub": "8" })).await, held);
    assert_eq!(whose("nameless", json!({ "data": { "id": 42, "email": "di@example.com" } })).await, held);
    app.edit_client(&client, json!({ "adopt_user_field": "data.id" })).await;
    assert_eq!(whose("nameless", Value::Null).await, "42");
    assert_eq!(whose("rounded", json!({ "data": { "id": 1e30, "email": "e@example.com" } })).await, held);
    app.edit_client(&client, json!({ "adopt_user_field": "email" })).await;
    assert_eq!(whose("clash", Value::Null).await, ann.id);
    app.browser()
        .open("/sign-up")
        .await
        .press("Create account", &[("email", "zoe@example.com"), ("password", PASSWORD)])
        .await;
    assert_eq!(whose("squatted", json!({ "email": "zoe@example.com" })).await, held);
}

async fn an_address_that_proves_nothing_is_given_no_link(database: Database) {
    let (app, client, old) = adopting(database).await;
    app.edit_client(&client, json!({ "adopt_user_field": "email" })).await;
    for name in ["verified", "shared", "twin"] {
        app.user(&format!("{name}@example.com")).await;
    }
    for (name, operator) in [("operator", true), ("typed", false), ("unverified", false)] {
        app.user_with(
            &format!("{name}@example.com"),
            json!({ "email_verified": false, "operator": operator }),
        )
        .await;
    }
    app.share_address("shared@example.com", "twin@example.com").await;
    app.sql("UPDATE users SET created_by = 'owning_provider', email_history = NULL WHERE email = 'typed@example.com'").await;
    let mut statuses = Vec::new();
    for (name, verified) in
        [("verified", false), ("operator", false), ("shared", true), ("typed", true), ("unverified", false)]
    {
        old.issue(name, json!({ "email": format!("{name}@example.com"), "email_verified": verified }));
        statuses.push(app.refresh(&client, name).await.status);
    }
    assert_eq!(statuses, [503, 503, 503, 503, 200]);
    assert_eq!(app.items("/attempts?q=typed@example.com").await[0]["cause"], "user_not_adopted");
    std::fs::write(app.installation.file("links"), "email,refresh_token\ntyped@example.com,exported")
        .unwrap();
    let refused = app.installation.run(&format!("link import links --client {}", client.id)).await;
    assert!(refused.complaint().contains("could have typed any address"));
}

async fn wrong_credentials_are_not_forwarded_and_cost_five_links(database: Database) {
    let (app, client, old) = adopting(database).await;
    let mistyped = Client { secret: "not what the console has".into(), ..client.clone() };
    let mut statuses = Vec::new();
    for number in 0..7 {
        old.issue(&number.to_string(), cy());
        statuses.push(app.refresh(&mistyped, &number.to_string()).await.status);
    }
    assert_eq!((statuses, old.presented().len()), (vec![400, 400, 400, 400, 400, 503, 503], 0));
    app.refresh(&client, "6").await.expect_success();
    assert_eq!(app.refresh(&mistyped, "0").await.status, 400);
    app.edit_client(&client, json!({ "disabled": true })).await;
    assert_eq!((app.refresh(&client, "5").await.status, old.presented().len()), (503, 1));
}

async fn adoption_needs_usable_addresses(database: Database) {
    let (app, client, _) = database.with_client_and_user(&[]).await;
    let mistakes = [
        (json!({ "adopt_from": "https://old.example/token" }), "adopt_userinfo"),
        (json!({ "adopt_userinfo": "https://old.example/me" }), "adopt_from"),
        (
            json!({ "adopt_from": "http://old.example/token", "adopt_userinfo": "https://old.example/me" }),
            "adopt_from",
        ),
        (
            json!({ "adopt_from": format!("{}/token/", app.url), "adopt_userinfo": "https://old.example/me" }),
            "adopt_from",
        ),
    ];
    for (input, field) in mistakes {
        assert_eq!(
            app.api("PATCH", &format!("/clients/{}", client.id), input).await.json()["errors"][0]["field"],
            field
        );
    }
}
