//! A user's identities at Google and at other providers.

use crate::support::*;

on_both_databases![
    an_identity_is_shown_and_can_be_removed_everywhere,
    promotion_drops_identities,
    nobody_makes_a_local_account_beside_an_owning_provider,
];

pub async fn stored(app: &App, user: &User) -> Value {
    app.api_get(&format!("/users/{}", user.id)).await.expect_success()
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
