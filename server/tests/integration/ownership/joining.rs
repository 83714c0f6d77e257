//! The way through for a user who is refused for lack of proof.

use super::{OWNER, account_on, vouched, with_owning_provider};
use crate::support::*;

on_both_databases![
    a_user_with_a_new_sub_is_found_by_address_and_joined,
    joining_first_empties_an_account_that_anybody_could_have_made,
    an_identity_is_joined_to_one_account_by_those_who_may,
];

async fn a_user_with_a_new_sub_is_found_by_address_and_joined(database: Database) {
    for is_linking in [true, false] {
        let (app, client, acme) = with_owning_provider(database, &[]).await;
        let earlier = acme.open_account(&app, vouched("old", OWNER)).await.browser;
        let tokens = app.link_in(&earlier, &client).await;
        let start = app.browser().open(&if is_linking { client.auth(&[]) } else { "/account".into() }).await;
        let refused = acme.sign_in(&app, &start, vouched("new", OWNER)).await;
        assert!(refused.alert().contains("give your email address"), "{}", refused.alert());

        let attempt = app.items(&format!("/attempts?q={OWNER}")).await.remove(0);
        assert_eq!([&attempt["cause"], &attempt["user_id"]], ["email_not_proof", "old"]);
        let operator = app.signed_in(&app.operator().await).await;
        let page = operator.open(&format!("/admin/attempts/{}", text(&attempt["id"]))).await;
        let question = page.follow("Join this identity").await;
        assert!(question.says("Its links stay"));
        question.press("Join the identity", &[]).await;

        assert_eq!(account_on(&acme.open_account(&app, vouched("new", OWNER)).await).unwrap(), "old");
        assert!(app.works(&client, &tokens).await && app.stored_user(OWNER).await["email_verified"] == true);
        assert_eq!(account_on(&earlier.open("/account").await), None);
        let former = acme.open_account(&app, vouched("old", "free@example.com")).await.alert();
        assert!(former.contains("did not work") && former.contains("contact"), "{former}");
    }
}

async fn joining_first_empties_an_account_that_anybody_could_have_made(database: Database) {
    let social = IdentityProvider::start("social").await;
    let app = social.added_to(&Installation::new(database).await, false).with(SMTP).start().await;
    let client = app.google_client().await;
    let strangers = app.link_in(&app.signed_up(OWNER).await, &client).await;
    assert!(social.open_account(&app, vouched("7", OWNER)).await.alert().contains("reset its password"));
    let join = format!("user add-identity {OWNER} Social 7");
    assert!(app.installation.run(&join).await.complaint().contains("its password and its 1 live link"));
    app.installation.run(&format!("{join} --empty-account --json")).await.json();
    assert!(account_on(&social.open_account(&app, vouched("7", OWNER)).await).is_some());
    assert!(app.stored_user(OWNER).await["has_password"] == false && !app.works(&client, &strangers).await);
    assert!(reset_page(&app, OWNER).await.says("Are these yours?"), "a join proves no address");
}

async fn an_identity_is_joined_to_one_account_by_those_who_may(database: Database) {
    let (app, client, _) = with_owning_provider(database, &[]).await;
    let users = [app.user(OWNER).await, app.user("bo@example.com").await, app.operator().await];
    let key = app.key_with_role("backend").await;
    let join = async |user: usize, provider: &str, subject: &str| {
        let path = format!("/users/{}/identities/{provider}", users[user].id);
        app.api_as(&key, "PUT", &path, json!({ "subject": subject })).await
    };
    assert!(join(0, "gogle", SUB).await.body.contains("must be one of google, acme"));
    assert_eq!(join(0, "acme", &users[1].id).await.status, 409, "the other account would be out of reach");
    let tries = [(0, " ", 422), (2, SUB, 403), (0, SUB, 204), (0, SUB, 204), (1, SUB, 409)];
    for (user, subject, status) in tries {
        assert_eq!(join(user, "google", subject).await.status, status, "{user} {subject}");
    }
    let tokens = Tokens::from(app.intent(&client, "get", json!({})).await);
    assert_eq!(app.userinfo(&tokens.access).await.expect_success()["sub"], users[0].id);
    assert_eq!(app.items("/audit").await[0]["action"], "user.add_identity");
}
