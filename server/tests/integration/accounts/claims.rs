//! Who made an account decides what a reset by mail does to its links.

use crate::{accounts::second_factor::enroll, support::*};

on_both_databases![
    a_reset_keeps_the_links_and_second_factor_of_an_account_that_the_service_made,
    a_reset_keeps_the_links_of_a_user_whose_proven_address_a_backend_changed,
    a_user_made_by_streamlined_linking_is_asked_and_can_keep_their_link,
    keeping_needs_the_second_factor_and_covers_only_what_was_listed,
    an_owning_providers_account_is_never_claimed,
    a_claim_ends_nothing_without_a_clear_answer,
];

const KEEP: Pairs<'_> = &[("password", "the owner's password"), ("keep", "true")];

async fn a_reset_keeps_the_links_and_second_factor_of_an_account_that_the_service_made(database: Database) {
    let (app, client, _) = database.with_client_and_user(SMTP).await;
    let hash = app.node.hashing.hash(&PASSWORD.into()).await.unwrap();
    let rows =
        format!("id,email,password_hash\n1,import@example.com,\"{hash}\"\n2,old@example.com,\"{hash}\"\n");
    std::fs::write(app.installation.file("users.csv"), rows).unwrap();
    app.installation.run("user import users.csv --json").await.json();
    app.api("PATCH", "/users/2", json!({ "email": "moved@example.com" })).await.expect_success();
    app.user_with("backend@example.com", json!({ "email_verified": false })).await;
    let add = ["user", "add", "operator@example.com", "--password-stdin", "--json"];
    app.installation.run_with_input(&add, PASSWORD).await.json();

    for (name, creator) in
        [("import", "import"), ("moved", "import"), ("backend", "backend"), ("operator", "operator")]
    {
        let user = User { id: String::new(), email: format!("{name}@example.com") };
        assert_eq!(app.stored_user(&user.email).await["created_by"], creator);
        let browser = app.signed_in(&user).await;
        let (tokens, authenticator) = (app.link_in(&browser, &client).await, enroll(&app, &browser).await);
        let page = reset_page(&app, &user.email).await;
        assert!(!page.says("Are these yours?"), "{name}");
        let question = page.press("Save password", NEW_PASSWORD).await;
        assert_eq!(question.heading(), "Two-step verification", "{name}");
        let account = question.press("Continue", &[("code", &authenticator.next_code(&app))]).await;
        assert!(account.says("Your password was saved") && app.works(&client, &tokens).await, "{name}");
    }
}

async fn a_reset_keeps_the_links_of_a_user_whose_proven_address_a_backend_changed(database: Database) {
    let (app, client, _) = database.with_client_and_user(SMTP).await;
    let browser = app.signed_up("zoe@example.com").await;
    browser.open(&mailed_links(&app).await[0]).await.press("Confirm", &[]).await;
    let tokens = app.link_in(&browser, &client).await;
    let id = text(&app.stored_user("zoe@example.com").await["id"]);
    app.api("PATCH", &format!("/users/{id}"), json!({ "email": "zoe@example.net" })).await.expect_success();
    reset_page(&app, "zoe@example.net").await.press("Save password", NEW_PASSWORD).await;
    assert!(app.works(&client, &tokens).await);
}

async fn a_user_made_by_streamlined_linking_is_asked_and_can_keep_their_link(database: Database) {
    let (app, client, _) = database.with_google().await;
    let app = app.installation.with(SMTP).start().await;
    let bob = json!({ "email": "bob@example.net" });
    let tokens = Tokens::from(app.intent(&client, "create", bob.clone()).await);
    assert_eq!(app.stored_user("bob@example.net").await["created_by"], "streamlined");
    let page = reset_page(&app, "bob@example.net").await;
    let linked_at: jiff::Timestamp = text(&app.link_of(&tokens.access).await["created_at"]).parse().unwrap();
    let linked_on = linked_at.strftime("Linked on %B %-d, %Y").to_string();
    assert!(page.says("Are these yours?") && page.says(&linked_on) && page.says("Sign in with Google"));

    let unasked = page
        .browser
        .post("/reset", &[("csrf", &page.value("csrf")), ("ticket", &page.value("ticket")), NEW_PASSWORD[0]])
        .await;
    assert!(unasked.says("Are these yours?") && app.works(&client, &tokens).await);
    let too_short = page.press("Save password", &[("password", "short"), ("keep", "true")]).await;
    assert!(!too_short.alert().is_empty());
    // The box is still ticked.
    assert!(too_short.press("Save password", NEW_PASSWORD).await.says("Unlink"));
    assert!(app.works(&client, &tokens).await);
    assert_eq!(app.intent(&client, "get", bob).await.status, 200);
    assert!(!reset_page(&app, "bob@example.net").await.says("Are these yours?"));
}

async fn keeping_needs_the_second_factor_and_covers_only_what_was_listed(database: Database) {
    let (app, client, _) = database.with_client_and_user(SMTP).await;
    let browser = app.signed_up("zoe@example.com").await;
    let (listed, authenticator) = (app.link_in(&browser, &client).await, enroll(&app, &browser).await);
    let page = reset_page(&app, "zoe@example.com").await;
    app.wait(seconds(1));
    let unlisted = app.link_in(&browser, &client).await;
    for code in ["", "123456"] {
        let refused = page.press("Save password", &[KEEP, &[("code", code)]].concat()).await;
        assert!(refused.alert().contains("code is not right"));
        assert!(refused.texts("input[name=keep][checked]").is_empty());
    }
    assert_eq!(browser.open("/account").await.heading(), "Your account");

    let code = authenticator.next_code(&app);
    let fields = [KEEP, &[("code", &code)]].concat();
    for account in join_all([(); 2].map(|()| page.press("Save password", &fields))).await {
        assert!(account.says("Turn off two-step verification"), "{}", account.heading());
    }
    assert_eq!([app.works(&client, &listed).await, app.works(&client, &unlisted).await], [true, false]);
}

async fn an_owning_providers_account_is_never_claimed(database: Database) {
    let acme = IdentityProvider::start("acme").await;
    let app = acme.added_to(&Installation::new(database).await, true).with(SMTP).start().await;
    let client = app.google_client().await;
    let stranger = json!({ "sub": "7", "email": "owner@example.com", "email_verified": false });
    let account = acme.open_account(&app, stranger).await;
    let tokens = app.link_in(&account.browser, &client).await;
    assert_eq!(app.stored_user("owner@example.com").await["created_by"], "owning_provider");

    forgot(&app.browser().open("/account").await, "owner@example.com").await;
    assert!(mailed_links(&app).await.is_empty());
    account.press("Send a confirmation link", &[]).await;
    let confirmation = mailed_links(&app).await.remove(0);
    assert!(!app.browser().open(&confirmation).await.says("I did not create this account"));
    assert_eq!(app.browser().open(&confirmation.replace("/verify", "/reset")).await.reply.status, 410);

    acme.open_account(&app, json!({ "sub": "7", "email": "own@example.com", "email_verified": true })).await;
    assert!(
        reset_page(&app, "own@example.com").await.press("Save password", NEW_PASSWORD).await.says("Unlink")
    );
    assert!(app.works(&client, &tokens).await);
}

async fn a_claim_ends_nothing_without_a_clear_answer(database: Database) {
    let (app, client, _) = database.with_client_and_user(SMTP).await;
    let browser = app.signed_up("zoe@example.com").await;
    let empty = reset_page(&app, "zoe@example.com").await;
    let (tokens, authenticator) = (app.link_in(&browser, &client).await, enroll(&app, &browser).await);
    let question = empty.press("Save password", NEW_PASSWORD).await;
    assert!(question.says("Are these yours?") && app.works(&client, &tokens).await);

    let code = authenticator.next_code(&app);
    let without_tick = [NEW_PASSWORD, &[("code", &code)]].concat();
    let ticked = question.press("Save password", &without_tick).await;
    assert_eq!(ticked.texts("input[name=keep][checked]").len(), 1);
    assert_eq!(ticked.press("Save password", &without_tick).await.heading(), "Your account");
    assert!(app.works(&client, &tokens).await);
}
