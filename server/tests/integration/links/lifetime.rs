//! What a link outlives, and what stops it.

use crate::support::*;

on_both_databases![
    a_link_outlives_sign_out_and_years_of_disuse,
    a_second_family_member_does_not_displace_the_first,
    tokens_survive_a_kill_right_after_the_reply,
    past_a_hundred_links_the_least_recently_used_ends,
    a_disabled_clients_links_wait_and_a_deleted_ones_end,
    a_party_disabled_mid_flow_gets_no_token,
];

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

async fn a_second_family_member_does_not_displace_the_first(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    let (first, second) = (app.link(&client, &user).await, app.link(&client, &user).await);
    app.revoke(&client, &second.refresh).await.expect_success();
    assert!(app.works(&client, &first).await && !app.works(&client, &second).await);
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

async fn past_a_hundred_links_the_least_recently_used_ends(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    let (browser, mut links) = (app.signed_in(&user).await, Vec::new());
    for _ in 0..100 {
        links.push(app.link_in(&browser, &client).await);
    }
    app.refresh(&client, &links[0].refresh).await.expect_success();
    let newest = app.link_in(&browser, &client).await;
    assert_eq!(app.link_of(&links[1].refresh).await["end_reason"], "too_many_links");
    assert!(app.works(&client, &links[0]).await && app.works(&client, &newest).await);
    assert_eq!(
        app.api_get(&format!("/links/count?client_id={}", client.id)).await.expect_success()["count"],
        100
    );
}

async fn a_disabled_clients_links_wait_and_a_deleted_ones_end(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    let tokens = app.link(&client, &user).await;
    app.edit_client(&client, json!({ "disabled": true })).await;
    let waiting = app.refresh(&client, &tokens.refresh).await;
    assert_eq!((waiting.status, waiting.header("retry-after")), (503, "5"));
    assert_eq!(app.userinfo(&tokens.access).await.status, 401);
    app.edit_client(&client, json!({ "disabled": false })).await;
    assert!(app.works(&client, &tokens).await);

    app.api_delete(&format!("/clients/{}", client.id)).await;
    assert!(!app.works(&client, &tokens).await);
    let namesake =
        app.google_client_with(json!({ "client_id": client.id, "client_secret": client.secret })).await;
    assert!(!app.works(&namesake, &tokens).await);
}

async fn a_party_disabled_mid_flow_gets_no_token(database: Database) {
    for disable_user in [true, false] {
        let (app, client, _) = database.with_google().await;
        let user = app.user("ann@gmail.com").await;
        let flip = json!({ "user_id": user.id, "client_id": client.id, "redirect_uri": R });
        let (tokens, code) = (app.link(&client, &user).await, app.code(&client, &user, &[]).await);
        let flip_code =
            text(&app.api("POST", "/app-flip/codes", flip.clone()).await.expect_success()["code"]);
        let pages = [
            app.consent_page(&client, &user, &[]).await,
            app.consent_page(&client, &user, &[("response_type", "token")]).await,
        ];
        match disable_user {
            true => app.edit_user(&user, json!({ "disabled": true })).await,
            false => app.edit_client(&client, json!({ "disabled": true })).await,
        }
        for page in pages {
            assert_eq!(page.agree().await.location(), "");
        }
        let replies = [
            app.redeem(&client, &code).await,
            app.redeem(&client, &flip_code).await,
            app.refresh(&client, &tokens.refresh).await,
            app.userinfo(&tokens.access).await,
            app.intent(&client, "get", json!({})).await,
            app.intent(&client, "create", json!({})).await,
            app.api("POST", "/app-flip/codes", flip).await,
        ];
        let expected = if disable_user {
            [400, 400, 400, 401, 401, 401, 422]
        } else {
            [400, 400, 503, 401, 400, 400, 422]
        };
        assert_eq!(replies.map(|reply| reply.status), expected);
        assert_eq!(app.rows_in("links").await, 1);
    }
}
