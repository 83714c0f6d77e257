//! When an account's email address is proof, and when it has stopped being so.

use super::{OWNER, account_on, is_mailed_a_reset_link, vouched, with_owning_provider};
use crate::{
    accounts::{handoff, second_factor::enroll},
    support::*,
};

on_both_databases![
    no_reset_is_mailed_for_an_unverified_account_that_is_signed_in_to_elsewhere,
    an_address_that_the_provider_gives_to_another_is_no_proof_for_its_former_holder,
    an_address_that_a_backend_gives_to_another_is_no_proof_for_its_former_holder,
    an_account_that_was_once_confirmed_is_never_claimed,
    a_user_who_must_confirm_their_address_is_named_on_the_attempt,
    an_account_that_anybody_made_is_still_so_after_an_export,
];

const DESK: &str = "desk@gmail.com";

async fn no_reset_is_mailed_for_an_unverified_account_that_is_signed_in_to_elsewhere(database: Database) {
    let (app, _, acme) = with_owning_provider(database, &[]).await;
    app.import_users(&[("eve", OWNER, false), ("ann", "ann@example.com", true)], PASSWORD, "").await.json();
    app.api("PUT", "/users/2", json!({ "email": "api@example.com" })).await.expect_success();
    app.installation.run("user add cli@example.com --id 3 --json").await.json();
    for email in [OWNER, "api@example.com", "cli@example.com"] {
        assert!(!is_mailed_a_reset_link(&app, email).await, "{email}");
        assert_eq!(app.items(&format!("/attempts?q={email}")).await[0]["cause"], "email_not_proof");
    }
    assert!(is_mailed_a_reset_link(&app, "ann@example.com").await);
    let eve = json!({ "sub": "eve", "email": OWNER, "email_verified": false });
    assert_eq!(account_on(&acme.open_account(&app, eve).await).unwrap(), "eve");
}

async fn assert_desk_is_no_proof_for_ann(app: &App, client: &Client) {
    assert_eq!(app.api_get("/users/ann").await.expect_success()["email_verified"], false);
    assert_eq!(app.intent(client, "get", json!({ "email": DESK })).await.outcome(), "401 linking_error");
    assert!(!is_mailed_a_reset_link(app, DESK).await);
    app.import_users(&[("ann", DESK, true)], PASSWORD, "--update").await.json();
    assert_eq!(app.api_get("/users/ann").await.expect_success()["email_verified"], false);
}

async fn an_address_that_the_provider_gives_to_another_is_no_proof_for_its_former_holder(database: Database) {
    for bo_is_known in [false, true] {
        let (app, client, acme) = with_owning_provider(database, &[]).await;
        let ann = acme.open_account(&app, vouched("ann", DESK)).await.browser;
        let tokens = app.link_in(&ann, &client).await;
        if bo_is_known {
            acme.open_account(&app, vouched("bo", "bo@example.com")).await;
        }
        acme.open_account(&app, json!({ "sub": "bo", "email": DESK, "email_verified": false })).await;
        assert_eq!(app.stored_user(DESK).await["email_verified"], true, "anybody can type an address");
        let bo = acme.open_account(&app, vouched("bo", DESK)).await;
        assert_eq!(account_on(&bo).is_some(), bo_is_known);
        assert_desk_is_no_proof_for_ann(&app, &client).await;
        assert!(app.works(&client, &tokens).await);

        acme.open_account(&app, vouched("ann", "ann@example.com")).await;
        assert_eq!(account_on(&acme.open_account(&app, vouched("bo", DESK)).await).unwrap(), "bo");
        let bos = Tokens::from(app.intent(&client, "get", json!({ "email": DESK })).await);
        assert_eq!(app.userinfo(&bos.access).await.expect_success()["sub"], "bo");
    }
}

async fn an_address_that_a_backend_gives_to_another_is_no_proof_for_its_former_holder(database: Database) {
    for bo_is_known in [false, true] {
        let (app, client, _) = database.with_google().await;
        let app = app.stop().await.with(handoff::SETTINGS).with(SMTP).start().await;
        let verified = json!({ "email": DESK, "email_verified": true });
        app.api("PUT", "/users/ann", verified.clone()).await.expect_success();
        if bo_is_known {
            app.api("PUT", "/users/bo", merged(verified.clone(), json!({ "email": "bo@example.com" })))
                .await
                .expect_success();
        }
        assert_eq!(app.api("PUT", "/users/bo", json!({ "email": DESK })).await.status, 409);
        assert_eq!(app.api("POST", "/users", verified.clone()).await.status, 409);
        assert_eq!(app.stored_user(DESK).await["email_verified"], true, "nobody was vouched for");
        let challenge = app.browser().open(&client.auth(&[])).await.returned("challenge");
        let acceptance = json!({ "challenge": challenge, "user_id": "bo", "user": verified });
        assert_eq!(app.api("POST", "/handoffs/accept", acceptance).await.status, 409);
        let attempt = app.items(&format!("/attempts?q={DESK}")).await.remove(0);
        assert_eq!([&attempt["cause"], &attempt["user_id"]], ["email_not_proof", "ann"]);
        assert!(text(&attempt["received"]).contains("vouches for the address under another id"));
        assert!(app.api_get("/users/bo").await.json()["email_verified"] != true, "he has left his old one");
        assert_desk_is_no_proof_for_ann(&app, &client).await;
    }
}

async fn an_account_that_was_once_confirmed_is_never_claimed(database: Database) {
    let (app, client, _) = database.with_client_and_user(SMTP).await;
    let browser = app.signed_up(OWNER).await;
    browser.open(&mailed_links(&app).await[0]).await.press("Confirm", &[]).await;
    let tokens = app.link_in(&browser, &client).await;
    enroll(&app, &browser).await;
    let path = format!("/users/{}", text(&app.stored_user(OWNER).await["id"]));
    app.api("PATCH", &path, json!({ "email_verified": false })).await.expect_success();
    let question = reset_page(&app, OWNER).await.press("Save password", NEW_PASSWORD).await;
    assert_eq!(question.heading(), "Two-step verification");
    assert!(app.works(&client, &tokens).await);
}

async fn a_user_who_must_confirm_their_address_is_named_on_the_attempt(database: Database) {
    let settings = [SMTP, &[("sign_in.require_verified_email", "true")]].concat();
    let (app, client, _) = database.with_client_and_user(&settings).await;
    let user = app.user_with(OWNER, json!({ "email_verified": false })).await;
    let stopped = app.consent_page(&client, &user, &[]).await;
    stopped.browser.open(&client.auth(&[])).await;
    assert_eq!(app.items(&format!("/attempts?q={OWNER}&cause=email_unverified")).await.len(), 2);
}

async fn an_account_that_anybody_made_is_still_so_after_an_export(database: Database) {
    let (app, copy) = (database.start(&[("sign_in.sign_up", "true")]).await, database.start(&[]).await);
    app.signed_up(OWNER).await;
    let export = app.installation.run("user export --password-hashes").await.stdout;
    std::fs::write(copy.installation.file("users.csv"), export).unwrap();
    copy.installation.run("user import users.csv --json").await.json();
    let join = copy.installation.run(&format!("user add-identity {OWNER} google 7")).await;
    assert!(join.complaint().contains("a stranger may hold it"));
    let promotion = copy.installation.run(&format!("user edit {OWNER} --support")).await;
    assert!(promotion.stderr.contains("It will lose its password"), "a script is told");
}
