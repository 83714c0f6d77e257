//! Everyday slips that must not let anyone into another's account.

use crate::{second_factor::enroll, support::*};

on_both_databases![
    an_address_changed_in_the_dashboard_is_unverified_until_a_separate_act,
    an_identity_is_shown_and_can_be_removed_everywhere,
    promotion_drops_identities,
    nobody_makes_a_local_account_beside_an_owning_provider,
    a_stale_user_form_changes_only_what_was_edited,
    a_form_acts_on_the_account_that_it_was_opened_for,
    ending_sessions_ends_a_browsers_exemption_from_the_throttle,
    a_reset_link_dies_when_the_provider_changes_the_address,
    disabling_a_user_with_live_links_asks_first,
];

async fn stored(app: &App, user: &User) -> Value {
    app.api_get(&format!("/users/{}", user.id)).await.expect_success()
}

async fn dashboard_page(app: &App, user: &User) -> Page {
    app.signed_in(&app.operator().await).await.open(&format!("/admin/users/{}", user.id)).await
}

async fn an_address_changed_in_the_dashboard_is_unverified_until_a_separate_act(database: Database) {
    let (app, client, _) = database.with_google().await;
    let ann = app.user("ann.lee@gmail.com").await;
    let saved = dashboard_page(&app, &ann).await.press("Save", &[("email", "ann.le@gmail.com")]).await;
    assert_eq!(app.intent(&client, "get", json!({ "email": "ann.le@gmail.com" })).await.status, 401);
    let saved = saved.press("Save", &[("email", "ann.lee@gmail.com"), ("email_verified", "true")]).await;
    assert_eq!(stored(&app, &ann).await["email_verified"], false);
    let saved = saved.press("Save", &[("email_verified", "true")]).await;
    saved.press("Save", &[("email", "Ann.Lee@gmail.com")]).await;
    assert_eq!(stored(&app, &ann).await["email_verified"], true);
}

async fn an_identity_is_shown_and_can_be_removed_everywhere(database: Database) {
    let (app, client, _) = database.with_google().await;
    let (ann, operator) = (app.user("ann@example.com").await, app.signed_in(&app.operator().await).await);
    let backend = app.key_with_role("backend").await;
    let stranger = async || app.intent(&client, "get", json!({ "email": "typo@gmail.com" })).await.status;
    for place in ["api", "cli", "dashboard", "account"] {
        app.edit_user(&ann, json!({ "email": "typo@gmail.com", "email_verified": true })).await;
        stranger().await;
        app.edit_user(&ann, json!({ "email": ann.email, "email_verified": true })).await;
        assert_eq!(stranger().await, 200);
        assert_eq!(stored(&app, &ann).await["identities"], json!([{ "provider": "google", "subject": SUB }]));
        let session = app.signed_in(&ann).await;
        match place {
            "api" => {
                let path = format!("/users/{}/identities/google", ann.id);
                assert_eq!(app.api_as(&backend, "DELETE", &path, Value::Null).await.status, 204);
                assert_eq!(app.api_as(&backend, "DELETE", &path, Value::Null).await.status, 404);
            }
            "cli" => {
                assert!(app.installation.run("user show ann@example.com").await.stdout.contains(SUB));
                app.installation.run("user remove-identity ann@example.com google --json").await.json();
            }
            _ => {
                let page = match place {
                    "dashboard" => operator.open(&format!("/admin/users/{}", ann.id)).await,
                    _ => app.signed_in(&ann).await.open("/account").await,
                };
                assert!(page.says(SUB));
                let after = page.press("Remove", &[]).await;
                assert!(after.says(&ann.email) && !after.says(SUB));
            }
        }
        assert_eq!(stranger().await, 401, "{place}");
        assert_ne!(session.open("/account").await.heading(), "Your account", "{place}");
    }
}

async fn promotion_drops_identities(database: Database) {
    let (app, client, _) = database.with_google().await;
    let google = IdentityProvider::start("google").await;
    let app = google.added_to(&app.installation, false).start().await;
    let ann = app.user("ann@gmail.com").await;
    app.intent(&client, "get", json!({})).await.expect_success();
    app.edit_user(&ann, json!({ "operator": true })).await;
    assert_eq!(stored(&app, &ann).await["identities"], json!([]));
    let claims = json!({ "sub": SUB, "email": ann.email, "email_verified": true });
    let refused = google.sign_in(&app, &app.browser().open("/admin").await, claims).await;
    assert!(refused.alert().contains("already exists"));
}

async fn nobody_makes_a_local_account_beside_an_owning_provider(database: Database) {
    let (acme, google) = (IdentityProvider::start("acme").await, IdentityProvider::start("google").await);
    let app = google.added_to(&acme.added_to(&Installation::new(database).await, true), false).start().await;
    let page = app.browser().open("/account").await;
    let fields = [("csrf", &*page.value("csrf")), ("email", "cy@gmail.com"), ("password", PASSWORD)];
    assert!(!page.says("Create an account"));
    assert_eq!(page.browser.post("/sign-up", &fields).await.reply.status, 404);
    let cy = |sub: &str| json!({ "sub": sub, "email": "cy@gmail.com", "email_verified": true });
    assert!(!google.open_account(&app, cy(SUB)).await.alert().is_empty());
    assert_eq!(app.rows_in("users").await, 0);

    assert!(acme.open_account(&app, cy("1001")).await.says("Sign in with acme"));
    assert_eq!(google.open_account(&app, cy(SUB)).await.heading(), "Your account");
    let identities = app.api_get("/users/1001").await.expect_success()["identities"].clone();
    assert_eq!(
        identities,
        json!([{ "provider": "google", "subject": SUB }, { "provider": "acme", "subject": "1001" }])
    );
    app.api_delete("/users/1001/identities/acme").await;
}

async fn a_stale_user_form_changes_only_what_was_edited(database: Database) {
    let app = database.start(&[]).await;
    let ann = app.user_with("ann@example.com", json!({ "operator": true, "given_name": "Ann" })).await;
    let form = dashboard_page(&app, &ann).await;
    app.edit_user(&ann, json!({ "operator": false, "email": "new@example.com", "given_name": "Anna" })).await;
    let with_error = form.press("Save", &[("picture", "nonsense")]).await;
    with_error.press("Save", &[("picture", ""), ("name", "Ann Lee")]).await;
    let user = stored(&app, &ann).await;
    assert_eq!(
        json!([user["name"], user["operator"], user["email"], user["email_verified"], user["given_name"]]),
        json!(["Ann Lee", false, "new@example.com", false, "Anna"])
    );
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

async fn disabling_a_user_with_live_links_asks_first(database: Database) {
    let (app, client, ann) = database.with_client_and_user(&[]).await;
    let enabled = dashboard_page(&app, &ann).await.press("Disable", &[]).await.press("Enable", &[]).await;
    let tokens = app.link(&client, &ann).await;
    let question = enabled.press("Disable", &[]).await;
    assert!(question.says("This user has 1 live link") && app.works(&client, &tokens).await);
    question.press("Disable the user", &[]).await;
    assert!(!app.works(&client, &tokens).await);
    app.edit_user(&ann, json!({ "disabled": false })).await;
    assert_eq!(app.installation.run("user disable ann@example.com --json").await.json()["disabled"], true);
}
