//! From a trial to production: knowing what is missing, and hearing of trouble.

mod alerts;
mod preflight;
mod support_role;

use crate::support::*;

on_both_databases![
    each_client_has_figures_of_its_own,
    a_flood_pushes_out_only_its_own_attempts,
    metrics_are_served_while_the_database_is_down,
    a_webhook_that_hangs_delays_no_other,
    a_webhook_that_is_gone_is_turned_off_until_it_is_enabled,
];

async fn each_client_has_figures_of_its_own(database: Database) {
    let (app, google, user) = database.with_client_and_user(&[]).await;
    let agent = app.agent(json!({})).await;
    let (tokens, other) = (app.link(&google, &user).await, app.link(&agent, &user).await);
    app.refresh(&google, &tokens.refresh).await.expect_success();
    app.refresh(&google, "cfr_unknown").await;
    app.unlink(&other.refresh).await;
    app.edit_client(&google, json!({ "disabled": true })).await;
    app.refresh(&google, &tokens.refresh).await;
    let figures = async |query: &str| {
        let overview = app.api_get(&format!("/overview{query}")).await.expect_success();
        let total = |name: &str| {
            overview["days"].as_array().unwrap().iter().map(|day| day[name].as_i64().unwrap()).sum::<i64>()
        };
        let concerns = overview["attention"].as_array().unwrap().len();
        let totals = ["links_made", "links_ended", "refreshes", "refusals", "holds"].map(total);
        json!([totals, overview["funnel"]["linked"], concerns])
    };
    assert_eq!(figures("").await, json!([[2, 1, 1, 1, 1], 2, 1]));
    assert_eq!(figures(&format!("?client_id={}", google.id)).await, json!([[1, 0, 1, 1, 1], 1, 1]));
    assert_eq!(figures(&format!("?client_id={}", agent.id)).await, json!([[1, 1, 0, 0, 0], 1, 0]));
    assert_eq!(app.api_get("/overview?client_id=nobody").await.status, 404);
    let page =
        app.signed_in(&app.operator().await).await.open(&format!("/admin/clients/{}", google.id)).await;
    assert_eq!(page.texts(".figures dd"), ["1", "0", "1", "1", "1"]);
}

async fn a_flood_pushes_out_only_its_own_attempts(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[("attempts.keep_count", "10")]).await;
    app.link(&client, &user).await;
    let waiting = app.browser().open(&client.auth(&[])).await;
    app.wait(seconds(1));
    for address in 2..14 {
        let form = app.browser_at(&format!("127.0.0.{address}")).open(&client.auth(&[])).await;
        let last = form.value("next").replace("/link/", "");
        // As that source's next 1,500 requests would leave it.
        app.sql(&format!(
            "WITH RECURSIVE numbers (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers WHERE n < 1500) \
             INSERT INTO attempts (id, kind, status, steps, source, due_at, created_at) \
             SELECT id || n, kind, status, steps, source, due_at, created_at + n FROM attempts, numbers WHERE id = '{last}'"
        ))
        .await;
    }
    cufflink::upkeep::clean(&app.node).await.unwrap();
    assert_eq!(app.rows_in("attempts").await, 2 + 12 * 250);
    waiting.sign_in(&user.email, PASSWORD).await.agree().await.code();
    app.wait(seconds(7200));
    cufflink::upkeep::clean(&app.node).await.unwrap();
    assert!(
        app.rows_in("attempts WHERE user_id IS NOT NULL").await == 2 && app.rows_in("attempts").await <= 12
    );
}

async fn metrics_are_served_while_the_database_is_down(database: Database) {
    let app = database.start(&[]).await;
    let has = async |line: &str| {
        app.with_bearer("/metrics", &app.key).await.body.lines().any(|metric| metric == line)
    };
    assert!(
        has(r#"cufflink_requests_total{route="/token",status="503"} 0"#).await
            && has("cufflink_database_up 1").await
    );
    app.set_database_down(true).await;
    assert!(has("cufflink_database_up 0").await);
    assert_eq!(app.with_bearer("/metrics", "cfk_guess").await.status, 401);
}

async fn a_webhook_that_hangs_delays_no_other(database: Database) {
    let (app, peer) = (database.start(&[]).await, Peer::start().await);
    let silent = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    for url in [format!("http://{}/", silent.local_addr().unwrap()), peer.at("/hook")] {
        app.api("POST", "/webhooks", json!({ "url": url })).await.expect_success();
    }
    for number in 0..30 {
        app.api("PUT", &format!("/users/{number}"), json!({})).await.expect_success();
    }
    peer.wait_for("/hook", 30).await;
    // Waiting behind the silent one, the last would have come only after most of its calls had timed out.
    assert!(app.rows_in("deliveries WHERE last_error IS NOT NULL").await <= 16);
    assert!(app.rows_in("deliveries WHERE status = 'pending' AND tries = 0").await > 0);
}

async fn a_webhook_that_is_gone_is_turned_off_until_it_is_enabled(database: Database) {
    let (app, peer) = (database.start(&[]).await, Peer::start().await);
    peer.answer("/hook", 410, &[], "");
    let id =
        text(&app.api("POST", "/webhooks", json!({ "url": peer.at("/hook") })).await.expect_success()["id"]);
    app.user("ann@example.com").await;
    eventually("it was given up", async || app.items("/deliveries?status=failed").await.pop()).await;
    assert_eq!(app.items("/webhooks").await[0]["disabled"], true);
    app.user("bob@example.com").await;
    assert_eq!(app.rows_in("deliveries").await, 1);

    peer.answer("/hook", 200, &[], "");
    assert_eq!(app.api("POST", &format!("/webhooks/{id}/enable"), Value::Null).await.status, 204);
    app.user("cy@example.com").await;
    assert!(peer.wait_for("/hook", 2).await[1].body.contains("cy@example.com"));
}
