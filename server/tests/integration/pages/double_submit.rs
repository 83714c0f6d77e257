//! Each button on the way to a link, tapped twice at once or one tap after the other. end2end has a browser
//! that drops the first reply.

use crate::{accounts::second_factor::enroll, support::*};

on_both_databases![
    agreeing_twice_gives_one_code_and_one_link,
    only_the_browser_that_agreed_gets_the_code_again_and_not_for_long,
    cancelling_twice_tells_the_client_twice,
    signing_up_twice_leads_to_consent,
    a_code_a_reset_and_a_confirmation_can_each_be_sent_twice,
    the_first_operator_can_tap_twice,
];

/// Twice at once, and then once more.
async fn tap(page: &Page, label: &str, typed: Pairs<'_>) -> Vec<Page> {
    let mut pages = join_all([(); 2].map(|()| page.press(label, typed))).await;
    pages.push(page.press(label, typed).await);
    pages
}

#[track_caller]
fn all_say(pages: &[Page], text: &str) {
    let headings: Vec<_> = pages.iter().map(|page| (page.heading(), page.alert())).collect();
    assert!(pages.iter().all(|page| page.says(text)), "{headings:?}");
}

async fn agreeing_twice_gives_one_code_and_one_link(database: Database) {
    let (app, _, user) = database.with_client_and_user(&[]).await;
    let client = app.google_client_with(json!({ "implicit": true })).await;
    let consent = app.consent_page(&client, &user, &[]).await;
    let codes: Vec<_> = tap(&consent, "Agree and link", &[]).await.iter().map(Page::code).collect();
    assert!(codes.iter().all(|code| *code == codes[0]));
    let tokens = app.redeem(&client, &codes[0]).await.into();
    assert_eq!(consent.agree().await.reply.status, 410);
    assert!(app.works(&client, &tokens).await);
    assert_eq!(app.latest_attempt().await["cause"], Value::Null);

    let consent = consent.browser.open(&client.auth(&[("response_type", "token")])).await;
    for page in tap(&consent, "Agree and link", &[]).await {
        app.userinfo(&page.returned("access_token").unwrap()).await.expect_success();
    }
    assert_eq!(app.rows_in("links").await, 2);
}

async fn only_the_browser_that_agreed_gets_the_code_again_and_not_for_long(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    let consent = app.consent_page(&client, &user, &[]).await;
    consent.agree().await.code();
    let other = app.signed_in(&user).await;
    let fields = [("csrf", &*other.csrf().await), ("account", &user.id)];
    assert_eq!(other.post(&consent.form("Agree and link").0, &fields).await.reply.status, 410);
    assert_eq!(consent.press("Cancel", &[]).await.reply.status, 410);
    app.wait(seconds(60));
    assert_eq!(consent.agree().await.reply.status, 410);

    let consent = consent.browser.open(&client.auth(&[])).await;
    consent.agree().await.code();
    consent.browser.open("/account").await.press("Sign out", &[]).await;
    assert_eq!(consent.agree().await.reply.status, 410);
}

async fn cancelling_twice_tells_the_client_twice(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    let consent = app.consent_page(&client, &user, &[]).await;
    for page in tap(&consent, "Cancel", &[]).await {
        assert_eq!(page.returned("error").unwrap(), "access_denied");
    }
    assert_eq!(consent.agree().await.reply.status, 410);
}

async fn signing_up_twice_leads_to_consent(database: Database) {
    let (app, client, _) = database.with_client_and_user(SMTP).await;
    let form = app.browser().open(&client.auth(&[])).await.follow("Create an account").await;
    let fields = [("email", "zoe@example.com"), ("password", PASSWORD)];
    all_say(&tap(&form, "Create account", &fields).await, "Agree and link");
    assert_eq!(mailed_links(&app).await.len(), 1);
    let guess = form.press("Create account", &[fields[0], ("password", "another password")]).await;
    let elsewhere = app.browser().open("/sign-up").await.press("Create account", &fields).await;
    all_say(&[guess, elsewhere], "already exists");
}

async fn a_code_a_reset_and_a_confirmation_can_each_be_sent_twice(database: Database) {
    let (app, client, ann) = database.with_client_and_user(SMTP).await;
    let sent = forgot(&app.browser().open(&client.auth(&[])).await, &ann.email).await;
    let reset = sent.browser.open(&mailed_links(&app).await[0]).await;
    all_say(&tap(&reset, "Save password", &[("password", PASSWORD)]).await, "Agree and link");
    assert_eq!(reset.press("Save password", NEW_PASSWORD).await.reply.status, 410);

    app.edit_user(&ann, json!({ "email_verified": false })).await;
    sent.browser.open("/account").await.press("Send a confirmation link", &[]).await;
    let confirmation = sent.browser.open(&mailed_links(&app).await[0]).await;
    all_say(&tap(&confirmation, "Confirm", &[]).await, "Your email address is confirmed");

    let authenticator = enroll(&app, &sent.browser).await;
    let question = app.consent_page(&client, &ann, &[]).await;
    all_say(&tap(&question, "Continue", &[("code", &authenticator.next_code(&app))]).await, "Agree and link");
}

async fn the_first_operator_can_tap_twice(database: Database) {
    let app = database.start(&[]).await;
    let link = cufflink::accounts::registration::setup_link(&app.node).await.unwrap().unwrap();
    let fields = [("email", "op@example.com"), ("password", PASSWORD)];
    all_say(&tap(&app.browser().open(&link).await, "Create account", &fields).await, "Overview");
}
