//! A link that a restore has lost comes back with its token, unless anything has ended it.

use super::*;

on_both_databases![
    a_later_link_comes_back_once_and_is_counted,
    a_rotated_token_and_an_implicit_one_bring_their_links_back,
    a_link_comes_back_after_the_server_key_was_rotated,
    no_link_comes_back_that_was_ended_after_the_restore,
    no_link_comes_back_after_a_claim,
    no_link_comes_back_for_a_namesake_or_a_disabled_user,
    a_missing_user_is_waited_for_a_day,
    a_missing_client_is_named_and_waited_for,
    an_implicit_link_whose_user_is_missing_is_held_too,
    a_lost_link_follows_a_move_of_its_resource,
    a_link_that_cannot_come_back_raises_an_alert,
];

async fn attention(app: &App) -> Vec<Value> {
    app.api_get("/overview").await.expect_success()["attention"].as_array().unwrap().clone()
}

async fn restore(app: App, backup: &Installation) -> App {
    app.stop().await;
    backup.start().await
}

async fn a_later_link_comes_back_once_and_is_counted(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    let other = app.google_client().await;
    let (app, backup) = app.back_up().await;
    let tokens = app.link_with(&client, &user, &[("scope", "email")]).await;
    let before = app.link_of(&tokens.refresh).await;
    assert!(tokens.refresh.len() < 255);
    let (first, second) = (restore(app, &backup).await, backup.start().await);

    for stranger in [&mistyped(&client), &other] {
        assert_eq!(first.refresh(stranger, &tokens.refresh).await.outcome(), REFUSED);
        assert_ne!(
            first.call(stranger, "/introspect", &[("token", &tokens.refresh)]).await.json()["active"],
            true
        );
    }
    assert_eq!(first.userinfo(&tokens.refresh).await.status, 401);
    assert_eq!(first.rows_in("links").await, 0);
    for reply in
        join_all([&first, &second, &first, &second].map(|node| node.refresh(&client, &tokens.refresh))).await
    {
        assert_eq!(reply.expect_success()["scope"], "email");
    }
    let after = first.link_of(&tokens.refresh).await;
    for field in ["id", "user_id", "client_id", "scope", "method", "created_at"] {
        assert_eq!(after[field], before[field]);
    }
    assert!(first.works(&client, &tokens).await);
    let overview = first.api_get("/overview").await.expect_success();
    assert_eq!([&overview["restored_links"], &overview["live_links"]], [1, 1]);
    assert_eq!(overview["attention"][0]["cause"], "link_restored");
    let page = first.signed_in(&first.operator().await).await.open("/admin").await;
    assert!(page.says("1 link came back"));
}

async fn a_rotated_token_and_an_implicit_one_bring_their_links_back(database: Database) {
    let (app, _, user) = database.with_client_and_user(&[]).await;
    let agent = app.agent(json!({ "public": true, "resources": ["https://api.example/mcp"] })).await;
    let implicit = app.google_client_with(json!({ "implicit": true })).await;
    let (app, backup) = app.back_up().await;
    let first = app.link(&agent, &user).await.refresh;
    let second = Tokens::from(app.refresh(&agent, &first).await).refresh;
    let consent = app.consent_page(&implicit, &user, &[("response_type", "token")]).await;
    let lasting = consent.agree().await.returned("access_token").unwrap();
    let app = restore(app, &backup).await;

    assert_eq!(app.refresh(&implicit, &lasting).await.outcome(), REFUSED);
    assert_eq!(app.userinfo(&lasting).await.expect_success()["sub"], user.id);
    let third = Tokens::from(app.refresh(&agent, &second).await);
    assert_eq!(app.introspect(&third.access).await.expect_success()["aud"], "https://api.example/mcp");
    app.wait(seconds(120));
    assert_eq!(app.refresh(&agent, &first).await.outcome(), REFUSED);
    assert_eq!(app.link_of(&first).await["end_reason"], "refresh_token_reused");
}

async fn a_link_comes_back_after_the_server_key_was_rotated(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    let (app, backup) = app.back_up().await;
    let token = app.link(&client, &user).await.refresh;
    app.stop().await;
    for step in ["rotate", "retire"] {
        backup.run(&format!("server-key {step} --json")).await.json();
    }
    backup.start().await.refresh(&client, &token).await.expect_success();
}

async fn no_link_comes_back_that_was_ended_after_the_restore(database: Database) {
    let ways = [
        "refresh token",
        "access token",
        "backend",
        "link id",
        "user",
        "app",
        "client",
        "unlink",
        "deletion",
    ];
    let (app, bystanders_client, bystander) = database.with_client_and_user(&[]).await;
    let mut pairs = Vec::new();
    for number in 0..ways.len() {
        pairs.push((app.google_client().await, app.user(&format!("{number}@example.com")).await));
    }
    let (app, backup) = app.back_up().await;
    let (kept, mut lost) = (app.link(&bystanders_client, &bystander).await, Vec::new());
    for (client, user) in &pairs {
        let tokens = app.link(client, user).await;
        lost.push((text(&app.link_of(&tokens.refresh).await["id"]), tokens));
    }
    let app = restore(app, &backup).await;

    for ((way, (client, user)), (id, tokens)) in ways.into_iter().zip(&pairs).zip(&lost) {
        let revoke_all = async |selection| app.api("POST", "/links/revoke", selection).await.status;
        let status = match way {
            "refresh token" => app.revoke(client, &tokens.refresh).await.status,
            "access token" => app.revoke(client, &tokens.access).await.status,
            "backend" => app.api("POST", "/links/unlinked", json!({ "token": tokens.access })).await.status,
            "link id" => app.api("DELETE", &format!("/links/{id}"), Value::Null).await.status,
            "user" => revoke_all(json!({ "user_id": user.id })).await,
            "app" => revoke_all(json!({ "user_id": user.id, "client_id": client.id })).await,
            "client" => revoke_all(json!({ "client_id": client.id })).await,
            "deletion" => app.api("DELETE", &format!("/users/{}", user.id), Value::Null).await.status,
            _ => {
                let again = app.link_of(&app.link(client, user).await.refresh).await;
                let path = format!("/account/links/{}/unlink", text(&again["id"]));
                app.signed_in(user).await.open(&path).await.press("Unlink", &[]).await.reply.status
            }
        };
        assert!(status < 300 || (way, status) == ("link id", 404), "{way}: {status}");
        assert_eq!(app.refresh(client, &tokens.refresh).await.outcome(), REFUSED, "{way}");
        assert_eq!(app.latest_attempt().await["cause"], "link_ended", "{way}");
        // Another client's revocation ends nothing.
        app.revoke(client, &kept.access).await.expect_success();
        app.revoke(client, &kept.refresh).await.expect_success();
    }
    assert_eq!(attention(&app).await, Vec::<Value>::new());
    app.refresh(&bystanders_client, &kept.refresh).await.expect_success();
}

async fn no_link_comes_back_after_a_claim(database: Database) {
    let (app, client, _) = database.with_client_and_user(SMTP).await;
    let form = app.browser().open("/sign-up").await;
    form.press("Create account", &[("email", "zoe@example.com"), ("password", PASSWORD)]).await;
    let (app, backup) = app.back_up().await;
    let squatters = app.link(&client, &User { id: String::new(), email: "zoe@example.com".into() }).await;
    let app = restore(app, &backup).await;
    reset_page(&app, "zoe@example.com")
        .await
        .press("Save password", &[("password", "the owner's password")])
        .await;
    assert_eq!(app.refresh(&client, &squatters.refresh).await.outcome(), REFUSED);
}

async fn no_link_comes_back_for_a_namesake_or_a_disabled_user(database: Database) {
    let (app, client, ann) = database.with_client_and_user(&[]).await;
    let (app, backup) = app.back_up().await;
    let (same_user, same_client) =
        (json!({ "id": "7" }), json!({ "client_id": "home", "client_secret": "x".repeat(24) }));
    let of_later_user = app.link(&client, &app.user_with("bob@example.com", same_user.clone()).await).await;
    let of_later_client = app.link(&app.google_client_with(same_client.clone()).await, &ann).await;
    let of_ann = app.link(&client, &ann).await;
    let app = restore(app, &backup).await;

    app.user_with("eve@example.com", same_user).await;
    assert_eq!(app.refresh(&client, &of_later_user.refresh).await.outcome(), HELD);
    let namesake = app.google_client_with(same_client).await;
    assert_eq!(app.refresh(&namesake, &of_later_client.refresh).await.outcome(), REFUSED);
    app.edit_user(&ann, json!({ "disabled": true })).await;
    assert_eq!(app.refresh(&client, &of_ann.refresh).await.outcome(), REFUSED);
    assert_eq!(
        (app.latest_attempt().await["cause"].clone(), app.rows_in("links").await),
        (json!("user_disabled"), 0)
    );
}

async fn a_missing_user_is_waited_for_a_day(database: Database) {
    let (app, client, _) = database.with_client_and_user(&[]).await;
    let (app, older) = app.back_up().await;
    let bob = app.user("bob@example.com").await;
    let (app, newer) = app.back_up().await;
    let token = app.link(&client, &bob).await.refresh;
    let app = restore(app, &older).await;
    for _ in 0..2 {
        assert_eq!(app.refresh(&client, &token).await.outcome(), HELD);
        assert_eq!(hold(&app).await.unwrap(), "user_missing");
        app.wait(seconds(13 * 3600));
    }
    assert_eq!((app.refresh(&client, &token).await.status, hold(&app).await), (400, None));
    restore(app, &newer).await.refresh(&client, &token).await.expect_success();
}

async fn a_link_that_cannot_come_back_raises_an_alert(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    let scopes = ["a".repeat(200), "b".repeat(200)];
    let wordy = app.agent(json!({ "scopes": scopes })).await;
    let (app, backup) = app.back_up().await;
    let bare = app.link_with(&wordy, &user, &[("scope", &scopes.join(" "))]).await.refresh;
    let old = links(&app, &client, &user, 6).await;
    let app = restore(app, &backup).await;

    assert_eq!((bare.len(), app.refresh(&wordy, &bare).await.status), (79, 400));
    assert_eq!(attention(&app).await[0]["cause"], "link_missing");
    app.wait(days(30));
    assert_eq!(statuses(&app, &client, &old).await, [400, 400, 400, 400, 400, 503]);
    assert_eq!(hold(&app).await.unwrap(), "link_missing");
}

async fn a_missing_client_is_named_and_waited_for(database: Database) {
    let (app, _, user) = database.with_client_and_user(&[]).await;
    let (app, backup) = app.back_up().await;
    let late = app.agent(json!({})).await;
    let token = app.link(&late, &user).await.refresh;
    let app = restore(app, &backup).await;
    assert_eq!(app.refresh(&late, &token).await.outcome(), HELD);
    assert_eq!(hold(&app).await.unwrap(), "client_missing");
    app.wait(days(1));
    assert_eq!(app.refresh(&late, &token).await.outcome(), REFUSED);
}

async fn a_lost_link_follows_a_move_of_its_resource(database: Database) {
    let (app, _, user) = database.with_client_and_user(&[]).await;
    let [former, current] = ["https://a.example/mcp", "https://b.example/mcp"];
    let agent = app.agent(json!({ "resources": [former] })).await;
    let (app, backup) = app.back_up().await;
    let tokens = links(&app, &agent, &user, 3).await;
    let app = restore(app, &backup).await;
    app.edit_client(&agent, json!({ "resources": [current], "move_links_to": current })).await;
    for (token, named) in tokens.iter().zip([former, current]) {
        let access = Tokens::from(app.refresh_with(&agent, token, &[("resource", named)]).await).access;
        assert_eq!(app.introspect(&access).await.expect_success()["aud"], current);
    }
    let asked = app.call(&agent, "/introspect", &[("token", &tokens[2])]).await.expect_success();
    assert_eq!([&asked["active"], &asked["aud"]], [&json!(true), &json!(current)]);
}

async fn an_implicit_link_whose_user_is_missing_is_held_too(database: Database) {
    let app = database.start(&[]).await;
    let client = app.google_client_with(json!({ "implicit": true })).await;
    let (app, backup) = app.back_up().await;
    let consent =
        app.consent_page(&client, &app.user("bob@example.com").await, &[("response_type", "token")]).await;
    let token = consent.agree().await.returned("access_token").unwrap();
    let app = restore(app, &backup).await;
    assert_eq!(app.with_bearer("/check", &token).await.status, 503);
    let concerns = attention(&app).await;
    assert_eq!((concerns.len(), &concerns[0]["client_id"]), (1, &json!(client.id)));
    app.wait(days(1));
    assert_eq!(app.with_bearer("/check", &token).await.status, 401);
}
