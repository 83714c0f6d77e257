//! Requests that share a read, a statement or a sync each get their own answer.

use crate::support::*;

on_both_databases![attempts_that_begin_together_can_each_be_finished,];

async fn attempts_that_begin_together_can_each_be_finished(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    let browser = app.signed_in(&user).await;
    let states: Vec<_> = (0..40).map(|number| format!("state-{number}")).collect();
    let pages =
        join_all(states.iter().map(async |state| browser.open(&client.auth(&[("state", state)])).await))
            .await;
    let answers = join_all(pages.iter().map(Page::agree)).await;
    assert_eq!(answers.iter().map(|answer| answer.returned("state").unwrap()).collect::<Vec<_>>(), states);
    join_all(answers.iter().map(async |answer| app.redeem(&client, &answer.code()).await.ok())).await;
    assert_eq!(app.rows_in("attempts WHERE status = 'linked'").await, 40);
}

#[tokio::test]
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
    app.redeem(&client, &consent.agree().await.code()).await.ok();
}
