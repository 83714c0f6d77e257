//! Managing users, through the admin API and the dashboard.

use crate::{accounts::identities::stored, support::*};

on_both_databases![
    a_backend_manages_users_but_not_operators,
    the_last_operator_cannot_be_removed,
    deleting_a_user_deletes_their_data,
    an_address_changed_in_the_dashboard_is_unverified_until_a_separate_act,
    a_stale_user_form_changes_only_what_was_edited,
    disabling_a_user_with_live_links_asks_first,
];

async fn dashboard_page(app: &App, user: &User) -> Page {
    app.signed_in(&app.operator().await).await.open(&format!("/admin/users/{}", user.id)).await
}

async fn a_backend_manages_users_but_not_operators(database: Database) {
    let (app, client, ann) = database.with_client_and_user(&[]).await;
    let (key, operator) = (app.key_with_role("backend").await, app.operator().await);
    let backend = async |method: &str, path: &str, body| app.api_as(&key, method, path, body).await.status;
    assert_eq!(
        backend("PUT", "/users/auth0%7C007", json!({ "email": "cy@example.com", "email_verified": true }))
            .await,
        201
    );
    assert_eq!(backend("PUT", "/users/auth0%7C007", json!({ "email": "moved@example.com" })).await, 200);
    assert_eq!(app.items("/users?q=auth0%7C007").await[0]["email_verified"], false);

    let operators_link = text(&app.link_of(&app.link(&client, &operator).await.access).await["id"]);
    let own = format!("/users/{}", operator.id);
    let forbidden = [
        ("PATCH", own.clone(), json!({ "password": "taken over" })),
        ("PUT", own.clone(), json!({ "operator": false })),
        ("DELETE", own.clone(), Value::Null),
        ("POST", format!("{own}/reset-link"), Value::Null),
        ("DELETE", format!("{own}/second-factor"), Value::Null),
        ("DELETE", format!("{own}/sessions"), Value::Null),
        ("DELETE", format!("/links/{operators_link}"), Value::Null),
        ("POST", "/links/revoke".into(), json!({ "client_id": client.id })),
        ("PATCH", format!("/users/{}", ann.id), json!({ "operator": true })),
        ("POST", "/users".into(), json!({ "email": "eve@example.com", "operator": true })),
    ];
    for (method, path, body) in forbidden {
        assert_eq!(backend(method, &path, body).await, 403, "{method} {path}");
    }
    let issued_earlier = text(
        &app.api_as(&key, "POST", &format!("/users/{}/reset-link", ann.id), Value::Null)
            .await
            .expect_success()["url"],
    );
    let opened_earlier = app.signed_in(&ann).await;
    app.edit_user(&ann, json!({ "operator": true })).await;
    assert!(opened_earlier.open("/admin").await.heading().starts_with("Sign in"));
    assert_eq!(app.browser().open(&issued_earlier).await.reply.status, 410);
}

async fn the_last_operator_cannot_be_removed(database: Database) {
    let app = database.start(&[]).await;
    let both = [app.operator().await, app.user_with("second@example.com", json!({ "operator": true })).await];
    let demote = async |user: &User| {
        app.api("PATCH", &format!("/users/{}", user.id), json!({ "operator": false })).await.status
    };
    let mut statuses = join_all(both.iter().map(demote)).await;
    statuses.sort();
    assert_eq!(statuses, [200, 409]);
    let last = format!("/users/{}", text(&app.items("/users?operator=true").await[0]["id"]));
    assert_eq!(
        [
            app.api("PATCH", &last, json!({ "disabled": true })).await.status,
            app.api("DELETE", &last, Value::Null).await.status
        ],
        [409, 409]
    );
}

async fn deleting_a_user_deletes_their_data(database: Database) {
    let (app, client, _) = database.with_google().await;
    let user = app.user("ann@gmail.com").await;
    let browser = app.signed_in(&user).await;
    let tokens = app.link_in(&browser, &client).await;
    app.intent(&client, "get", json!({})).await.expect_success();
    app.api("POST", &format!("/users/{}/reset-link", user.id), Value::Null).await.expect_success();
    app.api_delete(&format!("/users/{}", user.id)).await;
    assert_eq!(
        join_all(
            ["users", "links", "codes", "identities", "tickets", "attempts"].map(|table| app.rows_in(table))
        )
        .await,
        [0; 6]
    );
    assert!(!app.api_get("/audit").await.body.contains(&user.email));

    app.user_with(&user.email, json!({ "id": user.id })).await;
    assert!(
        !app.works(&client, &tokens).await && browser.open("/account").await.heading().starts_with("Sign in")
    );
    assert_eq!(app.api_get("/overview").await.expect_success()["live_links"], 0);
    let refusals = app.items("/attempts?cause=link_ended").await;
    assert!(
        !refusals.is_empty() && refusals.iter().all(|attempt| attempt["user_id"].is_null()),
        "not theirs"
    );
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
