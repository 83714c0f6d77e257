//! Users whom a service knows by phone number or user name.

use crate::{accounts::handoff, support::*};

on_both_databases![
    an_owning_providers_user_needs_only_an_id,
    a_handoffs_users_need_only_an_id_and_are_found_by_name,
    whoever_signs_in_here_needs_an_address,
    they_are_imported_when_that_is_asked_for_and_exported_whole,
];

async fn an_owning_providers_user_needs_only_an_id(database: Database) {
    let provider = IdentityProvider::start("Acme").await;
    let installation =
        Installation::new(database).await.with(SMTP).with(&[("sign_in.require_verified_email", "true")]);
    let app = provider.added_to(&installation, true).start().await;
    let client = app.google_client().await;
    let claims = json!({ "sub": "7", "preferred_username": "kenji", "email_verified": true });
    let consent = provider.sign_in(&app, &app.browser().open(&client.auth(&[])).await, claims).await;
    assert!(consent.says("kenji"));
    let tokens = Tokens::from(app.redeem(&client, &consent.agree().await.code()).await);
    assert_eq!(app.userinfo(&tokens.access).await.expect_success(), json!({ "sub": "7" }));
    let attempt = app.latest_attempt().await;
    assert_eq!(
        ["status", "cause", "user_email", "user_label"].map(|field| attempt[field].clone()),
        [json!("linked"), json!("no_email"), Value::Null, json!("kenji")]
    );
    let account = consent.browser.open("/account").await;
    assert!(!account.says("password") && !account.says("not confirmed"));
    assert!(account.follow("Turn on two-step").await.says("Scan this code"));

    provider
        .open_account(&app, json!({ "sub": "7", "email": "k@example.com", "email_verified": true }))
        .await;
    assert_eq!(app.userinfo(&tokens.access).await.expect_success()["email"], "k@example.com");
    assert!(
        provider
            .open_account(&app, json!({ "sub": "8", "phone_number": "+15550100" }))
            .await
            .says("+15550100")
    );
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn another_providers_user_is_refused_for_the_true_cause() {
    let provider = IdentityProvider::start("Acme").await;
    let app = provider.added_to(&Installation::new(Database::Sqlite).await, false).start().await;
    let sign_in = app.browser().open(&app.google_client().await.auth(&[])).await;
    provider.sign_in(&app, &sign_in, json!({ "sub": "7" })).await;
    let attempt = app.latest_attempt().await;
    assert!(attempt["cause"] == "provider_failed" && attempt.to_string().contains("no usable email address"));
}

async fn a_handoffs_users_need_only_an_id_and_are_found_by_name(database: Database) {
    let app = database.start(handoff::SETTINGS).await;
    let client = app.agent(json!({})).await;
    let users = [
        ("41", json!({}), "41"),
        ("42", json!({ "username": "Kenji" }), "Kenji"),
        ("43", json!({ "name": "Kenya Ito", "username": "+15550100" }), "Kenya Ito"),
    ];
    for (id, user, shown) in users {
        let away = app.browser().open(&client.auth(&[])).await;
        let consent = handoff::come_back(&app, &away, json!({ "user_id": id, "user": user })).await;
        assert!(consent.texts(".who").concat().contains(shown));
        app.redeem(&client, &consent.agree().await.code()).await.expect_success();
        assert_eq!(app.latest_attempt().await["cause"], Value::Null);
    }
    let found = async |query: &str| {
        app.items(&format!("/users?q={query}")).await.iter().map(|user| text(&user["id"])).collect::<Vec<_>>()
    };
    assert_eq!(
        (found("ken").await, found("Kenji").await, found("%2B15550100").await),
        (vec!["42".into(), "43".into()], vec!["42".into()], vec!["43".into()])
    );
    let dashboard =
        app.browser().open("/admin/users/42").await.sign_in(&app.operator().await.email, PASSWORD).await;
    assert_eq!(dashboard.heading(), "Kenji");
    assert_eq!(dashboard.press("Save", &[("name", "Kenji Sato")]).await.heading(), "Kenji Sato");
    app.api_delete("/users/42").await;
    assert_eq!(app.items("/attempts").await.len(), 2);
}

async fn whoever_signs_in_here_needs_an_address(database: Database) {
    let (app, _, user) = database.with_client_and_user(&[]).await;
    for input in [
        json!({ "name": "No id" }),
        json!({ "id": "1", "password": PASSWORD }),
        json!({ "id": "1", "operator": true }),
    ] {
        assert_eq!(app.api("POST", "/users", input).await.status, 422);
    }
    assert_eq!(app.api("PATCH", &format!("/users/{}", user.id), json!({ "email": "" })).await.status, 422);
    let made = app.api("PUT", "/users/1", json!({ "email_verified": true })).await.expect_success();
    assert_eq!((&made["email"], &made["email_verified"]), (&Value::Null, &json!(false)));
    assert!(!app.browser().open("/account").await.sign_in("", PASSWORD).await.alert().is_empty());
}

async fn they_are_imported_when_that_is_asked_for_and_exported_whole(database: Database) {
    let (first, second) = (Installation::new(database).await, Installation::new(database).await);
    std::fs::write(
        first.file("users.csv"),
        "id,email,phone\n1,,+15550100\n2,,\n3,cy@example.com,+15550101\n",
    )
    .unwrap();
    assert!(first.run("user import users.csv").await.complaint().contains("email"));
    assert_eq!(first.run("user import users.csv --without-email --json").await.json()["written"], 3);
    first.run("user export out.csv --json").await.json();
    std::fs::copy(first.file("out.csv"), second.file("out.csv")).unwrap();
    second.run("user import out.csv --without-email --json").await.json();
    let user = second.run("user show 1 --json").await.json();
    assert_eq!((&user["email"], &user["username"]), (&Value::Null, &json!("+15550100")));
    std::fs::write(second.file("more.csv"), "id,email\n1,ann@example.com\n").unwrap();
    second.run("user import more.csv --update --json").await.json();
    assert_eq!(second.run("user show ann@example.com --json").await.json()["id"], "1");
}
