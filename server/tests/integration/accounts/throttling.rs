//! Limits on signing in and signing up.

use crate::support::*;

on_both_databases![
    guessing_passwords_is_throttled_across_nodes_without_locking_the_user_out,
    a_guess_spread_over_many_addresses_gets_two_tries_from_each,
    sign_ups_are_throttled,
    ending_sessions_ends_a_browsers_exemption_from_the_throttle,
];

async fn sign_in_status(browser: &Browser, email: &str, password: &str) -> u16 {
    browser.open("/sign-in").await.sign_in(email, password).await.reply.status
}

async fn guessing_passwords_is_throttled_across_nodes_without_locking_the_user_out(database: Database) {
    let (app, _, user) = database.with_client_and_user(&[]).await;
    let (nodes, usual_browser) = ([&app, &app.installation.start().await], app.signed_in(&user).await);
    for guess in 0..10 {
        assert_eq!(sign_in_status(&nodes[guess % 2].browser(), &user.email, "a guess").await, 422);
    }
    let forging = app.browser().open("/sign-in").await;
    let form = [
        ("csrf", forging.value("csrf")),
        ("email", user.email.to_uppercase()),
        ("password", PASSWORD.into()),
    ];
    assert_eq!(
        Reply::to(
            forging.browser.http.post(forging.url.clone()).header("x-forwarded-for", "192.0.2.1").form(&form)
        )
        .await
        .status,
        429
    );
    assert_eq!(sign_in_status(&app.browser_at("127.0.0.2"), &user.email, PASSWORD).await, 200);
    assert_eq!(sign_in_status(&usual_browser, &user.email, PASSWORD).await, 200);
    app.wait(seconds(900));
    assert_eq!(sign_in_status(&app.browser(), &user.email, PASSWORD).await, 200);
}

async fn a_guess_spread_over_many_addresses_gets_two_tries_from_each(database: Database) {
    let (app, _, user) = database.with_client_and_user(&[]).await;
    let from = |last: u8| app.browser_at(&format!("127.0.1.{last}"));
    for guess in 0..50 {
        assert_eq!(sign_in_status(&from(1 + guess / 10), &user.email, "a guess").await, 422);
    }
    for expected in [422, 422, 429] {
        assert_eq!(sign_in_status(&from(6), &user.email, "a guess").await, expected);
    }
    assert_eq!(sign_in_status(&from(7), &user.email, PASSWORD).await, 200);
}

async fn sign_ups_are_throttled(database: Database) {
    let app = database.start(&[]).await;
    let form = app.browser().open("/sign-up").await;
    let sign_up = async |email: &str| {
        form.press("Create account", &[("email", email), ("password", PASSWORD)]).await.reply.status
    };
    assert_eq!(sign_up("a@example.com").await, 200);
    app.sql("UPDATE throttles SET hits = hits + 98").await;
    assert_eq!([sign_up("b@example.com").await, sign_up("c@example.com").await], [200, 429]);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn a_full_hashing_queue_refuses_at_once() {
    let (app, password) = (App::sqlite().await, PASSWORD.into());
    let mut waiting: Vec<_> = (0..600).map(|_| Box::pin(app.node.hashing.verify(&password, None))).collect();
    let mut refused = 0;
    for hashing in &mut waiting {
        refused += usize::from(matches!(futures_util::poll!(hashing), std::task::Poll::Ready(Err(_))));
    }
    assert!(refused >= 600 - 8 * 64);
    assert_eq!(app.post("/token", &[]).await.status, 400);
    assert_eq!(sign_in_status(&app.browser(), "ann@example.com", PASSWORD).await, 503);
    drop(waiting);
    assert_eq!(sign_in_status(&app.browser(), "ann@example.com", PASSWORD).await, 422);
}

async fn ending_sessions_ends_a_browsers_exemption_from_the_throttle(database: Database) {
    let (app, _, ann) = database.with_client_and_user(&[]).await;
    let form = app.signed_in(&ann).await.open("/sign-in").await;
    let stranger = app.browser().open("/sign-in").await;
    for _ in 0..10 {
        stranger.sign_in(&ann.email, "a guess").await;
    }
    assert_eq!(form.sign_in(&ann.email, "a guess").await.reply.status, 422);
    app.edit_user(&ann, json!({ "password": "another password" })).await;
    assert_eq!(form.sign_in(&ann.email, "a guess").await.reply.status, 429);
}
