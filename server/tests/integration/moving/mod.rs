//! Bringing links from another server. end2end moves them from real ones.

mod adoption;
mod link_import;
pub mod old_server;

use crate::support::*;

on_both_databases![
    the_old_id_and_a_short_secret_can_be_kept,
    the_overview_notices_a_move_that_brought_no_links
];

async fn the_old_id_and_a_short_secret_can_be_kept(database: Database) {
    let (app, _, user) = database.with_client_and_user(&[]).await;
    let add = "client add --profile google --project-id demo-1 --id old-id --secret-stdin".split(' ');
    let added = app.installation.run_with_input(&add.collect::<Vec<_>>(), "s3cret\n").await;
    assert!(
        added.succeeded && added.stdout.contains("Warning: The secret has only 6 characters"),
        "{added:?}"
    );
    let client = Client { id: "old-id".into(), secret: "s3cret".into(), redirect: R.into(), pkce: false };
    assert!(app.works(&client, &app.link(&client, &user).await).await);

    let wizard = app.signed_in(&app.operator().await).await.open("/admin/new-client/google").await;
    let fields = [("project_id", "demo-1"), ("client_secret", "s3cret"), ("allow_short_secret", "true")];
    assert!(wizard.press("Create client", &fields[..2]).await.alert().contains("allow a short secret"));
    assert!(wizard.press("Create client", &fields).await.says("only 6 characters"));
}

async fn the_overview_notices_a_move_that_brought_no_links(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    let attention = async || app.api_get("/overview").await.expect_success()["attention"].clone();
    let ours = app.link(&client, &user).await.refresh;
    for number in 0..10 {
        for token in [&ours[..ours.len() - 1], "made-up-by-the-doctor"] {
            app.refresh(&client, token).await;
        }
        assert_eq!(attention().await, json!([]));
        assert_eq!(app.refresh(&client, &format!("theirs-{number}")).await.outcome(), "400 invalid_grant");
    }
    assert!(text(&attention().await[0]["message"]).contains("another server issued"));
    app.edit_client(
        &client,
        json!({ "adopt_from": "http://127.0.0.1:1/t", "adopt_userinfo": "http://127.0.0.1:1/u" }),
    )
    .await;
    assert_eq!(attention().await, json!([]));
}
