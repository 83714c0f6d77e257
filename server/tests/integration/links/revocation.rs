//! Revoking a token, and unlinking.

use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use crate::support::*;

on_both_databases![
    revoking_ends_the_link_or_only_its_access_tokens,
    a_refresh_racing_an_unlink_leaves_nothing_live,
    revoke_and_unlink_never_report_a_false_success,
    google_learns_at_once_that_an_operator_unlinked,
    a_revocation_holds_from_the_next_request_while_checks_go_on,
];

async fn revoking_ends_the_link_or_only_its_access_tokens(database: Database) {
    let (app, google, user) = database.with_client_and_user(&[]).await;
    let agent = app.agent(json!({})).await;
    let (of_google, of_agent) = (app.link(&google, &user).await, app.link(&agent, &user).await);
    app.revoke(&agent, &of_agent.access).await.expect_success();
    assert_eq!(app.userinfo(&of_agent.access).await.status, 401);
    let renewed =
        Tokens { refresh: of_agent.refresh.clone(), ..app.refresh(&agent, &of_agent.refresh).await.into() };
    app.revoke(&agent, &of_agent.access).await.expect_success();
    assert!(app.works(&agent, &renewed).await);
    app.revoke(&agent, &of_agent.refresh).await.expect_success();
    assert!(!app.works(&agent, &renewed).await);

    app.wait(days(1));
    for token in [&of_google.access, &of_google.access, "nonsense"] {
        let reply = app.revoke(&google, token).await;
        assert_eq!((reply.status, reply.header("content-type")), (200, JSON));
    }
    assert!(!app.works(&google, &of_google).await);
    assert_eq!(
        app.call(&google, "/revoke", &[("token", "x"), ("client_secret", "wrong")]).await.outcome(),
        "401 invalid_client"
    );
}

async fn a_refresh_racing_an_unlink_leaves_nothing_live(database: Database) {
    let (app, google, user) = database.with_client_and_user(&[]).await;
    for client in [google, app.agent(json!({ "public": true })).await] {
        let first = app.link(&client, &user).await;
        let token = Some(Tokens::from(app.refresh(&client, &first.refresh).await).refresh)
            .filter(|token| !token.is_empty())
            .unwrap_or(first.refresh);
        let (replies, revoked) = tokio::join!(
            join_all((0..12).map(|_| app.refresh(&client, &token))),
            app.revoke(&client, &token)
        );
        assert_eq!(revoked.status, 200);
        for reply in replies.into_iter().filter(|reply| reply.outcome() != "400 invalid_grant") {
            assert!(!app.works(&client, &Tokens { refresh: token.clone(), ..reply.into() }).await);
        }
    }
    assert!(app.items("/links").await.is_empty());
}

async fn revoke_and_unlink_never_report_a_false_success(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    let browser = app.signed_in(&user).await;
    let tokens = app.link_in(&browser, &client).await;
    let link = text(&app.link_of(&tokens.access).await["id"]);
    let confirmation = browser.open(&format!("/account/links/{link}/unlink")).await;
    // Reads still work, and an unlink fails at its last write.
    app.sql("ALTER TABLE statistics RENAME TO away").await;
    assert_eq!(app.revoke(&client, &tokens.refresh).await.status, 503);
    assert_eq!(app.api("DELETE", &format!("/links/{link}"), Value::Null).await.status, 503);
    let page = confirmation.press("Unlink", &[]).await;
    assert_eq!((page.reply.status, page.heading().as_str()), (503, "Try again in a moment"));
    assert!(app.installation.run(&format!("link revoke {link}")).await.complaint().contains("database"));
    assert!(app.works(&client, &tokens).await);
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

async fn a_revocation_holds_from_the_next_request_while_checks_go_on(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    let (browser, finished) = (app.signed_in(&user).await, AtomicBool::new(false));
    let kept = app.link_in(&browser, &client).await;
    let checking = join_all((0..4).map(async |_| {
        while !finished.load(SeqCst) {
            assert_eq!(app.userinfo(&kept.access).await.status, 200);
        }
    }));
    let revoking = async {
        for _ in 0..5 {
            let tokens = app.link_in(&browser, &client).await;
            assert_eq!(app.userinfo(&tokens.access).await.status, 200);
            app.revoke(&client, &tokens.refresh).await.expect_success();
            assert_eq!(app.userinfo(&tokens.access).await.status, 401);
        }
        finished.store(true, SeqCst);
    };
    tokio::join!(checking, revoking);
}
