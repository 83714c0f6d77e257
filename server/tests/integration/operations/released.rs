//! What released versions left behind. A fixture is never changed: add one when the format changes.

use std::{
    fs,
    path::{Path, PathBuf},
    time::Duration,
};

use super::rows::Rows;
use crate::support::*;

on_both_databases![every_stored_backup_restores_whole];

pub fn fixtures(kind: &str) -> Vec<PathBuf> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(kind);
    let found: Vec<_> = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    assert!(!found.is_empty());
    found
}

pub fn copy_to_data_folder(fixture: &Path, names: &[&str], installation: &Installation) {
    fs::create_dir(installation.file("data")).unwrap();
    for name in names {
        fs::copy(fixture.join(name), installation.file("data").join(name)).unwrap();
    }
}

/// From a data folder, or from a dump.
pub async fn install(database: Database, fixture: &Path) -> Installation {
    let installation = Installation::new(database).await;
    let Some(url) = installation.database_url() else {
        copy_to_data_folder(fixture, &["cufflink.db", "secret.key"], &installation);
        return installation;
    };
    copy_to_data_folder(fixture, &["secret.key"], &installation);
    let load = r#"psql -X --single-transaction --set ON_ERROR_STOP=1 --file dump.sql "$URL""#;
    shell(load, fixture, &[("URL", url)]).await;
    installation
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn every_stored_data_folder_opens_and_its_tokens_work() {
    for fixture in fixtures("data-folders") {
        let installation = install(Database::Sqlite, &fixture).await;
        assert_opens_whole(&fixture, Rows::of(&installation).await, &installation).await;
    }
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn every_stored_postgresql_dump_opens_and_its_tokens_work() {
    for fixture in fixtures("dumps") {
        let installation = install(Database::Postgres, &fixture).await;
        assert_opens_whole(&fixture, Rows::of(&installation).await, &installation).await;
    }
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn a_dump_that_is_still_loading_is_not_migrated() {
    for fixture in fixtures("dumps") {
        let installation = Installation::new(Database::Postgres).await;
        copy_to_data_folder(&fixture, &["secret.key"], &installation);
        let load = r#"sed '/^COPY public.users/,$d' dump.sql | psql -X "$URL""#;
        shell(load, &fixture, &[("URL", installation.database_url().unwrap())]).await;
        assert!(installation.run("user list").await.complaint().contains("partly loaded"));
    }
}

async fn every_stored_backup_restores_whole(database: Database) {
    for fixture in fixtures("backups") {
        let (installation, backup) = (Installation::new(database).await, fixture.join("backup.tar.gz"));
        installation.run_with_input(&["restore", backup.to_str().unwrap(), "--json"], "").await.json();
        assert_opens_whole(&fixture, Rows::in_backup(&backup), &installation).await;
    }
}

pub async fn assert_opens_whole(fixture: &Path, before: Rows, installation: &Installation) {
    let held: Value = serde_json::from_slice(&fs::read(fixture.join("held.json")).unwrap()).unwrap();
    // A command migrates too, and unlike a server sweeps nothing away.
    installation.run("user list --json").await.json();
    let after = Rows::of(installation).await;
    // Every ended link is now among the ended tokens, with those that were there.
    let ended = before.table("links").iter().filter(|link| link["live"] == 0);
    let is_listed = |row: &Value| after.table("ended_tokens").iter().any(|token| token["id"] == row["id"]);
    assert!(ended.chain(before.table_if_any("ended_tokens")).all(is_listed));
    before
        .without(
            &["refused_links", "ended_tokens"],
            &[("clients", "held_since"), ("installation", "catalog_version")],
        )
        .assert_kept_in(&after);
    for user in after.table("users").iter().filter(|_| fixture.ends_with("0001")) {
        let claimable = user["id"] != held["owned_user"];
        assert_eq!((&user["claimable"], &user["created_by"]), (&json!(u8::from(claimable)), &Value::Null));
    }
    let app = installation.start().await;
    assert_tokens_work(&app, &held).await;
    assert_hold_goes_on(&app, &held["hold"]).await;
    assert_user_signs_in(&app, &held).await;
}

async fn assert_hold_goes_on(app: &App, hold: &Value) {
    let Some(token) = hold["refresh_token"].as_str() else { return };
    let client = Client {
        id: text(&hold["client_id"]),
        secret: text(&hold["client_secret"]),
        redirect: String::new(),
        pkce: false,
    };
    assert_eq!(app.rows_in("doubts").await, 6);
    assert_eq!(app.refresh(&Client { secret: "a typo".into(), ..client.clone() }, token).await.status, 503);
    app.refresh(&client, token).await.expect_success();
}

async fn assert_tokens_work(app: &App, held: &Value) {
    for link in held["links"].as_array().unwrap() {
        let client = Client {
            id: text(&link["client_id"]),
            secret: text(&link["client_secret"]),
            redirect: String::new(),
            pkce: false,
        };
        let access = Tokens::from(app.refresh(&client, &text(&link["refresh_token"])).await).access;
        assert_eq!(app.userinfo(&access).await.expect_success()["email"], held["email"]);
        assert_eq!(app.link_of(&text(&link["access_token"])).await["client_id"], client.id);
    }
    assert_eq!(app.userinfo(&text(&held["implicit_token"])).await.status, 200);
    assert_eq!(app.userinfo(&text(&held["revoked_token"])).await.status, 401);
    assert_eq!(app.api_as(&text(&held["key"]), "GET", "/attempts", Value::Null).await.status, 200);
}

async fn assert_user_signs_in(app: &App, held: &Value) {
    // A second factor's code must be newer than the last one used, whatever this machine's clock says.
    let behind = held["made_at"].as_i64().unwrap_or(0) + 60 - app.node.now().seconds();
    app.wait(Duration::from_secs(behind.try_into().unwrap_or(0)));
    let sign_in = app.browser().open("/account").await;
    let mut page = sign_in.sign_in(&text(&held["email"]), &text(&held["password"])).await;
    if let Some(seed) = held["second_factor"].as_str() {
        let totp = totp_rs::Totp::from_url(format!("otpauth://totp/test?secret={seed}")).unwrap();
        let code = totp.generate(app.node.now().seconds().unsigned_abs()).to_string();
        page = page.press("Continue", &[("code", &code)]).await;
    }
    assert!(page.says("Acme Home") && page.says("Turn your lights on and off"));
}
