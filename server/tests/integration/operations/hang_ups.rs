//! Callers that stop waiting, and commits that come too late.

use super::busy_postgres::hold_up;
use crate::{store::store_links, support::*};

on_both_databases![revoking_goes_on_after_its_caller_hangs_up_and_a_stopping_node_waits_for_it];

const HELD_UP: &str = "wait_event = 'advisory'";

async fn revoking_goes_on_after_its_caller_hangs_up_and_a_stopping_node_waits_for_it(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    store_links(&app, &client, &user, 3000).await;
    let live = async |app: &App| app.rows_in("links WHERE live").await;
    tokio::select! {
        _ = app.api("POST", "/links/revoke", json!({ "client_id": client.id })) => panic!("it ended too soon"),
        () = eventually("it has begun", async || (live(&app).await < 3000).then_some(())) => {}
    }
    assert_eq!(live(&app.stop().await.start().await).await, 0);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn a_link_whose_tokens_were_not_sent_is_ended_and_its_code_works_again() {
    let (mut app, client, user) = Database::Postgres.with_client_and_user(&[]).await;
    let _server = app.installation.clone().serve_for(&mut app);
    let mut session = hold_up(&app, "INSERT ON links INITIALLY DEFERRED").await;
    for hangs_up in [false, true] {
        let code = app.code(&client, &user, &[]).await;
        if hangs_up {
            tokio::select! {
                _ = app.redeem(&client, &code) => panic!("it was not held up"),
                () = session.until(1, HELD_UP) => {}
            }
            tokio::time::sleep(seconds(1) / 2).await;
        } else {
            assert_eq!(app.redeem(&client, &code).await.status, 503);
        }
        session.run("SELECT pg_advisory_unlock(1)").await;
        let says_so = async || (app.latest_attempt().await["cause"] == "tokens_undelivered").then_some(());
        eventually("the attempt says so", says_so).await;
        assert!(app.items("/links").await.is_empty());
        let tokens = Tokens::from(app.redeem(&client, &code).await);
        assert!(app.works(&client, &tokens).await && app.latest_attempt().await["status"] == "linked");
        app.unlink(&tokens.access).await;
        session.run("SELECT pg_advisory_lock(1)").await;
    }
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn a_retry_that_overtakes_the_end_of_an_undelivered_link_gets_tokens() {
    let (mut app, client, user) = Database::Postgres.with_client_and_user(&[]).await;
    let _server = app.installation.clone().serve_for(&mut app);
    let code = app.code(&client, &user, &[]).await;
    let mut session = hold_up(&app, "INSERT ON links INITIALLY DEFERRED").await;
    tokio::select! {
        _ = app.redeem(&client, &code) => panic!("it was not held up"),
        () = session.until(1, HELD_UP) => {}
    }
    let release = async {
        session.until(2, "wait_event_type = 'Lock'").await;
        tokio::time::sleep(seconds(1) / 4).await;
        session.run("SELECT pg_advisory_unlock(1)").await;
    };
    let (retry, ()) = tokio::join!(app.redeem(&client, &code), release);
    assert!(app.works(&client, &Tokens::from(retry)).await);
    assert_eq!(app.items("/links").await.len(), 1);
}
