//! Rotating and retiring a client's secret.

use crate::support::*;

on_both_databases![
    the_dashboard_asks_before_retiring_a_secret_that_may_be_in_use,
    a_rotated_secret_overlaps_until_it_is_retired,
    an_overlap_can_end_by_itself,
];

pub async fn rotate(app: &App, client: &Client, rotation: Value) -> Client {
    let reply = app.api("POST", &format!("/clients/{}/secret", client.id), rotation).await;
    Client { secret: text(&reply.expect_success()["client_secret"]), ..client.clone() }
}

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
#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn a_terminal_is_asked_before_a_secret_in_use_ends_and_a_script_is_not() {
    let (app, old, user) = Database::Sqlite.with_client_and_user(&[]).await;
    let token = app.link(&old, &user).await.refresh;
    let at_once = format!("client rotate-secret {} --overlap-hours 0", old.id);
    assert!(app.installation.run_at_a_terminal(&at_once, "\n").await.contains("nothing was changed"));
    let (new, retire) = (rotate(&app, &old, json!({})).await, format!("client retire-secret {}", old.id));
    for (typed, status) in [("n\n", 200), ("y\n", 503)] {
        assert!(app.installation.run_at_a_terminal(&retire, typed).await.contains("Go on?"));
        assert_eq!(app.refresh(&old, &token).await.status, status);
    }
    assert!(app.installation.run(&at_once).await.succeeded);
    assert_eq!(app.refresh(&new, &token).await.status, 503);
}

async fn a_rotated_secret_overlaps_until_it_is_retired(database: Database) {
    let (app, old, user) = database.with_client_and_user(&[]).await;
    let (path, token) = (format!("/clients/{}", old.id), app.link(&old, &user).await.refresh);
    let works = async |client: &Client| app.refresh(client, &token).await.status == 200;
    let mislaid = rotate(&app, &old, json!({})).await;
    assert!(works(&mislaid).await);
    assert_eq!(
        app.api_get(&path).await.expect_success()["old_secret"],
        json!({ "expires_at": null, "last_used_at": null })
    );
    assert_eq!(app.api("POST", &format!("{path}/secret"), json!({})).await.status, 409);
    let new = rotate(&app, &old, json!({ "keep_old": true })).await;
    app.wait(days(400));
    assert!(!works(&mislaid).await);
    app.wait(seconds(1));
    assert!(works(&old).await && works(&new).await);
    assert!(app.api_get(&path).await.expect_success()["old_secret"]["last_used_at"].is_string());
    assert_eq!(
        app.api_get("/overview").await.expect_success()["attention"][0]["message"],
        "Google (demo-1) is still sending a secret that was replaced"
    );

    app.api_delete(&format!("{path}/old-secret")).await;
    assert_eq!([works(&old).await, works(&new).await], [false, true]);
    assert_eq!(app.latest_attempt().await["cause"], "expired_secret");
}

async fn an_overlap_can_end_by_itself(database: Database) {
    let (app, old, user) = database.with_client_and_user(&[]).await;
    let token = app.link(&old, &user).await.refresh;
    rotate(&app, &old, json!({ "overlap_hours": 24 })).await;
    assert_eq!(app.refresh(&old, &token).await.status, 200);
    app.wait(days(1));
    assert_eq!(app.refresh(&old, &token).await.status, 503);
}
