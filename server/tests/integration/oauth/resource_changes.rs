//! An operator changes what the API is called, after links were made for it.

use crate::support::*;

on_both_databases![
    changing_the_only_resource_warns_with_the_count_and_the_links_can_be_moved,
    a_move_to_the_wrong_resource_is_held_and_can_be_mended,
    the_command_and_the_dashboard_warn_and_move_too,
    only_links_for_an_unlisted_resource_are_moved_however_many_there_are,
];

const OLD: &str = "https://old.example/api";
const NEW: &str = "https://new.example/api";

async fn check(app: &App, resource: &str, tokens: &Tokens) -> u16 {
    app.with_bearer(&format!("/check?resource={resource}"), &tokens.access).await.status
}

async fn changing_the_only_resource_warns_with_the_count_and_the_links_can_be_moved(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    let edit = async |changes| app.api("PATCH", &format!("/clients/{}", client.id), changes).await;
    let for_none = app.link(&client, &user).await;
    assert!(
        text(&edit(json!({ "resources": [OLD] })).await.expect_success()["warnings"][0])
            .contains("1 live link ")
    );
    let tokens = app.link(&client, &user).await;
    assert!(
        text(&edit(json!({ "resources": [NEW] })).await.expect_success()["warnings"][0])
            .contains("2 live links")
    );
    let refreshes = async || {
        let naming = async |resource| {
            app.refresh_with(&client, &tokens.refresh, &[("resource", resource)]).await.status
        };
        [naming(OLD).await, naming(NEW).await, naming("https://other.example").await]
    };
    assert_eq!((check(&app, NEW, &tokens).await, refreshes().await), (401, [200, 503, 400]));
    assert_eq!(app.api_get("/overview").await.expect_success()["attention"][0]["cause"], "resource_changed");

    assert_eq!(edit(json!({ "move_links_to": OLD })).await.status, 422);
    assert_eq!(edit(json!({ "move_links_to": NEW })).await.expect_success()["moved_links"], 2);
    assert_eq!(refreshes().await, [200, 200, 400]);
    assert_eq!(
        [check(&app, NEW, &tokens).await, check(&app, NEW, &for_none).await, check(&app, OLD, &tokens).await],
        [200, 200, 401]
    );
}

async fn a_move_to_the_wrong_resource_is_held_and_can_be_mended(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    app.edit_client(&client, json!({ "resources": [OLD] })).await;
    let tokens = app.link(&client, &user).await;
    let refresh = async || app.refresh_with(&client, &tokens.refresh, &[("resource", NEW)]).await.status;
    let wrong = "https://wrong.example/api";
    app.edit_client(&client, json!({ "resources": [NEW, wrong], "move_links_to": wrong })).await;
    assert_eq!(refresh().await, 503);
    app.edit_client(&client, json!({ "resources": [NEW], "move_links_to": NEW })).await;
    assert_eq!(refresh().await, 200);
}

async fn the_command_and_the_dashboard_warn_and_move_too(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    let tokens = app.link(&client, &user).await;
    let edit = async |flags: String| {
        app.installation.run(&format!("client edit {} {flags}", client.id)).await.stdout
    };
    let warned = edit(format!("--resource {OLD}")).await;
    assert!(warned.contains("1 live link") && warned.contains("--move-links-to"), "{warned}");
    assert!(edit(format!("--move-links-to {OLD}")).await.contains("Moved 1 link."));
    assert_eq!(check(&app, OLD, &tokens).await, 200);

    let page =
        app.signed_in(&app.operator().await).await.open(&format!("/admin/clients/{}", client.id)).await;
    let saved = page.press("Save", &[("resources", NEW)]).await;
    assert!(page.texts(".warning").is_empty() && saved.texts(".warning").concat().contains("1 live link"));
    let moved = saved
        .press("Move the links", &[("move_links_to", &saved.attribute("#move_links_to option", "value"))])
        .await;
    assert!(moved.says("The links were moved") && moved.texts(".warning").is_empty());
    assert_eq!(check(&app, NEW, &tokens).await, 200);
}

async fn only_links_for_an_unlisted_resource_are_moved_however_many_there_are(database: Database) {
    let (app, _, user) = database.with_client_and_user(&[]).await;
    let kept = "https://kept.example";
    let agent = app.agent(json!({ "resources": [OLD, kept] })).await;
    app.link_with(&agent, &user, &[("resource", OLD)]).await;
    let tokens = app.link_with(&agent, &user, &[("resource", kept)]).await;
    app.sql(
        "WITH RECURSIVE copies (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM copies WHERE n < 2499) \
         INSERT INTO links (id, user_id, client_id, method, scope, resource, token_hash, live, generation, created_at) \
         SELECT id || n, user_id, client_id, method, scope, resource, token_hash, live, generation, created_at + n % 2 \
         FROM links, copies WHERE resource LIKE '%old%'",
    )
    .await;
    let changes = json!({ "resources": [kept, NEW], "move_links_to": NEW });
    assert_eq!(
        app.api("PATCH", &format!("/clients/{}", agent.id), changes).await.expect_success()["moved_links"],
        2500
    );
    assert_eq!(
        (app.rows_in(&format!("links WHERE resource = '{NEW}'")).await, check(&app, kept, &tokens).await),
        (2500, 200)
    );
}
