//! Ways in which links have died in the field. The row about `form-action` needs a browser, and is in end2end.

mod agent_clients;
mod agent_requests;
mod resources;
mod slips;

use crate::support::*;

on_both_databases![
    a_refresh_whose_reply_was_lost_can_be_retried,
    ten_refreshes_at_once_all_work,
    a_late_cluster_can_use_the_first_token_and_storage_does_not_grow,
    the_barest_request_gives_a_link_that_refreshes,
    a_link_outlives_sign_out_and_years_of_disuse,
    a_bad_refresh_token_is_invalid_grant,
    an_outage_is_never_an_unlink,
    tokens_survive_a_kill_right_after_the_reply,
    an_empty_data_folder_unlinks_nobody_and_says_why,
    a_second_family_member_does_not_displace_the_first,
    google_learns_at_once_that_an_operator_unlinked,
    credentials_may_move_to_a_basic_header,
    a_scope_that_nobody_defined_is_dropped_and_named,
    a_mistyped_project_id_shows_expected_and_received,
    relinking_names_the_account_and_offers_a_switch,
    a_code_that_is_never_redeemed_says_what_to_check,
    too_many_attempts_never_cost_one_that_is_under_way,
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

async fn the_barest_request_gives_a_link_that_refreshes(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    assert_eq!(client.auth(&[]).matches('=').count(), 4);
    assert!(app.works(&client, &app.link(&client, &user).await).await);
}

async fn a_link_outlives_sign_out_and_years_of_disuse(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    let browser = app.signed_in(&user).await;
    let tokens = app.link_in(&browser, &client).await;
    assert!(browser.open("/account").await.press("Sign out", &[]).await.heading().starts_with("Sign in"));
    for idle in [400].into_iter().chain([30; 36]) {
        app.wait(days(idle));
        cufflink::upkeep::clean(&app.node).await.unwrap();
        assert_eq!(app.refresh(&client, &tokens.refresh).await.status, 200);
    }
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

async fn an_outage_is_never_an_unlink(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    let (tokens, code) = (app.link(&client, &user).await, app.code(&client, &user, &[]).await);
    app.set_database_down(true).await;
    let replies = [
        app.refresh(&client, &tokens.refresh).await,
        app.redeem(&client, &code).await,
        app.userinfo(&tokens.access).await,
        app.with_bearer("/check", &tokens.access).await,
        app.introspect(&tokens.access).await,
        app.revoke(&client, &tokens.refresh).await,
        app.get(&client.auth(&[])).await,
        app.api_get("/links").await,
        app.get("/readyz").await,
    ];
    for reply in replies {
        assert_eq!((reply.status, reply.header("retry-after")), (503, "5"), "{reply:?}");
    }
    assert_eq!(app.get("/healthz").await.status, 200);
    app.set_database_down(false).await;
    assert!(app.works(&client, &tokens).await);
    assert_eq!(app.redeem(&client, &code).await.status, 200);
}

async fn tokens_survive_a_kill_right_after_the_reply(database: Database) {
    let (mut app, client, user) = database.with_client_and_user(&[]).await;
    let place = app.installation.clone();
    let server = place.serve_for(&mut app);
    let tokens = app.link(&client, &user).await;
    drop(server);
    let _restarted = place.serve_for(&mut app);
    assert!(app.works(&client, &tokens).await);
}

async fn an_empty_data_folder_unlinks_nobody_and_says_why(database: Database) {
    let (mut app, client, user) = database.with_client_and_user(&[]).await;
    let tokens = app.link(&client, &user).await;
    let empty = Installation::new(database).await;
    let _mistake = empty.serve_for(&mut app);
    let replies = [
        app.refresh(&client, &tokens.refresh).await,
        app.userinfo(&tokens.access).await,
        app.introspect(&tokens.access).await,
        app.revoke(&client, &tokens.refresh).await,
    ];
    assert_eq!(replies.map(|reply| reply.status), [503; 4]);
    assert!(empty.log().lines().any(|line| line.contains("ERROR")
        && line.contains("another installation")
        && line.contains("empty data folder")));
}

async fn a_second_family_member_does_not_displace_the_first(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    let (first, second) = (app.link(&client, &user).await, app.link(&client, &user).await);
    app.revoke(&client, &second.refresh).await.expect_success();
    assert!(app.works(&client, &first).await && !app.works(&client, &second).await);
}

async fn google_learns_at_once_that_an_operator_unlinked(database: Database) {
    let (app, client, google) = database.with_google().await;
    let tokens = app.link(&client, &app.user("ann@example.com").await).await;
    assert_eq!(app.userinfo(&tokens.access).await.status, 200);
    let link = text(&app.link_of(&tokens.access).await["id"]);
    assert_eq!(
        app.installation.run(&format!("link revoke {link} --json")).await.json(),
        json!({ "count": 1 })
    );
    assert_eq!(app.userinfo(&tokens.access).await.status, 401);
    assert_eq!(google.wait_for("/risc", 1).await[0].headers["content-type"], "application/secevent+jwt");
}

async fn credentials_may_move_to_a_basic_header(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    let form = [("grant_type", "refresh_token"), ("refresh_token", &app.link(&client, &user).await.refresh)];
    assert_eq!(
        Reply::to(app.request("POST", "/token").basic_auth(&client.id, Some(&client.secret)).form(&form))
            .await
            .status,
        200
    );
}

async fn a_scope_that_nobody_defined_is_dropped_and_named(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    app.edit_client(&client, json!({ "scopes": ["devices"] })).await;
    let tokens = app.link_with(&client, &user, &[("scope", "devices name")]).await;
    assert_eq!(
        app.refresh_with(&client, &tokens.refresh, &[("scope", "devices name")]).await.expect_success()["scope"],
        "devices"
    );
    let attempt = app.latest_attempt().await;
    assert_eq!(
        ["status", "cause", "received"].map(|field| text(&attempt[field])),
        ["linked", "scope_dropped", "name"]
    );
}

async fn a_mistyped_project_id_shows_expected_and_received(database: Database) {
    let (app, client, _) = database.with_client_and_user(&[]).await;
    for mistyped in [R.replace("demo-1", "demo-2"), format!("{R}x")] {
        let page = app.browser().open(&client.auth(&[("redirect_uri", &mistyped)])).await;
        assert_eq!((page.reply.status, page.location(), page.texts("form").len()), (400, "", 0));
        let attempt = app
            .api_get(&format!("/attempts/{}", page.texts("code").concat().to_lowercase()))
            .await
            .expect_success();
        assert_eq!(
            (text(&attempt["cause"]), text(&attempt["received"])),
            ("redirect_mismatch".into(), mistyped)
        );
        assert_eq!(text(&attempt["expected"]).lines().next(), Some(R));
    }
}

async fn relinking_names_the_account_and_offers_a_switch(database: Database) {
    let (app, client, ann) = database.with_client_and_user(&[]).await;
    let (browser, bob) = (app.signed_in(&ann).await, app.user("bob@example.com").await);
    app.link_in(&browser, &client).await;
    let page = browser.open(&client.auth(&[])).await;
    assert!(page.location().is_empty() && page.says(&ann.email));
    let page = page
        .follow("Use another account")
        .await
        .follow("Add another account")
        .await
        .sign_in(&bob.email, PASSWORD)
        .await;
    let tokens = Tokens::from(app.redeem(&client, &page.agree().await.code()).await);
    assert_eq!(app.userinfo(&tokens.access).await.expect_success()["sub"], bob.id);
}

async fn a_code_that_is_never_redeemed_says_what_to_check(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    app.code(&client, &user, &[]).await;
    app.wait(seconds(61));
    let attempt = app.latest_attempt().await;
    assert_eq!(attempt["cause"], "code_not_redeemed");
    assert!(text(&attempt["fix"]).contains("firewall"));
    cufflink::upkeep::clean(&app.node).await.unwrap();
    assert_eq!(
        app.api_get("/overview").await.expect_success()["attention"][0]["message"],
        "Google (demo-1) is not redeeming its codes"
    );
}

async fn too_many_attempts_never_cost_one_that_is_under_way(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[("attempts.keep_count", "1")]).await;
    let (open, code) = (app.consent_page(&client, &user, &[]).await, app.code(&client, &user, &[]).await);
    for _ in 0..4 {
        app.wait(seconds(30));
        app.refresh(&client, "unknown").await;
        cufflink::upkeep::clean(&app.node).await.unwrap();
    }
    assert_eq!(app.rows_in("attempts").await, 3);
    for code in [code, open.agree().await.code()] {
        app.redeem(&client, &code).await.expect_success();
    }
    assert_eq!(app.items("/attempts?status=linked").await.len(), 2);
    cufflink::upkeep::clean(&app.node).await.unwrap();
    // The newest refusal names no user, so it does not push out the newest link.
    assert_eq!(app.items("/attempts?status=linked").await.len(), 1);
    assert_eq!(app.rows_in("attempts").await, 2);
}
