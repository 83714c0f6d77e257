//! The record of attempts: what it says, and how much of it is kept.

use crate::support::*;

on_both_databases![
    a_code_that_is_never_redeemed_says_what_to_check,
    attempts_that_begin_together_can_each_be_finished,
    attempts_are_kept_only_so_long_and_so_many,
    too_many_attempts_never_cost_one_that_is_under_way,
    a_flood_pushes_out_only_its_own_attempts,
];

async fn a_code_that_is_never_redeemed_says_what_to_check(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    app.code(&client, &user, &[]).await;
    app.wait(seconds(61));
    let attempt = app.latest_attempt().await;
    assert_eq!(attempt["cause"], "code_not_redeemed");
    assert!(text(&attempt["fix"]).contains("firewall"));
    cufflink::upkeep::clean(&app.node).await.unwrap();
    assert_eq!(
        app.api_get("/overview").await.expect_success()["attention"][0]["message"],
        "Google (demo-1) is not redeeming its codes"
    );
}

async fn attempts_that_begin_together_can_each_be_finished(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    let browser = app.signed_in(&user).await;
    let states: Vec<_> = (0..40).map(|number| format!("state-{number}")).collect();
    let pages =
        join_all(states.iter().map(async |state| browser.open(&client.auth(&[("state", state)])).await))
            .await;
    let answers = join_all(pages.iter().map(Page::agree)).await;
    assert_eq!(answers.iter().map(|answer| answer.returned("state").unwrap()).collect::<Vec<_>>(), states);
    join_all(answers.iter().map(async |answer| app.redeem(&client, &answer.code()).await.expect_success()))
        .await;
    assert_eq!(app.rows_in("attempts WHERE status = 'linked'").await, 40);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn a_signed_in_users_attempt_is_written_once() {
    let (app, client, user) = Database::Sqlite.with_client_and_user(&[]).await;
    let browser = app.signed_in(&user).await;
    app.sql("CREATE TRIGGER once BEFORE UPDATE ON attempts BEGIN SELECT RAISE(ABORT, 'again'); END").await;
    let consent = browser.open(&client.auth(&[])).await;
    assert_eq!(consent.reply.status, 200);
    let attempt = app.latest_attempt().await;
    assert_eq!((text(&attempt["status"]), text(&attempt["user_id"])), ("signed_in".to_owned(), user.id));
    assert_eq!(app.rows_in("attempts WHERE source IS NULL").await, 1);
    app.sql("DROP TRIGGER once").await;
    app.redeem(&client, &consent.agree().await.code()).await.expect_success();
}

async fn attempts_are_kept_only_so_long_and_so_many(database: Database) {
    let (app, client, _) = database.with_client_and_user(&[("attempts.keep_count", "3")]).await;
    let mut forms = Vec::new();
    for _ in 0..5 {
        forms.push(app.browser().open(&client.auth(&[])).await);
        app.wait(seconds(1));
    }
    forms[4].sign_in("ann@example.com", "wrong").await;
    app.wait(seconds(3600));
    cufflink::upkeep::clean(&app.node).await.unwrap();
    let causes: Vec<_> =
        app.items("/attempts?status=abandoned").await.iter().map(|attempt| text(&attempt["cause"])).collect();
    assert_eq!(causes, ["wrong_password", "abandoned", "abandoned"]);
    assert_eq!(
        (app.rows_in("attempts WHERE request IS NOT NULL").await, app.rows_in("throttles").await),
        (0, 0)
    );
    app.wait(days(30));
    cufflink::upkeep::clean(&app.node).await.unwrap();
    assert_eq!(app.rows_in("attempts").await, 0);
}

async fn too_many_attempts_never_cost_one_that_is_under_way(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[("attempts.keep_count", "1")]).await;
    let (open, code) = (app.consent_page(&client, &user, &[]).await, app.code(&client, &user, &[]).await);
    for _ in 0..4 {
        app.wait(seconds(30));
        app.refresh(&client, "unknown").await;
        cufflink::upkeep::clean(&app.node).await.unwrap();
    }
    assert_eq!(app.rows_in("attempts").await, 3);
    for code in [code, open.agree().await.code()] {
        app.redeem(&client, &code).await.expect_success();
    }
    assert_eq!(app.items("/attempts?status=linked").await.len(), 2);
    cufflink::upkeep::clean(&app.node).await.unwrap();
    // The newest refusal names no user, so it does not push out the newest link.
    assert_eq!(app.items("/attempts?status=linked").await.len(), 1);
    assert_eq!(app.rows_in("attempts").await, 2);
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
