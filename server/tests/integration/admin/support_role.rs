use crate::support::*;

on_both_databases![support_helps_ordinary_users_and_no_operator, support_is_no_way_to_more_or_to_no_operator];

async fn support_helps_ordinary_users_and_no_operator(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    let (operator, helper) =
        (app.operator().await, app.user_with("help@example.com", json!({ "support": true })).await);
    let (of_user, of_operator) = (app.link(&client, &user).await, app.link(&client, &operator).await);
    let browser = app.signed_in(&helper).await;
    let found = browser.open("/admin/search?q=ann").await;
    assert_eq!(found.texts("nav li"), ["Overview", "Links", "Attempts", "Users"]);
    let page = found.follow(&user.email).await;
    assert_eq!(page.texts("main .actions :is(button, a)"), ["Issue a reset link", "Revoke all links"]);
    assert!(page.press("Issue a reset link", &[]).await.says("/reset?ticket="));

    let link = text(&app.link_of(&of_operator.access).await["id"]);
    let csrf = browser.csrf().await;
    for path in [
        format!("/admin/users/{}/reset-link", operator.id),
        format!("/admin/users/{}/reset-link", helper.id),
        format!("/admin/revoke?user_id={}", operator.id),
        format!("/admin/revoke?link_id={link}"),
        format!("/admin/revoke?client_id={}", client.id),
    ] {
        assert_eq!(browser.post(&path, &[("csrf", &csrf)]).await.reply.status, 403, "{path}");
    }
    page.follow("Revoke all links").await.press("Revoke 1 link", &[]).await;
    assert!(!app.works(&client, &of_user).await && app.works(&client, &of_operator).await);
}

async fn support_is_no_way_to_more_or_to_no_operator(database: Database) {
    let (app, _, user) = database.with_client_and_user(&[]).await;
    let (operator, backend) = (app.operator().await, app.key_with_role("backend").await);
    let edit = async |user: &User, changes| app.api("PATCH", &format!("/users/{}", user.id), changes).await;
    assert_eq!(
        app.api_as(&backend, "PATCH", &format!("/users/{}", user.id), json!({ "support": true }))
            .await
            .status,
        403
    );
    assert_eq!(edit(&user, json!({ "support": true })).await.expect_success()["operator"], true);
    assert_eq!(edit(&operator, json!({ "support": true })).await.status, 409);
    assert_eq!(edit(&operator, json!({ "disabled": true })).await.status, 409);
    assert_eq!(edit(&user, json!({ "support": false })).await.expect_success()["operator"], false);
}
