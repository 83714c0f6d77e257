//! What a provider says of an email address, and what it fails to say.

use super::{OWNER, account_on, vouched, with_owning_provider};
use crate::support::*;

on_both_databases![
    nothing_is_made_or_joined_while_userinfo_fails,
    any_word_that_an_address_is_unverified_outranks_trust,
    a_known_user_signs_in_while_userinfo_fails_and_keeps_their_address,
    another_subject_gets_no_account_whose_id_is_known_to_be_a_subject,
    users_follow_their_address_to_a_new_owning_provider,
];

const TRUST: Pairs<'_> = &[("providers.acme.trust_email", "true")];

async fn nothing_is_made_or_joined_while_userinfo_fails(database: Database) {
    let (app, client, acme) = with_owning_provider(database, TRUST).await;
    let ann = app.user(OWNER).await;
    let failures =
        [(503, json!({})), (401, json!({})), (200, json!("<html>")), (200, vouched("other", OWNER))];
    for (status, reply) in failures {
        acme.answer_userinfo(status, reply);
        for id_token in [json!({ "sub": "7" }), json!({ "sub": "7", "email": OWNER })] {
            let page = acme.sign_in(&app, &app.browser().open(&client.auth(&[])).await, id_token).await;
            assert!(page.alert().contains("Try again"), "{status}: {}", page.heading());
            assert_eq!([app.rows_in("users").await, app.rows_in("identities").await], [1, 0]);
            let attempt = app.latest_attempt().await;
            assert!(attempt["cause"] == "provider_failed" && text(&attempt["received"]).contains("userinfo"));
        }
    }
    acme.answer_userinfo(200, vouched("7", OWNER));
    assert_eq!(account_on(&acme.open_account(&app, json!({ "sub": "7" })).await), Some(ann.id));
}

async fn any_word_that_an_address_is_unverified_outranks_trust(database: Database) {
    let (app, _, acme) = with_owning_provider(database, TRUST).await;
    let ann = app.user(OWNER).await;
    let denials = [
        (json!({}), json!({ "email": OWNER, "email_verified": false })),
        (json!({}), json!({ "email_verified": "false" })),
        (json!({}), json!({ "email": "other@example.com", "email_verified": false })),
        (json!({ "email_verified": true }), json!({ "email": OWNER, "email_verified": false })),
        (json!({ "email_verified": true, "xms_edov": false }), json!({})),
    ];
    let stated = json!({ "sub": "7", "email": OWNER });
    for (id_token, userinfo) in denials {
        acme.answer_userinfo(200, merged(json!({ "sub": "7" }), userinfo.clone()));
        let page = acme.open_account(&app, merged(stated.clone(), id_token.clone())).await;
        assert_eq!(account_on(&page), None, "{id_token} {userinfo}");
    }
    acme.answer_userinfo(200, stated.clone());
    assert_eq!(account_on(&acme.open_account(&app, stated).await), Some(ann.id));
}

async fn a_known_user_signs_in_while_userinfo_fails_and_keeps_their_address(database: Database) {
    let (app, _, acme) = with_owning_provider(database, TRUST).await;
    acme.answer_userinfo(503, json!({}));
    assert_eq!(account_on(&acme.open_account(&app, vouched("7", OWNER)).await).unwrap(), "7");
    let page = acme.open_account(&app, json!({ "sub": "7", "email": "typed@example.com" })).await;
    assert_eq!(account_on(&page).unwrap(), "7");
    assert_eq!(app.stored_user(OWNER).await["email_verified"], true);
}

async fn another_subject_gets_no_account_whose_id_is_known_to_be_a_subject(database: Database) {
    let (app, _, acme) = with_owning_provider(database, &[]).await;
    app.user_with("operator@example.com", json!({ "operator": true })).await;
    let removals: [&[&str]; 2] =
        [&["user remove-identity 0 acme"], &["user edit 1 --operator", "user edit 1 --operator=false"]];
    for (id, commands) in removals.into_iter().enumerate() {
        let (id, email) = (id.to_string(), format!("user{id}@example.com"));
        acme.open_account(&app, vouched(&id, &email)).await;
        for command in commands {
            app.installation.run(&format!("{command} --json")).await.json();
        }
        assert_eq!(account_on(&acme.open_account(&app, vouched("other", &email)).await), None);
        assert_eq!(account_on(&acme.open_account(&app, vouched(&id, &email)).await), Some(id));
    }

    let app = app.stop().await.with(&[("providers.acme.join_by_email", "false")]).start().await;
    app.user_with(OWNER, json!({ "id": "20" })).await;
    assert_eq!(account_on(&acme.open_account(&app, vouched("21", OWNER)).await), None);
    assert_eq!(app.stored_user(OWNER).await["email_verified"], false);
    assert_eq!(account_on(&acme.open_account(&app, vouched("20", "new@example.com")).await).unwrap(), "20");
}

async fn users_follow_their_address_to_a_new_owning_provider(database: Database) {
    let (app, _, acme) = with_owning_provider(database, &[]).await;
    acme.open_account(&app, vouched("7", OWNER)).await;
    let successor = IdentityProvider::start("acme").await;
    let app = successor.added_to(&app.stop().await, true).start().await;
    assert_eq!(account_on(&successor.open_account(&app, vouched("new-7", OWNER)).await).unwrap(), "7");
}
