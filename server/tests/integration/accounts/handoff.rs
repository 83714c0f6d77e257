use crate::support::*;

on_both_databases![
    the_services_own_login_signs_the_user_in,
    a_handoff_works_once_and_only_in_the_browser_that_began_it,
    a_backend_cannot_sign_in_as_an_operator_and_passwords_are_for_operators_only,
];

pub const SETTINGS: Pairs<'_> = &[("sign_in.handoff_url", "https://service.example/login?from=cufflink")];

async fn accept(app: &App, away: &Page, naming: Value) -> Reply {
    assert!(
        away.location().starts_with("https://service.example/login?from=cufflink&challenge="),
        "{}",
        away.heading()
    );
    let body = merged(naming, json!({ "challenge": away.returned("challenge") }));
    app.api_as(&app.key_with_role("backend").await, "POST", "/handoffs/accept", body).await
}

pub async fn come_back(app: &App, away: &Page, naming: Value) -> Page {
    away.browser.open(&text(&accept(app, away, naming).await.expect_success()["redirect_to"])).await
}

async fn the_services_own_login_signs_the_user_in(database: Database) {
    let (app, client, _) = database.with_client_and_user(SETTINGS).await;
    let away = app.browser().open(&client.auth(&[])).await;
    assert_eq!(away.returned("prompt"), None);
    let consent =
        come_back(&app, &away, json!({ "user_id": "41", "user": { "email": "cy@example.com" } })).await;
    let away = consent.follow("Use another account").await.follow("Add another account").await;
    assert_eq!(away.returned("prompt").unwrap(), "login");
    let consent =
        come_back(&app, &away, json!({ "user_id": "42", "user": { "email": "di@example.com" } })).await;
    let tokens = Tokens::from(app.redeem(&client, &consent.agree().await.code()).await);

    let account = come_back(
        &app,
        &app.browser().open("/account").await,
        json!({ "user_id": "42", "user": { "name": "Di" } }),
    )
    .await;
    assert!(account.says("Unlink") && !account.says("password"));
    assert_eq!(
        app.userinfo(&tokens.access).await.expect_success(),
        json!({ "sub": "42", "email": "di@example.com", "email_verified": false, "name": "Di" })
    );
}

async fn a_handoff_works_once_and_only_in_the_browser_that_began_it(database: Database) {
    let (app, client, user) = database.with_client_and_user(SETTINGS).await;
    let naming = json!({ "user_id": user.id });
    let attacker = app.browser().open(&client.auth(&[])).await;
    assert_eq!(accept(&app, &attacker, json!({ "user_id": "nobody" })).await.status, 404);
    assert_eq!(app.latest_attempt().await["cause"], "handoff_refused");
    let way_back = text(&accept(&app, &attacker, naming.clone()).await.expect_success()["redirect_to"]);
    assert_eq!(accept(&app, &attacker, naming.clone()).await.status, 422);
    let with_challenge = format!("/sign-in/handoff?ticket={}", attacker.returned("challenge").unwrap());
    for (browser, address) in
        [(&attacker.browser, &with_challenge), (&app.browser(), &way_back), (&attacker.browser, &way_back)]
    {
        assert_eq!(browser.open(address).await.reply.status, 410);
    }
    let late = app.browser().open("/account").await;
    app.wait(seconds(3600));
    assert_eq!(accept(&app, &late, naming).await.status, 422);
}

async fn a_backend_cannot_sign_in_as_an_operator_and_passwords_are_for_operators_only(database: Database) {
    let (app, _, user) = database.with_client_and_user(SETTINGS).await;
    let (operator, away) = (app.operator().await, app.browser().open("/account").await);
    assert_eq!(accept(&app, &away, json!({ "user_id": operator.id })).await.status, 403);
    assert_eq!(
        accept(&app, &away, json!({ "user_id": user.id, "user": { "operator": true } })).await.status,
        403
    );
    let form = app.browser().open("/admin").await;
    assert!(!form.sign_in(&user.email, PASSWORD).await.alert().is_empty());
    assert_eq!(form.sign_in(&operator.email, PASSWORD).await.heading(), "Overview");
}
