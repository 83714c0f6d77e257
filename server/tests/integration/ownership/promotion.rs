//! Making a user an operator.

use super::{OWNER, vouched, with_owning_provider};
use crate::{accounts::second_factor::enroll, support::*};

on_both_databases![
    promotion_removes_what_an_unproved_holder_left,
    promotion_keeps_what_is_known_to_be_the_owners,
    promotion_removes_a_password_that_a_providers_unverified_user_set,
    the_former_holder_of_an_address_is_not_promoted,
];

async fn opens_the_dashboard(app: &App, email: &str, password: &str) -> bool {
    app.browser().open("/admin/attempts").await.sign_in(email, password).await.heading() == "Attempts"
}

async fn promotion_removes_what_an_unproved_holder_left(database: Database) {
    let (app, client, _) = database.with_client_and_user(SMTP).await;
    for email in ["a@example.com", "b@example.com", "c@example.com"] {
        app.signed_up(email).await;
    }
    app.import_users(&[("1", "imported@example.com", false)], PASSWORD, "").await.json();
    let made = json!({ "email": "backend@example.com", "password": PASSWORD });
    app.api_as(&app.key_with_role("backend").await, "POST", "/users", made).await.expect_success();
    app.edit_user(&app.user("own@example.com").await, json!({ "email": "typed@example.com" })).await;
    let promotions = [
        ("a", "--operator"),
        ("b", "--support"),
        ("c", "--operator --verified"),
        ("imported", "--operator"),
        ("backend", "--operator"),
        ("typed", "--operator"),
    ];
    for (name, flags) in promotions {
        let stranger = User { id: String::new(), email: format!("{name}@example.com") };
        let browser = app.signed_in(&stranger).await;
        let tokens = app.link_in(&browser, &client).await;
        let code = browser.open(&client.auth(&[])).await.agree().await.code();
        enroll(&app, &browser).await;
        let user = app.installation.run(&format!("user edit {} {flags} --json", stranger.email)).await.json();
        assert_eq!([&user["has_password"], &user["has_second_factor"]], [false, false], "{name}");
        assert!(!opens_the_dashboard(&app, &stranger.email, PASSWORD).await, "{name}");
        assert!(!app.works(&client, &tokens).await, "{name}");
        assert_eq!(app.redeem(&client, &code).await.status, 400, "{name}");
        reset_page(&app, &stranger.email).await.press("Save password", NEW_PASSWORD).await;
        assert!(opens_the_dashboard(&app, &stranger.email, NEW_PASSWORD[0].1).await, "{name}");
    }
}

async fn promotion_keeps_what_is_known_to_be_the_owners(database: Database) {
    let (app, client, verified) = database.with_client_and_user(&[]).await;
    let once_verified = app.user("once@example.com").await;
    app.edit_user(&once_verified, json!({ "email_verified": false })).await;
    let entered = app.user_with("entered@example.com", json!({ "email_verified": false })).await;
    for user in [verified, once_verified, entered] {
        let tokens = app.link(&client, &user).await;
        app.edit_user(&user, json!({ "operator": true })).await;
        assert!(opens_the_dashboard(&app, &user.email, PASSWORD).await, "{}", user.email);
        assert!(app.works(&client, &tokens).await, "{}", user.email);
    }
}

async fn promotion_removes_a_password_that_a_providers_unverified_user_set(database: Database) {
    let (app, _, acme) = with_owning_provider(database, &[]).await;
    let eve = acme.open_account(&app, json!({ "sub": "eve", "email": OWNER, "email_verified": false })).await;
    eve.follow("Set a password").await.press("Save password", &[("password", PASSWORD)]).await;
    let promotion = json!({ "operator": true, "password": NEW_PASSWORD[0].1 });
    app.api("PATCH", "/users/eve", json!({ "operator": true })).await.expect_success();
    assert!(!opens_the_dashboard(&app, OWNER, PASSWORD).await);
    app.api("PATCH", "/users/eve", promotion).await.expect_success();
    assert!(opens_the_dashboard(&app, OWNER, NEW_PASSWORD[0].1).await);
}

async fn the_former_holder_of_an_address_is_not_promoted(database: Database) {
    let (app, client, acme) = with_owning_provider(database, &[]).await;
    let tokens = app.link_in(&acme.open_account(&app, vouched("ann", OWNER)).await.browser, &client).await;
    acme.open_account(&app, vouched("bo", OWNER)).await;
    let refused = app.api("PATCH", "/users/ann", json!({ "operator": true })).await;
    assert!(refused.status == 409 && refused.body.contains("given away"));
    assert!(app.works(&client, &tokens).await);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn the_dashboard_and_a_terminal_ask_before_a_promotion_empties_an_account() {
    let (app, client, _) = Database::Sqlite.with_client_and_user(&[]).await;
    let tokens = app.link_in(&app.signed_up(OWNER).await, &client).await;
    let asked = app.installation.run_at_a_terminal(&format!("user edit {OWNER} --operator"), "n\n").await;
    assert!(asked.contains("its password and its 1 live link"), "{asked}");
    let path = format!("/admin/users/{}", text(&app.stored_user(OWNER).await["id"]));
    let page = app.signed_in(&app.operator().await).await.open(&path).await;
    let question = page.press("Save", &[("operator", "true")]).await;
    assert!(question.says("its password and its 1 live link") && app.works(&client, &tokens).await);
    question.press("Save", &[("empty_account", "true")]).await;
    assert!(app.stored_user(OWNER).await["operator"] == true && !app.works(&client, &tokens).await);
}
