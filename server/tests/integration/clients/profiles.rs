//! A client that was added with the wrong profile can be mended.

use crate::support::*;

on_both_databases![a_changed_profile_keeps_the_links_and_the_redirects];

async fn a_changed_profile_keeps_the_links_and_the_redirects(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    let tokens = app.link(&client, &user).await;
    let edit = format!("client edit {} --profile generic --json", client.id);
    let generic = app.installation.run(&edit).await.json();
    assert_eq!([&generic["profile"], &generic["project_id"]], [&json!("generic"), &Value::Null]);
    assert!(text(&generic["warnings"][0]).contains("project_id"));
    assert!(app.works(&client, &tokens).await && app.works(&client, &app.link(&client, &user).await).await);

    let path = format!("/admin/clients/{}", client.id);
    let page = app.signed_in(&app.operator().await).await.open(&path).await;
    assert!(page.press("Change the profile", &[("profile", "google")]).await.says("Saved."));
    assert_eq!(app.consent_page(&client, &user, &[]).await.heading(), "Link your Cufflink account to Google");
    assert!(app.works(&client, &tokens).await);

    let public = app.agent(json!({ "public": true })).await;
    assert_eq!(
        app.api("PATCH", &format!("/clients/{}", public.id), json!({ "profile": "alexa" })).await.status,
        422
    );
}
