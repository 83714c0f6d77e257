//! A PostgreSQL that is stuck, or set up otherwise than by default.

use crate::support::*;

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn a_node_keeps_to_its_connections_while_postgresql_is_stuck() {
    let postgres = Postgres::start();
    let url = format!("{}/postgres?sslmode=disable", postgres.url);
    let mut app = Database::Sqlite.start(&[("database_url", &url)]).await;
    let named = format!("{url}&application_name=limited");
    let limited = [("database_url", named.as_str()), ("limits.database_connections", "3")];
    let _server = app.installation.with(&limited).serve_for(&mut app);
    let mut session = Session::at(&url).await;
    let put = async |id: usize| app.api("PUT", &format!("/users/{id}"), json!({})).await.status;
    let faults = [
        (vec!["BEGIN; LOCK links"], vec!["ROLLBACK"]),
        (
            vec![
                "ALTER SYSTEM SET synchronous_standby_names = 'away'",
                "SELECT pg_reload_conf(), pg_sleep(1)",
            ],
            vec!["ALTER SYSTEM RESET synchronous_standby_names", "SELECT pg_reload_conf()"],
        ),
    ];
    for (index, (begin, end)) in faults.into_iter().enumerate() {
        for statement in begin {
            session.run(statement).await;
        }
        for round in 1..=4 {
            assert_eq!(put(10 * index + round).await, 503);
            assert!(session.count("application_name = 'limited'").await <= 3, "{end:?}");
        }
        for statement in end {
            session.run(statement).await;
        }
        eventually("it writes again", async || (put(10 * index).await < 300).then_some(())).await;
    }
}

async fn codes_of_new_users(app: &App, client: &Client, count: usize) -> Vec<String> {
    let code = async |number| app.code(client, &app.user(&format!("{number}@example.com")).await, &[]).await;
    join_all((0..count).map(code)).await
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn parallel_exchanges_succeed_under_any_default_isolation() {
    for level in ["repeatable read", "serializable"] {
        let installation = Installation::new(Database::Postgres).await;
        let url = installation.database_url().unwrap();
        let name = url::Url::parse(url).unwrap().path()[1..].to_owned();
        administer_postgres(format!("ALTER DATABASE {name} SET default_transaction_isolation = '{level}'"))
            .await;
        let app = installation.start().await;
        let client = app.google_client().await;
        let codes = codes_of_new_users(&app, &client, 12).await;
        for reply in join_all(codes.iter().map(|code| app.redeem(&client, code))).await {
            reply.expect_success();
        }
    }
}

/// Makes each such write wait, until the session unlocks the advisory lock 1.
pub async fn hold_up(app: &App, event: &str) -> Session {
    let mut session = Session::at(app.installation.database_url().unwrap()).await;
    let wait = "BEGIN PERFORM pg_advisory_xact_lock_shared(1); RETURN NEW; END";
    session.run(&format!("CREATE FUNCTION wait() RETURNS trigger LANGUAGE plpgsql AS '{wait}'")).await;
    session
        .run(&format!("CREATE CONSTRAINT TRIGGER wait AFTER {event} FOR EACH ROW EXECUTE FUNCTION wait()"))
        .await;
    session.run("SELECT pg_advisory_lock(1)").await;
    session
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn exchanges_of_one_client_overlap() {
    let (app, client, _) = Database::Postgres.with_client_and_user(&[]).await;
    let codes = codes_of_new_users(&app, &client, 6).await;
    let mut session = hold_up(&app, "UPDATE ON attempts").await;
    let release = async {
        session.until(6, "wait_event = 'advisory'").await;
        session.run("SELECT pg_advisory_unlock(1)").await;
    };
    let (replies, ()) = tokio::join!(join_all(codes.iter().map(|code| app.redeem(&client, code))), release);
    assert!(replies.iter().all(|reply| reply.status == 200));
}
