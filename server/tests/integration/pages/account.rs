//! The end-user pages: signing in and up, several accounts, and the account page.

use crate::{accounts::second_factor::enroll, support::*};

on_both_databases![
    signing_up_returns_to_the_attempt,
    a_failed_sign_in_does_not_reveal_who_has_an_account,
    several_accounts_share_a_browser_without_losing_the_attempt,
    a_session_gets_a_new_id_at_sign_in_and_ends_on_time,
    a_form_needs_its_browsers_csrf_token,
    a_user_sees_and_unlinks_their_links,
    changing_the_password_signs_other_browsers_out_and_keeps_links,
    the_set_up_link_makes_one_operator,
    the_language_is_kept_through_the_attempt,
    a_form_acts_on_the_account_that_it_was_opened_for,
];

async fn signing_up_returns_to_the_attempt(database: Database) {
    let (app, client, ann) = database.with_client_and_user(&[]).await;
    let form = app.browser().open(&client.auth(&[])).await.follow("Create an account").await;
    let sign_up = async |email: &str, password: &str| {
        form.press("Create account", &[("name", "<b>Zoë</b>"), ("email", email), ("password", password)])
            .await
    };
    for (email, password, field) in [
        ("nonsense", PASSWORD, "email"),
        (&ann.email.to_uppercase(), PASSWORD, "email"),
        ("zoe@example.com", "short", "password"),
    ] {
        let page = sign_up(email, password).await;
        assert_eq!(
            [page.attribute("[aria-invalid]", "name"), page.value("email"), page.value("name")],
            [field, email, "<b>Zoë</b>"]
        );
    }
    let consent = sign_up(" Zoe@example.com ", PASSWORD).await;
    assert!(consent.says("<b>Zoë</b>") && consent.texts("b").is_empty());
    let tokens = Tokens::from(app.redeem(&client, &consent.agree().await.code()).await);
    assert_eq!(app.userinfo(&tokens.access).await.expect_success()["email_verified"], false);

    let closed = app.installation.with(&[("sign_in.sign_up", "false")]).start().await;
    let page = closed.browser().open(&client.auth(&[])).await;
    assert!(!page.says("Create an account") && !page.says("Forgot"));
    let forced = page
        .browser
        .post(
            "/sign-up",
            &[("csrf", &page.value("csrf")), ("email", "eve@example.com"), ("password", PASSWORD)],
        )
        .await;
    assert_eq!((forced.reply.status, page.browser.open("/forgot").await.reply.status), (404, 404));
}

async fn a_failed_sign_in_does_not_reveal_who_has_an_account(database: Database) {
    let (app, client, _) = database.with_client_and_user(&[]).await;
    app.user_with("none@example.com", json!({ "password": null })).await;
    app.user_with("off@example.com", json!({ "disabled": true })).await;
    let (page, mut seen) = (app.browser().open(&client.auth(&[])).await, Vec::new());
    for (email, cause) in [
        ("ann@example.com", "wrong_password"),
        ("who@example.com", "unknown_email"),
        ("none@example.com", "no_password"),
        ("off@example.com", "wrong_password"),
    ] {
        let failed = page.sign_in(email, "not the password").await;
        seen.push((failed.reply.status, failed.reply.body.replace(email, "")));
        assert_eq!(app.items(&format!("/attempts?q={email}")).await[0]["cause"], cause);
    }
    assert!(seen.iter().all(|each| *each == seen[0]));
    assert!(page.sign_in(" ANN@example.com ", PASSWORD).await.says("Agree and link"));
}

async fn several_accounts_share_a_browser_without_losing_the_attempt(database: Database) {
    let (app, client, ann) = database.with_client_and_user(&[]).await;
    let bob = app.user("bob@example.com").await;
    let chooser = app.consent_page(&client, &ann, &[]).await.follow("Use another account").await;
    let chooser = chooser
        .follow("Add another account")
        .await
        .sign_in(&bob.email, PASSWORD)
        .await
        .follow("Use another account")
        .await;
    assert_eq!(chooser.texts(".who span"), [bob.email.as_str(), &ann.email]);
    assert!(chooser.press(&ann.email, &[]).await.says(&ann.email));
    let chooser = chooser.press(&format!("Sign out {}", ann.email), &[]).await;
    assert_eq!(chooser.texts(".who span"), [bob.email.as_str()]);
    let consent = chooser.press(&bob.email, &[("account", &ann.id)]).await;
    let tokens = Tokens::from(app.redeem(&client, &consent.agree().await.code()).await);
    assert_eq!(app.userinfo(&tokens.access).await.expect_success()["sub"], bob.id);
}

async fn a_session_gets_a_new_id_at_sign_in_and_ends_on_time(database: Database) {
    let (app, _, user) = database.with_client_and_user(&[]).await;
    let form = app.browser().open("/sign-in").await;
    let sign_in = async || {
        let fields = [
            ("csrf", form.value("csrf")),
            ("email", user.email.clone()),
            ("password", PASSWORD.into()),
            ("next", "//evil.example".into()),
        ];
        let reply = Reply::to(form.browser.http.post(form.url.clone()).form(&fields)).await;
        assert_eq!(reply.header("location"), "/account");
        let cookie = reply
            .headers
            .get_all("set-cookie")
            .iter()
            .map(|cookie| cookie.to_str().unwrap())
            .find(|cookie| cookie.starts_with("cufflink_session"))
            .unwrap();
        assert!(cookie.contains("HttpOnly") && cookie.contains("SameSite=Lax"));
        cookie.split(';').next().unwrap().to_owned()
    };
    let opens = async |cookie: &str| {
        Reply::to(app.request("GET", "/account").header("cookie", cookie)).await.status == 200
    };
    let (first, second) = (sign_in().await, sign_in().await);
    assert_eq!([opens(&first).await, opens(&second).await], [false, true]);
    app.api_delete(&format!("/users/{}/sessions", user.id)).await;
    assert!(!opens(&second).await);
    let third = sign_in().await;
    app.wait(days(14));
    assert!(!opens(&third).await);
}

async fn a_form_needs_its_browsers_csrf_token(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    let page = app.consent_page(&client, &user, &[]).await;
    for token in ["", "wrong", &app.browser().csrf().await] {
        assert_eq!(page.press("Agree and link", &[("csrf", token)]).await.reply.status, 403);
    }
    let (action, fields) = page.form("Agree and link");
    let from_elsewhere = page
        .browser
        .http
        .post(format!("{}{action}", app.url))
        .header("sec-fetch-site", "same-site")
        .form(&fields);
    assert_eq!(Reply::to(from_elsewhere).await.status, 403);
    let policy = page.reply.header("content-security-policy");
    assert!(
        policy.contains("default-src 'none'")
            && policy.contains("frame-ancestors 'none'")
            && !policy.contains("form-action")
    );
    assert!(page.texts("script").is_empty() && page.agree().await.returned("code").is_some());
}

async fn a_user_sees_and_unlinks_their_links(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    let browser = app.signed_in(&user).await;
    let tokens = app.link_in(&browser, &client).await;
    assert!(browser.open("/account").await.says("Not used yet"));
    app.userinfo(&tokens.access).await.expect_success();
    eventually("the use was written", async || {
        (app.rows_in("links WHERE last_used_at IS NOT NULL").await == 1).then_some(())
    })
    .await;
    let account = browser.open("/account").await;
    assert!(account.says("Google") && account.says("See your email address") && account.says("Last used on"));
    let confirmation = browser.open(&account.form("Unlink").0).await;
    assert!(app.works(&client, &tokens).await);
    assert!(confirmation.press("Unlink", &[]).await.says("No apps are linked"));
    assert!(!app.works(&client, &tokens).await);
}

async fn changing_the_password_signs_other_browsers_out_and_keeps_links(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    let (here, there, tokens) =
        (app.signed_in(&user).await, app.signed_in(&user).await, app.link(&client, &user).await);
    let form = here.open("/account").await.follow("Change password").await;
    let change = async |current: &str| {
        form.press("Save password", &[("current_password", current), ("password", "a new password")]).await
    };
    assert_eq!(change("wrong").await.alert(), "That is not your current password.");
    assert!(change(PASSWORD).await.says("Your password was saved"));
    let sign_in = there.open("/account").await;
    assert!(!sign_in.sign_in(&user.email, PASSWORD).await.alert().is_empty());
    assert_eq!(sign_in.sign_in(&user.email, "a new password").await.heading(), "Your account");
    assert!(app.works(&client, &tokens).await);
}

async fn the_set_up_link_makes_one_operator(database: Database) {
    let app = database.start(&[]).await;
    let link = async || cufflink::accounts::registration::setup_link(&app.node).await.unwrap();
    assert_eq!(app.browser().open("/setup?ticket=guess").await.reply.status, 410);
    let forms =
        [app.browser().open(&link().await.unwrap()).await, app.browser().open(&link().await.unwrap()).await];
    let create = async |(index, form): (usize, &Page)| {
        form.press("Create account", &[("email", &format!("op{index}@example.com")), ("password", PASSWORD)])
            .await
            .heading()
    };
    let mut headings = join_all(forms.iter().enumerate().map(create)).await;
    headings.sort();
    assert_eq!(headings, ["Overview", "This link no longer works"]);
    assert_eq!((link().await, app.rows_in("users").await), (None, 1));
}

async fn the_language_is_kept_through_the_attempt(database: Database) {
    let place = Installation::new(database).await;
    std::fs::write(place.file("de.ftl"), "\u{feff}consent-agree = Ja, gern\r\n").unwrap();
    let app = place.with(&[("locales_dir", place.folder.path().to_str().unwrap())]).start().await;
    let (client, user) = (app.google_client().await, app.user("ann@example.com").await);
    app.api(
        "POST",
        "/scopes",
        json!({ "name": "devices", "sentence": "Lights", "translations": { "de": "Lampen schalten" } }),
    )
    .await
    .expect_success();
    let page = app.browser().open(&client.auth(&[("user_locale", "de-CH"), ("scope", "devices")])).await;
    let failed = page.press("Anmelden", &[("email", &user.email), ("password", "falsch")]).await;
    let chooser = page.browser.open(&format!("/accounts?next={}", page.value("next"))).await;
    let consent = page.press("Anmelden", &[("email", &user.email), ("password", PASSWORD)]).await;
    assert!(
        consent.says("Lampen schalten") && consent.press("Ja, gern", &[]).await.returned("code").is_some()
    );
    app.wait(seconds(60));
    let ended = consent.press("Ja, gern", &[]).await;
    assert_eq!(
        [&page, &failed, &chooser, &consent, &ended].map(|page| page.attribute("html", "lang")),
        ["de"; 5]
    );
    let by_header = Reply::to(
        app.request("GET", &client.auth(&[("user_locale", "xx")])).header("accept-language", "fi, ar;q=0.8"),
    )
    .await;
    assert!(by_header.body.contains(r#"<html lang="ar" dir="rtl">"#));
}

async fn a_form_acts_on_the_account_that_it_was_opened_for(database: Database) {
    let app = database.start(SMTP).await;
    let other = IdentityProvider::start("other").await;
    let app = other.added_to(&app.installation, false).start().await;
    let account = other.open_account(&app, json!({ "sub": "1", "email": "ann@example.com" })).await;
    let form = account.follow("Set a password").await;
    let sign_in = account.browser.open("/sign-in").await;
    other.sign_in(&app, &sign_in, json!({ "sub": "2", "email": "bob@example.com" })).await;

    account.press("Send a confirmation link", &[]).await;
    assert_eq!(app.items("/deliveries").await[0]["summary"], "Confirmation link for ann@example.com");
    form.press("Save password", NEW_PASSWORD).await;
    let has_password =
        async |name: &str| app.items(&format!("/users?q={name}")).await[0]["has_password"] == true;
    assert_eq!([has_password("ann").await, has_password("bob").await], [true, false]);

    let authenticator = enroll(&app, &account.browser).await;
    let off = account.browser.open("/account/two-step").await;
    account.browser.open("/accounts").await.press("bob@example.com", &[]).await;
    off.press("Turn off", &[("code", &authenticator.next_code(&app))]).await;
    assert_eq!(app.items("/users?q=ann@").await[0]["has_second_factor"], false);
}
