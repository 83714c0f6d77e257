//! The consent page, and the account that it is for.

use crate::support::*;

on_both_databases![
    nothing_about_the_flow_is_trusted_from_the_browser,
    relinking_names_the_account_and_offers_a_switch,
    a_hint_for_another_account_opens_the_chooser,
];

async fn nothing_about_the_flow_is_trusted_from_the_browser(database: Database) {
    let (app, client, ann) = database.with_client_and_user(&[]).await;
    let (bob, other) = (app.user("bob@example.com").await, app.google_client().await);

    let sign_in = app.browser().open(&client.auth(&[("scope", "email")])).await;
    let (csrf, agree) = (sign_in.value("csrf"), format!("{}/consent", sign_in.value("next")));
    assert_eq!(
        sign_in.browser.post(&agree, &[("csrf", &csrf), ("account", &ann.id)]).await.location(),
        "",
        "sign-in was skipped"
    );
    sign_in.browser.open("/sign-in").await.sign_in(&ann.email, PASSWORD).await;
    let page = sign_in.browser.post(&agree, &[("csrf", &csrf), ("account", &ann.id)]).await;
    assert_eq!(page.location(), "", "consent was never shown");

    let stranger = app.signed_in(&ann).await;
    assert_eq!(
        stranger.post(&agree, &[("csrf", &stranger.csrf().await), ("account", &ann.id)]).await.reply.status,
        410
    );

    page.browser.open("/sign-in").await.sign_in(&bob.email, PASSWORD).await;
    let page = page.agree().await;
    assert!(page.location().is_empty() && page.says(&bob.email), "the account was switched in another tab");
    assert_eq!(page.press("Agree and link", &[("account", &ann.id)]).await.location(), "");
    assert_eq!(app.rows_in("codes").await, 0);

    let forged = [
        ("scope", "email profile"),
        ("client_id", &other.id),
        ("response_type", "token"),
        ("redirect_uri", "https://evil.example"),
    ];
    let back = page.press("Agree and link", &forged).await;
    assert!(back.location().starts_with(R));
    assert_eq!(app.redeem(&client, &back.code()).await.expect_success()["scope"], "email");
    assert_eq!(page.agree().await.reply.status, 410);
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

async fn a_hint_for_another_account_opens_the_chooser(database: Database) {
    let (app, client, ann) = database.with_client_and_user(&[]).await;
    let (bob, browser) = (app.user("bob@gmail.com").await, app.signed_in(&ann).await);
    let hinting = async |hint: &str| browser.open(&client.auth(&[("login_hint", hint)])).await;
    assert!(hinting("ANN@example.com").await.says("Agree and link"));
    let chooser = hinting(&bob.email).await;
    assert!(chooser.press(&ann.email, &[]).await.says("Agree and link"));
    let sign_in = chooser.follow("Suggested by Google").await;
    assert_eq!(sign_in.value("email"), bob.email);
    assert!(sign_in.press("Sign in", &[("password", PASSWORD)]).await.says(&bob.email));
    let chooser = hinting(&ann.email).await;
    assert!(chooser.heading() == "Choose an account" && !chooser.says("Suggested"));
}
