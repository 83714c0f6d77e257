//! What mailed links do. Here they are read from the outbox; end2end sends them through a real SMTP server.

use crate::support::*;

on_both_databases![
    a_reset_link_works_once_and_returns_to_the_attempt,
    the_owner_of_an_address_claims_it_and_its_squatter_keeps_nothing,
    a_confirmed_address_can_be_required_before_linking,
    a_user_made_by_streamlined_linking_can_get_in_to_unlink,
    asking_for_mail_reveals_nothing_and_is_throttled,
    a_reset_link_dies_when_the_provider_changes_the_address,
];

async fn a_reset_link_works_once_and_returns_to_the_attempt(database: Database) {
    let (app, client, user) = database.with_client_and_user(SMTP).await;
    let (tokens, elsewhere) = (app.link(&client, &user).await, app.signed_in(&user).await);
    let sign_in = app.browser().open(&client.auth(&[])).await;
    forgot(&sign_in, &user.email).await;
    forgot(&sign_in, &user.email).await;
    let links = mailed_links(&app).await;
    assert_eq!(app.browser().open(&links[1]).await.heading(), "Choose a new password");
    assert!(
        sign_in
            .browser
            .open(&links[1])
            .await
            .press("Save password", NEW_PASSWORD)
            .await
            .says("Agree and link")
    );
    for link in &links {
        assert_eq!(sign_in.browser.open(link).await.reply.status, 410);
    }
    assert!(
        elsewhere.open("/account").await.heading().starts_with("Sign in")
            && app.works(&client, &tokens).await
    );

    forgot(&sign_in, &user.email).await;
    let late = mailed_links(&app).await.remove(0);
    app.wait(seconds(3600));
    assert_eq!(app.browser().open(&late).await.reply.status, 410);
}

async fn the_owner_of_an_address_claims_it_and_its_squatter_keeps_nothing(database: Database) {
    let (app, client, _) = database.with_google().await;
    let app = app.installation.with(SMTP).start().await;
    let squatter = json!({ "sub": "squatter", "email": "owner@corp.example" });
    let tokens = Tokens::from(app.intent(&client, "create", squatter.clone()).await);
    let user = User { id: text(&app.items("/users").await[0]["id"]), email: "owner@corp.example".into() };
    app.edit_user(&user, json!({ "password": PASSWORD })).await;
    let session = app.signed_in(&user).await;
    crate::accounts::second_factor::enroll(&app, &session).await;
    let unredeemed = session.open(&client.auth(&[])).await.agree().await.code();
    session.open("/account").await.press("Send a confirmation link", &[]).await;

    let form = session.open("/account/password").await;
    form.press("Save password", &[("current_password", PASSWORD), ("password", PASSWORD)]).await;

    let opened = app.browser().open(&mailed_links(&app).await[0]).await;
    let ticket = opened.url.query().unwrap().trim_start_matches("ticket=");
    opened.browser.post("/verify", &[("csrf", &opened.browser.csrf().await), ("ticket", ticket)]).await;
    assert_eq!(
        app.items("/users").await[0]["email_verified"],
        false,
        "the owner confirmed the squatter's account"
    );
    let claim = opened.follow("I did not create this account").await;
    assert!(claim.says("unlinks all apps"));
    let account = claim.press("Save password", NEW_PASSWORD).await;
    assert!(account.says("No apps are linked") && !account.says("not confirmed"));

    assert!(!app.works(&client, &tokens).await);
    assert_eq!(
        [app.redeem(&client, &unredeemed).await.status, app.intent(&client, "get", squatter).await.status],
        [400, 401]
    );
    assert!(!session.open("/account").await.sign_in(&user.email, PASSWORD).await.alert().is_empty());
}

async fn a_confirmed_address_can_be_required_before_linking(database: Database) {
    let (app, client, _) =
        database.with_client_and_user(&[SMTP, &[("sign_in.require_verified_email", "true")]].concat()).await;
    let form = app.browser().open(&client.auth(&[])).await.follow("Create an account").await;
    let waiting = form.press("Create account", &[("email", "zoe@example.com"), ("password", PASSWORD)]).await;
    assert_eq!(waiting.heading(), "Confirm your email address");
    let id = text(&app.items("/users?q=zoe").await[0]["id"]);
    let forced = waiting
        .browser
        .post(&format!("{}/consent", form.value("next")), &[("csrf", &form.value("csrf")), ("account", &id)])
        .await;
    assert_eq!(forced.location(), "");
    let consent = waiting.browser.open(&mailed_links(&app).await[0]).await.press("Confirm", &[]).await;
    let tokens = Tokens::from(app.redeem(&client, &consent.agree().await.code()).await);
    assert_eq!(app.userinfo(&tokens.access).await.expect_success()["email_verified"], true);
}

async fn a_user_made_by_streamlined_linking_can_get_in_to_unlink(database: Database) {
    let (app, client, _) = database.with_google().await;
    let app = app.installation.with(SMTP).start().await;
    let tokens = Tokens::from(app.intent(&client, "create", json!({})).await);
    forgot(&app.browser().open("/account").await, "ann@gmail.com").await;
    let account =
        app.browser().open(&mailed_links(&app).await[0]).await.press("Save password", NEW_PASSWORD).await;
    assert!(app.works(&client, &tokens).await);
    account.browser.open(&account.form("Unlink").0).await.press("Unlink", &[]).await;
    assert!(!app.works(&client, &tokens).await);
}

async fn asking_for_mail_reveals_nothing_and_is_throttled(database: Database) {
    let (app, _, user) = database.with_client_and_user(SMTP).await;
    let sign_in = app.browser().open("/account").await;
    let unknown = forgot(&sign_in, "nobody@example.com").await.reply.body;
    for _ in 0..7 {
        assert_eq!(forgot(&sign_in, &user.email).await.reply.body, unknown);
    }
    let links = mailed_links(&app).await;
    assert_eq!((links.len(), app.browser().open(&links[4]).await.reply.status), (5, 200));
    app.edit_user(&user, json!({ "email": "moved@example.com" })).await;
    assert_eq!(app.browser().open(&links[4]).await.reply.status, 410);
}

async fn a_reset_link_dies_when_the_provider_changes_the_address(database: Database) {
    let acme = IdentityProvider::start("acme").await;
    let app = acme.added_to(&Installation::new(database).await, true).with(SMTP).start().await;
    let at = |email: &str| json!({ "sub": "7", "email": email, "email_verified": true });
    acme.open_account(&app, at("old@example.com")).await;
    let page = reset_page(&app, "old@example.com").await;
    acme.open_account(&app, at("old@example.com")).await;
    assert_eq!(page.browser.open(page.url.as_str()).await.reply.status, 200);
    acme.open_account(&app, at("new@example.com")).await;
    assert_eq!(page.press("Save password", NEW_PASSWORD).await.reply.status, 410);
}
