//! One address is one account however it is spelled, and its user can change it.

use crate::support::*;

on_both_databases![
    every_spelling_of_an_address_is_one_account,
    a_new_address_is_confirmed_there_and_announced_to_the_old,
    an_address_that_is_taken_is_told_only_to_its_owner,
    signing_out_everywhere_ends_sessions_and_keeps_links,
];

const SPELLINGS: [&[&str]; 3] = [
    &[
        "eva@bäckerei.example",
        "eva@xn--bckerei-5wa.example",
        "EVA@BA\u{308}CKEREI.example",
        "eva@XN--BCKEREI-5WA.example",
    ],
    &["renée@example.com", "rene\u{301}e@example.com", " RENÉE@Example.com", "renée@ｅxample。com"],
    &["οδος@example.com", "ΟΔΟΣ@example.com", "οδοσ@example.com"],
];

async fn every_spelling_of_an_address_is_one_account(database: Database) {
    let app = database.start(SMTP).await;
    for spellings in SPELLINGS {
        let user = app.user(spellings[0]).await;
        for typed in spellings {
            let sign_in = app.browser().open("/account").await;
            assert!(sign_in.sign_in(typed, PASSWORD).await.says(&user.email), "{typed}");
            assert_eq!(app.api("POST", "/users", json!({ "email": typed })).await.status, 409, "{typed}");
            for filter in ["q", "email"] {
                let query = serde_urlencoded::to_string([(filter, typed)]).unwrap();
                assert_eq!(app.items(&format!("/users?{query}")).await[0]["id"], user.id);
            }
        }
        forgot(&app.browser().open("/account").await, spellings[1]).await;
        assert!(mails(&app).await.iter().any(|mail| mail["to"] == user.email));
    }
    assert_eq!(app.items("/users?q=eva@b%C3%A4ck").await.len(), 1);
    // These only look alike.
    for address in ["fi@example.com", "ﬁ@example.com", "a@strasse.example", "a@straße.example"] {
        app.user(address).await;
    }
}

async fn ask_for(browser: &Browser, email: &str, password: &str) -> Page {
    let form = browser.open("/account").await.follow("Change email address").await;
    form.press("Send a confirmation link", &[("email", email), ("current_password", password)]).await
}

async fn a_new_address_is_confirmed_there_and_announced_to_the_old(database: Database) {
    let (app, client, user) = database.with_client_and_user(SMTP).await;
    let (tokens, browser) = (app.link(&client, &user).await, app.signed_in(&user).await);
    let old_reset = reset_page(&app, &user.email).await;
    assert_eq!(
        ask_for(&browser, "new@example.com", "a guess").await.alert(),
        "That is not your current password."
    );
    assert_eq!(ask_for(&browser, "new", PASSWORD).await.reply.status, 422);
    app.wait(seconds(1));
    assert!(ask_for(&browser, "new@example.com", PASSWORD).await.says("on its way"));
    assert_eq!(mails(&app).await[0]["to"], "new@example.com");
    let link = mailed_links(&app).await.remove(0);

    // Whoever gets a mistyped address's mail can do nothing with it.
    let elsewhere = app.browser().open(&link).await;
    assert!(elsewhere.says("Sign in to confirm") && !elsewhere.says("I did not create"));
    assert_eq!(app.browser().open(&link.replace("/verify", "/reset")).await.reply.status, 410);
    assert_eq!(app.userinfo(&tokens.access).await.expect_success()["email"], user.email);

    app.wait(seconds(1));
    let confirmation = browser.open(&link).await;
    for _ in 0..2 {
        assert!(confirmation.press("Confirm new@example.com", &[]).await.says("is confirmed"));
    }
    let profile = app.userinfo(&tokens.access).await.expect_success();
    assert_eq!((&profile["email"], &profile["email_verified"]), (&json!("new@example.com"), &json!(true)));
    let all = mails(&app).await;
    assert!(
        all.len() == 3 && all[0]["to"] == user.email && text(&all[0]["text"]).contains("new@example.com")
    );
    assert_eq!(old_reset.press("Save password", NEW_PASSWORD).await.reply.status, 410);
}

async fn an_address_that_is_taken_is_told_only_to_its_owner(database: Database) {
    let (app, _, user) = database.with_client_and_user(SMTP).await;
    app.user("eva@bäckerei.example").await;
    let browser = app.signed_in(&user).await;
    assert!(ask_for(&browser, "eva@xn--bckerei-5wa.example", PASSWORD).await.says("on its way"));
    let refused = browser.open(&mailed_links(&app).await[0]).await.press("Confirm", &[]).await;
    assert_eq!(refused.alert(), "Another account already has this address.");
    assert!(browser.open("/account").await.says(&user.email) && mails(&app).await.len() == 1);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn an_address_cannot_be_changed_without_mail_or_where_another_system_owns_it() {
    let provider = IdentityProvider::start("Acme").await;
    let without_mail = Installation::new(Database::Sqlite).await;
    let owned = provider.added_to(&Installation::new(Database::Sqlite).await.with(SMTP), true);
    for installation in [without_mail, owned] {
        let app = installation.start().await;
        let browser = app.signed_in(&app.user("ann@example.com").await).await;
        assert!(!browser.open("/account").await.says("Change email address"));
        assert_eq!(browser.open("/account/email").await.reply.status, 404);
    }
}

async fn signing_out_everywhere_ends_sessions_and_keeps_links(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    let (tokens, phone, laptop) =
        (app.link(&client, &user).await, app.signed_in(&user).await, app.signed_in(&user).await);
    laptop.open("/account").await.press("Sign out everywhere", &[]).await;
    for browser in [phone, laptop] {
        assert!(browser.open("/account").await.heading().starts_with("Sign in"));
    }
    assert!(app.works(&client, &tokens).await);
}
