use std::{fs, os::unix::fs::PermissionsExt};

use super::{populated::Populated, rows::Rows};
use crate::support::*;

on_both_databases![
    a_backup_taken_while_serving_restores_whole_into_either_database,
    backup_and_restore_never_overwrite_and_take_no_half,
    restore_keeps_a_key_that_fits_and_refuses_one_that_does_not,
    a_backup_of_many_batches_is_one_moment,
];

/// An empty place, with a copy of the file `saved`.
async fn beside(original: &Installation, database: Database) -> Installation {
    let installation = Installation { clock: original.clock.clone(), ..Installation::new(database).await };
    fs::copy(original.file("saved"), installation.file("saved")).unwrap();
    installation
}

async fn holds_nothing(installation: &Installation) -> bool {
    match installation.database_url() {
        Some(_) => Rows::of(installation).await.is_without_tables(),
        None => !installation.file("data/cufflink.db").exists(),
    }
}

async fn a_backup_taken_while_serving_restores_whole_into_either_database(database: Database) {
    for target in [Database::Sqlite, Database::Postgres] {
        let app = database.start(&[]).await;
        let populated = Populated::new(&app).await;
        assert!(app.installation.run("backup saved").await.stdout.contains("includes the server key"));
        let restored = beside(&app.stop().await, target).await;
        restored.run("restore saved --json").await.json();
        Rows::in_backup(&restored.file("saved")).assert_kept_in(&Rows::of(&restored).await);
        for file in ["saved", "data/secret.key", "data/cufflink.db"].map(|name| restored.file(name)) {
            assert!(!file.exists() || fs::metadata(file).unwrap().permissions().mode() & 0o777 == 0o600);
        }
        populated.is_whole_in(&restored).await;
    }
}

async fn backup_and_restore_never_overwrite_and_take_no_half(database: Database) {
    let installation = database.with_client_and_user(&[]).await.0.stop().await;
    installation.run("backup saved --json").await.json();
    let before = Rows::of(&installation).await;
    assert!(installation.run("backup saved").await.complaint().contains("exists"));
    assert!(installation.run("restore saved").await.complaint().contains("never overwrites"));
    before.assert_kept_in(&Rows::of(&installation).await);

    let empty = beside(&installation, database).await;
    for command in ["backup nothing", "server-key rotate"] {
        assert!(empty.run(command).await.complaint().contains("no installation"));
    }
    let backup = fs::read(installation.file("saved")).unwrap();
    fs::write(empty.file("cut"), &backup[..backup.len() - 4]).unwrap();
    assert!(empty.run("restore cut").await.complaint().contains("not a whole Cufflink backup"));
    assert!(holds_nothing(&empty).await && !empty.file("data/secret.key").exists());
}

async fn restore_keeps_a_key_that_fits_and_refuses_one_that_does_not(database: Database) {
    let installation = database.start(&[]).await.stop().await;
    let key = || fs::read_to_string(installation.file("data/secret.key")).unwrap();
    let old = key();
    installation.run("server-key rotate --json").await.json();
    let app = installation.start().await;
    let populated = Populated::new(&app).await;
    app.stop().await.run("backup saved --json").await.json();
    let short_of_a_key = installation.with(&[("secret_key", &old)]).run("backup short").await;
    assert!(short_of_a_key.stderr.contains("this command lacks"));

    for in_file in [true, false] {
        let target = beside(&installation, database).await;
        let with_key = |key: &str| {
            if !in_file {
                return target.with(&[("secret_key", key)]);
            }
            fs::create_dir_all(target.file("data")).unwrap();
            fs::write(target.file("data/secret.key"), key).unwrap();
            target.clone()
        };
        // The old key alone would start a node, but not open what was sealed since.
        for wrong in [&format!("{}=", "A".repeat(43)), &old] {
            assert!(with_key(wrong).run("restore saved").await.complaint().contains("wrong server key"));
            assert!(holds_nothing(&target).await);
        }
        let target = with_key(&key());
        target.run("restore saved --json").await.json();
        assert_eq!(target.file("data/secret.key").exists(), in_file);
        assert!(target.start().await.works(&populated.google, &populated.of_google).await);
    }
}

async fn a_backup_of_many_batches_is_one_moment(database: Database) {
    let (app, ..) = database.with_client_and_user(&[]).await;
    app.sql(
        "WITH RECURSIVE numbers (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers WHERE n < 2500) \
         INSERT INTO statistics (day, total, counter) SELECT n / 7, n, 'filler ' || n FROM numbers",
    )
    .await;
    // Each new user is written together with an audit entry, and the two tables are copied far apart.
    let add_users = async {
        for number in 0..2000 {
            app.user_with(&format!("user{number}@example.com"), json!({ "password": null })).await;
        }
        std::future::pending().await
    };
    tokio::select! {
        outcome = app.installation.run("backup saved --json") => drop(outcome.json()),
        () = add_users => {}
    }
    let restored = beside(&app.installation, Database::Postgres).await;
    restored.run("restore saved --json").await.json();
    let rows = Rows::of(&restored).await;
    let count = |table: &str, column: &str, start: &str| {
        rows.table(table).iter().filter(|row| text(&row[column]).starts_with(start)).count()
    };
    assert_eq!(count("statistics", "counter", "filler"), 2500);
    assert_eq!(count("audit", "action", "user.create"), rows.table("users").len());
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn a_restore_that_fails_late_leaves_postgresql_empty() {
    let app = App::sqlite().await;
    // PostgreSQL cannot store this character, and the table is among the last.
    app.sql("INSERT INTO statistics (day, total, counter) VALUES (1, 1, char(0))").await;
    app.installation.run("backup saved --json").await.json();
    let target = beside(&app.installation, Database::Postgres).await;
    assert!(target.run("restore saved").await.complaint().contains("0x00"));
    assert!(holds_nothing(&target).await);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn a_sqlite_installation_moves_to_postgresql_with_its_tokens_working() {
    let app = App::sqlite().await;
    let (populated, url) = (Populated::new(&app).await, Database::Postgres.create().await.unwrap());
    let rows = async |app: &App, tables: &[&str]| {
        join_all(tables.iter().map(|table| app.rows_in(table))).await.iter().sum::<i64>()
    };
    assert_eq!(
        app.rows_in("sqlite_master WHERE type = 'table'").await,
        23,
        "a new table must be added to the copy"
    );
    let tables = ["clients", "users", "links", "codes", "attempts", "sessions", "documents"];
    let (before, installation) = (rows(&app, &tables).await, app.stop().await);
    installation.run(&format!("copy-to-postgres {url} --json")).await.json();
    assert!(installation.run(&format!("copy-to-postgres {url}")).await.complaint().contains("already holds"));

    // With TLS, which the other tests leave off for speed.
    let moved = installation.with(&[("database_url", &url.replace("sslmode=disable", "sslmode=require"))]);
    let app = moved.start().await;
    assert_eq!(
        (rows(&app, &tables).await, app.rows_in("pg_stat_ssl WHERE ssl AND pid = pg_backend_pid()").await),
        (before, 1)
    );
    populated.is_whole_in(&app.stop().await).await;
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn a_copy_beside_a_running_server_says_what_it_will_lack() {
    let (app, url) = (App::sqlite().await, Database::Postgres.create().await.unwrap());
    assert!(
        app.installation.run(&format!("copy-to-postgres {url}")).await.stdout.contains("A server is running")
    );
}
