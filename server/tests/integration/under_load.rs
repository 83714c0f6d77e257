//! Requests that share a read, a statement or a sync each get their own answer.

use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use ::app::data::Method;
use cufflink::{
    links::Grant,
    store::{Detail, clients, links::LinkRow, users},
};

use crate::support::*;

on_both_databases![
    checks_that_wait_together_each_see_their_own_link,
    a_revocation_holds_from_the_next_request_while_checks_go_on,
    attempts_that_begin_together_can_each_be_finished,
    a_transaction_sees_its_deferred_writes_and_keeps_all_or_none,
    one_round_writes_the_uses_of_thousands_of_links,
];

/// Returns their ids.
async fn store_links(app: &App, client: &Client, user: &User, count: usize) -> Vec<String> {
    let client = clients::find(app.node.store.read(), &client.id).await.unwrap().unwrap();
    let link = |_| {
        let (user_id, scope, attempt_id) = (user.id.clone(), "email".to_owned(), String::new());
        LinkRow::new(
            &app.node,
            &client,
            Grant { user_id, method: Method::Code, scope, resource: None, attempt_id },
        )
        .0
    };
    let links: Vec<_> = (0..count).map(link).collect();
    app.node.store.write().insert_all(links.clone()).await.unwrap();
    links.into_iter().map(|link| link.id).collect()
}

async fn checks_that_wait_together_each_see_their_own_link(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    let stored = store_links(&app, &client, &user, 20).await;
    let asked: Vec<_> = stored.iter().flat_map(|id| [id, "unknown", "", id]).collect();
    let details = [Detail::Link, Detail::WithProfile, Detail::WithProfile].into_iter().cycle();
    let check = async |(id, detail): (&&str, Detail)| {
        let (_, link) = app.node.store.link_status(id, detail).await.unwrap();
        assert_eq!(link.as_ref().map(|link| &link.id), stored.iter().find(|stored| stored == id));
        if let (Some(link), Detail::WithProfile) = (link, detail) {
            assert_eq!(link.profile.email.as_ref(), Some(&user.email));
        }
    };
    join_all(asked.iter().zip(details).map(check)).await;
}

async fn a_revocation_holds_from_the_next_request_while_checks_go_on(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    let (browser, finished) = (app.signed_in(&user).await, AtomicBool::new(false));
    let kept = app.link_in(&browser, &client).await;
    let checking = join_all((0..4).map(async |_| {
        while !finished.load(SeqCst) {
            assert_eq!(app.userinfo(&kept.access).await.status, 200);
        }
    }));
    let revoking = async {
        for _ in 0..5 {
            let tokens = app.link_in(&browser, &client).await;
            assert_eq!(app.userinfo(&tokens.access).await.status, 200);
            app.revoke(&client, &tokens.refresh).await.expect_success();
            assert_eq!(app.userinfo(&tokens.access).await.status, 401);
        }
        finished.store(true, SeqCst);
    };
    tokio::join!(checking, revoking);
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

async fn a_transaction_sees_its_deferred_writes_and_keeps_all_or_none(database: Database) {
    let (app, _, user) = database.with_client_and_user(&[]).await;
    let store = &app.node.store;
    let stored_name = async || users::find(store.read(), &user.id).await.unwrap().unwrap().name;
    let rename = async |name: &str| {
        let transaction = store.begin().await.unwrap();
        let mut row = users::lock(&transaction, &user.id).await.unwrap().unwrap();
        row.set_name(Some(name.to_owned()));
        transaction.defer_update(&row).await.unwrap();
        (transaction, row)
    };
    rename("Kept").await.0.commit().await.unwrap();
    assert_eq!(stored_name().await.as_deref(), Some("Kept"));

    let (dropped, _) = rename("Dropped").await;
    assert_eq!(users::lock(&dropped, &user.id).await.unwrap().unwrap().name.as_deref(), Some("Dropped"));
    drop(dropped);
    let (failing, duplicate) = rename("Failed").await;
    let inserted = failing.defer_insert(duplicate).await;
    assert!(inserted.is_err() || failing.commit().await.is_err());
    assert_eq!(stored_name().await.as_deref(), Some("Kept"));
}

async fn one_round_writes_the_uses_of_thousands_of_links(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    let (node, ids) = (&app.node, store_links(&app, &client, &user, 2000).await);
    for hours in 0..2 {
        app.wait(seconds(3600 * hours));
        let now = node.now();
        for found in join_all(ids.iter().map(|id| node.store.link_status(id, Detail::Link))).await {
            node.usage.used_link(&found.unwrap().1.unwrap(), now);
        }
        node.usage.write(node).await.unwrap();
        assert_eq!(app.rows_in(&format!("links WHERE last_used_at = {}", now.0)).await, 2000);
    }
}
