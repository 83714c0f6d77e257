//! What asks before it ends a secret, and what a form that was left open may change.

use std::{
    io::Write,
    process::{Command, Stdio},
};

use super::rotate;
use crate::support::*;

on_both_databases![
    the_dashboard_asks_before_retiring_a_secret_that_may_be_in_use,
    a_clients_form_applies_only_what_was_changed_in_it,
];

async fn the_dashboard_asks_before_retiring_a_secret_that_may_be_in_use(database: Database) {
    let (app, old, user) = database.with_client_and_user(&[]).await;
    let (token, operator) = (app.link(&old, &user).await.refresh, app.signed_in(&app.operator().await).await);
    let retire =
        async || operator.open(&format!("/admin/clients/{}", old.id)).await.press("Retire", &[]).await;
    let new = rotate(&app, &old, json!({})).await;
    assert!(retire().await.says("The new secret has not been used yet"));
    assert_eq!([app.refresh(&new, &token).await.status, app.refresh(&old, &token).await.status], [200, 200]);
    let question = retire().await;
    assert!(question.says("used in the last 24 hours") && question.says("1 live link"));
    assert_eq!(app.refresh(&old, &token).await.status, 200);
    assert!(question.press("Retire", &[]).await.says("The old secret no longer works"));
    assert_eq!(app.refresh(&old, &token).await.status, 503);

    let newest = rotate(&app, &old, json!({})).await;
    app.refresh(&newest, &token).await.expect_success();
    assert!(retire().await.says("The old secret no longer works"));
}

/// Runs a command on a terminal of its own, and returns what that showed.
async fn at_a_terminal(place: &Installation, arguments: &str, typed: &str) -> String {
    let line = format!("'{}' {arguments}", env!("CARGO_BIN_EXE_cufflink"));
    let mut script = Command::new("script");
    script.args(["--quiet", "--command", &line, "/dev/null"]).current_dir(place.folder.path());
    script.env("CUFFLINK_DATA_DIR", place.file("data")).stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut child = script.spawn().unwrap();
    child.stdin.as_mut().unwrap().write_all(typed.as_bytes()).unwrap();
    let output = tokio::task::spawn_blocking(|| child.wait_with_output().unwrap()).await.unwrap();
    String::from_utf8(output.stdout).unwrap()
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn a_terminal_is_asked_before_a_secret_in_use_ends_and_a_script_is_not() {
    let (app, old, user) = Database::Sqlite.with_client_and_user(&[]).await;
    let token = app.link(&old, &user).await.refresh;
    let at_once = format!("client rotate-secret {} --overlap-hours 0", old.id);
    assert!(at_a_terminal(&app.installation, &at_once, "\n").await.contains("nothing was changed"));
    let (new, retire) = (rotate(&app, &old, json!({})).await, format!("client retire-secret {}", old.id));
    for (typed, status) in [("n\n", 200), ("y\n", 503)] {
        assert!(at_a_terminal(&app.installation, &retire, typed).await.contains("Go on?"));
        assert_eq!(app.refresh(&old, &token).await.status, status);
    }
    assert!(app.installation.run(&at_once).await.succeeded);
    assert_eq!(app.refresh(&new, &token).await.status, 503);
}

async fn a_clients_form_applies_only_what_was_changed_in_it(database: Database) {
    let app = database.start(&[]).await;
    let client = app.google_client_with(json!({ "implicit": true })).await;
    let stale =
        app.signed_in(&app.operator().await).await.open(&format!("/admin/clients/{}", client.id)).await;
    let meanwhile = json!({ "implicit": false, "risc": true, "project_id": "demo-2", "resources": ["https://api.example"] });
    app.edit_client(&client, merged(meanwhile.clone(), json!({ "redirect_uris": ["https://a.example/"] })))
        .await;
    let typed = [("name", "Home"), ("oauth_playground", "true"), ("resources", ""), ("redirect_uris", "")];
    assert!(stale.press("Save", &typed).await.says("Saved."));
    let saved = app.api_get(&format!("/clients/{}", client.id)).await.expect_success();
    let redirects = ["https://a.example/", "https://developers.google.com/oauthplayground"];
    assert_eq!(
        merged(saved.clone(), json!({})),
        merged(merged(saved, meanwhile), json!({ "name": "Home", "redirect_uris": redirects }))
    );
}
