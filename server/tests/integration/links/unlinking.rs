//! What has ended stays ended.

use crate::support::*;

on_both_databases![
    unlinking_spends_the_apps_open_codes_and_its_silent_renewal,
    silent_renewals_are_one_app_and_end_with_it,
    a_client_may_revoke_its_old_link_while_it_links_again,
];

async fn silently(browser: &Browser, client: &Client) -> Page {
    browser.open(&client.auth(&[("prompt", "none")])).await
}

async fn unlink_first_app(browser: &Browser) {
    let form = browser.open("/account").await.attribute(".app form", "action");
    browser.open(&form).await.press("Unlink", &[]).await;
}

async fn unlinking_spends_the_apps_open_codes_and_its_silent_renewal(database: Database) {
    let (app, google, user) = database.with_client_and_user(&[]).await;
    let agent = app.agent(json!({})).await;
    let browser = app.signed_in(&user).await;
    for way in ["user", "operator", "pair", "client"] {
        let tokens = app.link_in(&browser, &agent).await;
        let renewed = Tokens::from(app.redeem(&agent, &silently(&browser, &agent).await.code()).await);
        let codes = [silently(&browser, &agent).await, browser.open(&agent.auth(&[])).await.agree().await];
        let of_another_app = browser.open(&google.auth(&[])).await.agree().await.code();
        let revoke = async |selection| app.api("POST", "/links/revoke", selection).await.expect_success();
        match way {
            "user" => unlink_first_app(&browser).await,
            "operator" => app.unlink(&tokens.access).await,
            "pair" => drop(revoke(json!({ "user_id": user.id, "client_id": agent.id })).await),
            _ => drop(revoke(json!({ "client_id": agent.id })).await),
        }
        for code in codes {
            assert_eq!(app.redeem(&agent, &code.code()).await.outcome(), "400 invalid_grant", "{way}");
        }
        assert!(!app.works(&agent, &tokens).await && !app.works(&agent, &renewed).await, "{way}");
        assert_eq!(silently(&browser, &agent).await.returned("error").unwrap(), "consent_required");
        app.redeem(&google, &of_another_app).await.expect_success();
    }
    assert_eq!(app.items("/attempts?cause=code_spent").await.len(), 8);
}

async fn silent_renewals_are_one_app_and_end_with_it(database: Database) {
    let (app, _, user) = database.with_client_and_user(&[]).await;
    let agent = app.agent(json!({})).await;
    let browser = app.signed_in(&user).await;
    for keeps_first_link in [true, false] {
        let first = app.link_in(&browser, &agent).await;
        for _ in 0..3 {
            app.redeem(&agent, &silently(&browser, &agent).await.code()).await.expect_success();
        }
        if !keeps_first_link {
            app.revoke(&agent, &first.refresh).await.expect_success();
        }
        assert_eq!(browser.open("/account").await.texts(".app").len(), 1);
        unlink_first_app(&browser).await;
        assert!(app.items("/links").await.is_empty());
    }
}

async fn a_client_may_revoke_its_old_link_while_it_links_again(database: Database) {
    let (app, _, user) = database.with_client_and_user(&[]).await;
    let agent = app.agent(json!({})).await;
    let browser = app.signed_in(&user).await;
    let old = app.link_in(&browser, &agent).await;
    let silent = silently(&browser, &agent).await.code();
    let agreed = browser.open(&agent.auth(&[])).await.agree().await.code();
    app.revoke(&agent, &old.refresh).await.expect_success();
    assert_eq!(app.redeem(&agent, &silent).await.status, 400, "it renews a consent that has ended");
    app.redeem(&agent, &agreed).await.expect_success();
}
