//! The refresh token grant, with and without rotation.

use crate::support::*;

on_both_databases![
    a_refresh_whose_reply_was_lost_can_be_retried,
    ten_refreshes_at_once_all_work,
    a_late_cluster_can_use_the_first_token_and_storage_does_not_grow,
    a_bad_refresh_token_is_invalid_grant,
    a_refresh_may_narrow_its_scope_but_not_widen_it,
    a_replaced_token_works_until_a_minute_after_its_successor_was_used,
];

async fn a_refresh_whose_reply_was_lost_can_be_retried(database: Database) {
    let (app, google, user) = database.with_client_and_user(&[]).await;
    for client in [google, app.agent(json!({ "public": true })).await] {
        let tokens = app.link(&client, &user).await;
        assert_eq!(app.refresh(&client, &tokens.refresh).await.status, 200);
        app.wait(days(1));
        assert_eq!(app.refresh(&client, &tokens.refresh).await.status, 200);
    }
}

async fn ten_refreshes_at_once_all_work(database: Database) {
    let (app, google, user) = database.with_client_and_user(&[]).await;
    for client in [google, app.agent(json!({ "public": true })).await] {
        let tokens = app.link(&client, &user).await;
        for reply in join_all((0..10).map(|_| app.refresh(&client, &tokens.refresh))).await {
            assert_eq!(app.userinfo(&Tokens::from(reply).access).await.status, 200);
        }
    }
}

async fn a_late_cluster_can_use_the_first_token_and_storage_does_not_grow(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    let tokens = app.link(&client, &user).await;
    let rows = async || {
        join_all(["links", "codes", "attempts", "deliveries", "audit"].map(|table| app.rows_in(table))).await
    };
    let before = rows().await;
    for _ in 0..1000 {
        app.wait(std::time::Duration::from_millis(43_200));
        assert_eq!(app.refresh(&client, &tokens.refresh).await.status, 200);
    }
    assert_eq!(app.refresh(&client, &tokens.refresh).await.status, 200);
    assert_eq!(rows().await, before);
}

async fn a_bad_refresh_token_is_invalid_grant(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    let real = app.link(&client, &user).await.refresh;
    let changed = format!("{}{}{}", &real[..6], if &real[6..7] == "A" { "B" } else { "A" }, &real[7..]);
    for token in ["nonsense", &changed, &real[..real.len() - 1], &format!("{real}x")] {
        assert_eq!(app.refresh(&client, token).await.outcome(), "400 invalid_grant");
        assert_eq!(app.latest_attempt().await["cause"], "unknown_token");
    }
}

async fn a_refresh_may_narrow_its_scope_but_not_widen_it(database: Database) {
    let (app, _, user) = database.with_client_and_user(&[]).await;
    let agent = app.agent(json!({ "scopes": ["devices"] })).await;
    let tokens = app.link(&agent, &user).await;
    let narrowed = Tokens::from(app.refresh_with(&agent, &tokens.refresh, &[("scope", "email")]).await);
    assert_eq!(app.introspect(&narrowed.access).await.expect_success()["scope"], "email");
    let widened = app.refresh_with(&agent, &tokens.refresh, &[("scope", "email devices")]).await;
    assert_eq!(widened.expect_success()["scope"], "email");
    assert_eq!(app.refresh(&agent, &tokens.refresh).await.expect_success()["scope"], "email profile");
}

async fn a_replaced_token_works_until_a_minute_after_its_successor_was_used(database: Database) {
    let (app, _, user) = database.with_client_and_user(&[]).await;
    let agent = app.agent(json!({ "public": true })).await;
    let first = app.link(&agent, &user).await.refresh;
    let other_node = app.installation.start().await;
    let next = async |node: &App, token: &str| Tokens::from(node.refresh(&agent, token).await).refresh;
    let second = next(&app, &first).await;
    assert!(second != first && second == next(&other_node, &first).await);
    let mut held = next(&other_node, &second).await;
    app.wait(seconds(45));
    assert_eq!(next(&app, &first).await, held);

    let app = app.stop().await.start().await;
    for _ in 0..40 {
        app.wait(seconds(3600));
        held = next(&app, &held).await;
    }
    assert!(app.number("SELECT CAST(LENGTH(rotation) AS BIGINT) FROM links").await < 60);
    assert_eq!(app.refresh(&agent, &first).await.outcome(), "400 invalid_grant");
    assert_eq!(app.latest_attempt().await["cause"], "refresh_token_reused");
    assert_eq!(other_node.refresh(&agent, &held).await.outcome(), "400 invalid_grant");
    assert_eq!(app.link_of(&held).await["end_reason"], "refresh_token_reused");
}
