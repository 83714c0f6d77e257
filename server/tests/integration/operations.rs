//! Several nodes, moving and restoring an installation, its key, and upgrades.

use std::{fs, os::unix::fs::PermissionsExt};

use crate::support::*;

on_both_databases![
    processes_that_start_together_make_one_installation,
    any_step_works_on_any_node_and_a_change_holds_on_all_at_once,
    a_node_without_the_right_key_refuses_to_start,
    the_server_key_rotates_with_no_link_lost,
    a_database_from_a_newer_version_is_refused_untouched,
    monitoring_sees_requests_and_links,
];

async fn processes_that_start_together_make_one_installation(database: Database) {
    let place = Place::new(database).await;
    let keys =
        join_all((0..6).map(async |_| text(&place.run("key add --role admin --json").await.json()["key"])))
            .await;
    let app = place.start().await;
    for key in keys {
        assert_eq!(app.api_as(&key, "GET", "/users", Value::Null).await.status, 200);
    }
    assert_eq!(fs::metadata(place.file("data/secret.key")).unwrap().permissions().mode() & 0o777, 0o600);
}

async fn any_step_works_on_any_node_and_a_change_holds_on_all_at_once(database: Database) {
    let (first, client, user) = database.scene(&[("public_url", "http://localhost:1")]).await;
    let second = first.place.start().await;
    let on = |node: &App, page: Page| Page {
        browser: Browser { origin: node.url.clone(), ..page.browser },
        ..page
    };
    let consent =
        on(&second, first.browser().open(&client.auth(&[])).await).sign_in(&user.email, PASSWORD).await;
    let tokens = Tokens::from(second.redeem(&client, &on(&first, consent).agree().await.code()).await);
    assert!(first.works(&client, &tokens).await && second.works(&client, &tokens).await);
    first.edit_client(&client, json!({ "disabled": true })).await;
    assert_eq!(second.refresh(&client, &tokens.refresh).await.status, 503);
    second.edit_client(&client, json!({ "disabled": false })).await;
    first.revoke(&client, &tokens.refresh).await.ok();
    assert!(!second.works(&client, &tokens).await);
}

async fn a_node_without_the_right_key_refuses_to_start(database: Database) {
    let place = database.start(&[]).await.stop().await;
    assert!(
        place
            .with(&[("secret_key", &format!("{}=", "A".repeat(43)))])
            .run("serve")
            .await
            .complaint()
            .contains("wrong server key")
    );
    fs::remove_file(place.file("data/secret.key")).unwrap();
    assert!(place.run("serve").await.complaint().contains("needs its server key"));
    assert!(!place.file("data/secret.key").exists());
}

/// An installation with one of each thing that the server key seals.
struct Furnished {
    google: Client,
    agent: Client,
    user: User,
    of_google: Tokens,
    of_agent: Tokens,
    authenticator: crate::second_factor::Authenticator,
    backend: Peer,
}

impl Furnished {
    async fn new(app: &App) -> Self {
        let (google, agent, backend) = (
            app.google_client_with(json!({ "risc": true })).await,
            app.agent(json!({ "public": true })).await,
            Peer::start().await,
        );
        let user = app.user("ann@example.com").await;
        let of_agent = app.refresh(&agent, &app.link(&agent, &user).await.refresh).await.into();
        let of_google = app.link(&google, &user).await;
        app.api("POST", "/webhooks", json!({ "url": backend.at("/hook") })).await.ok();
        app.api("POST", "/signing-keys", Value::Null).await.ok();
        let authenticator = crate::second_factor::enroll(app, &app.signed_in(&user).await).await;
        Self { google, agent, user, of_google, of_agent, authenticator, backend }
    }

    async fn is_whole_in(&self, place: &Place) {
        let app = place.with(&[("google.risc_url", &self.backend.at("/risc"))]).start().await;
        for (client, tokens) in [(&self.google, &self.of_google), (&self.agent, &self.of_agent)] {
            let access = Tokens::from(app.refresh(client, &tokens.refresh).await).access;
            assert_eq!(app.userinfo(&access).await.ok()["sub"], self.user.id);
        }
        let question = app.browser().open("/account").await.sign_in(&self.user.email, PASSWORD).await;
        assert_eq!(
            question.press("Continue", &[("code", &self.authenticator.next_code(&app))]).await.heading(),
            "Your account"
        );
        app.unlink(&self.of_google.refresh).await;
        self.backend.wait_for("/hook", 1).await;
        self.backend.wait_for("/risc", 1).await;
    }
}

async fn the_server_key_rotates_with_no_link_lost(database: Database) {
    let app = database.start(&[]).await;
    let furnished = Furnished::new(&app).await;
    let keys = || fs::read_to_string(app.place.file("data/secret.key")).unwrap();
    let old = keys();
    app.place.run("server-key rotate --json").await.json();
    let restarted = app.place.start().await;
    assert!(restarted.works(&furnished.google, &furnished.of_google).await);
    let newer = Tokens::from(restarted.refresh(&furnished.google, &furnished.of_google.refresh).await);
    assert_eq!(
        app.userinfo(&newer.access).await.status,
        503,
        "a node that lacks the new key must not refuse"
    );

    app.place.run("server-key retire --json").await.json();
    assert!(keys().lines().count() == 1 && keys() != old);
    app.stop().await;
    furnished.is_whole_in(&restarted.stop().await).await;
}

#[tokio::test]
async fn a_backup_taken_while_serving_restores_whole_and_never_overwrites() {
    let app = App::sqlite().await;
    let furnished = Furnished::new(&app).await;
    assert!(app.place.run("backup saved").await.stdout.contains("includes the server key"));
    assert!(app.place.run("backup saved").await.complaint().contains("exists"));
    assert!(app.place.run("restore saved").await.complaint().contains("never overwrites"));
    assert_eq!(fs::metadata(app.place.file("saved")).unwrap().permissions().mode() & 0o777, 0o600);

    let elsewhere = Place { clock: app.place.clock.clone(), ..Place::new(Database::Sqlite).await };
    assert!(elsewhere.run("backup nothing").await.complaint().contains("no installation"));
    let backup = fs::read(app.place.file("saved")).unwrap();
    fs::write(elsewhere.file("cut"), &backup[..backup.len() - 4]).unwrap();
    assert!(elsewhere.run("restore cut").await.complaint().contains("not a whole Cufflink backup"));
    fs::write(elsewhere.file("saved"), backup).unwrap();
    elsewhere.run("restore saved --json").await.json();
    furnished.is_whole_in(&elsewhere).await;
}

#[tokio::test]
async fn a_sqlite_installation_moves_to_postgresql_with_its_tokens_working() {
    let app = App::sqlite().await;
    let (furnished, url) = (Furnished::new(&app).await, Database::Postgres.create().await.unwrap());
    let rows = async |app: &App, tables: &[&str]| {
        join_all(tables.iter().map(|table| app.rows_in(table))).await.iter().sum::<i64>()
    };
    assert_eq!(
        app.rows_in("sqlite_master WHERE type = 'table'").await,
        19,
        "a new table must be added to the copy"
    );
    let tables = ["clients", "users", "links", "codes", "attempts", "sessions", "documents"];
    let (before, place) = (rows(&app, &tables).await, app.stop().await);
    place.run(&format!("copy-to-postgres {url} --json")).await.json();
    assert!(place.run(&format!("copy-to-postgres {url}")).await.complaint().contains("already holds"));

    // With TLS, which the other tests leave off for speed.
    let moved = place.with(&[("database_url", &url.replace("sslmode=disable", "sslmode=require"))]);
    let app = moved.start().await;
    assert_eq!(
        (rows(&app, &tables).await, app.rows_in("pg_stat_ssl WHERE ssl AND pid = pg_backend_pid()").await),
        (before, 1)
    );
    furnished.is_whole_in(&app.stop().await).await;
}

async fn a_database_from_a_newer_version_is_refused_untouched(database: Database) {
    let app = database.start(&[]).await;
    app.sql("INSERT INTO seaql_migrations VALUES ('m9999_future', 0)").await;
    let place = app.stop().await;
    let file = || fs::read(place.file("data/cufflink.db")).ok();
    let before = file();
    for command in ["serve", "key add --role admin"] {
        assert!(place.run(command).await.complaint().contains("newer Cufflink"));
    }
    assert!(file() == before);
}

/// Each folder was left by a released format, and is never changed. Add one when the format changes.
#[tokio::test]
async fn every_stored_data_folder_opens_and_its_tokens_work() {
    let folders: Vec<_> =
        fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/data-folders")).unwrap().collect();
    assert!(!folders.is_empty());
    for folder in folders {
        let (folder, place) = (folder.unwrap().path(), Place::new(Database::Sqlite).await);
        fs::create_dir(place.file("data")).unwrap();
        for name in ["cufflink.db", "secret.key"] {
            fs::copy(folder.join(name), place.file("data").join(name)).unwrap();
        }
        let (app, held) = (
            place.start().await,
            serde_json::from_slice::<Value>(&fs::read(folder.join("held.json")).unwrap()).unwrap(),
        );
        for link in held["links"].as_array().unwrap() {
            let client = Client {
                id: text(&link["client_id"]),
                secret: text(&link["client_secret"]),
                redirect: String::new(),
                pkce: false,
            };
            let access = Tokens::from(app.refresh(&client, &text(&link["refresh_token"])).await).access;
            assert_eq!(app.userinfo(&access).await.ok()["email"], held["email"]);
            assert_eq!(app.link_of(&text(&link["access_token"])).await["client_id"], client.id);
        }
        assert_eq!(app.userinfo(&text(&held["implicit_token"])).await.status, 200);
        assert_eq!(app.userinfo(&text(&held["revoked_token"])).await.status, 401);
        assert_eq!(app.api_as(&text(&held["key"]), "GET", "/attempts", Value::Null).await.status, 200);
        let account = app
            .browser()
            .open("/account")
            .await
            .sign_in(&text(&held["email"]), &text(&held["password"]))
            .await;
        assert!(account.says("Acme Home") && account.says("Turn your lights on and off"));
    }
}

async fn monitoring_sees_requests_and_links(database: Database) {
    let (mut app, client, user) = database.scene(&[]).await;
    let place = app.place.with(&[("log.json", "true")]);
    let _server = place.serve_for(&mut app);
    let tokens = app.link(&client, &user).await;
    let id = app.refresh(&client, &tokens.access).await.header("x-request-id").to_owned();
    let metrics = app.with_bearer("/metrics", &app.key).await.body;
    for line in [
        r#"cufflink_requests_total{route="/token",status="400"} 1"#,
        r#"cufflink_request_duration_seconds_count{route="/token"} 2"#,
        "cufflink_live_links 1",
    ] {
        assert!(metrics.lines().any(|metric| metric == line), "{metrics}");
    }
    let logged = place
        .log()
        .lines()
        .map(|line| serde_json::from_str::<Value>(line).unwrap())
        .find(|entry| entry["request_id"] == id)
        .unwrap();
    assert_eq!((&logged["route"], &logged["status"]), (&json!("/token"), &json!(400)));
    assert_eq!(app.get("/readyz").await.status, 200);
}
