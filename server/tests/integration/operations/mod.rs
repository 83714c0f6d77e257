//! Running an installation: several nodes, backups, its key, upgrades and monitoring.

mod alerts;
mod backups;
mod busy_postgres;
mod hang_ups;
mod limits;
mod live_restore;
mod migrations;
mod monitoring;
mod populated;
mod preflight;
mod released;
mod rows;
mod server_key;
mod shared_addresses;
mod standby;

use std::{fs, os::unix::fs::PermissionsExt};

use crate::support::*;

on_both_databases![
    processes_that_start_together_make_one_installation,
    any_step_works_on_any_node_and_a_change_holds_on_all_at_once,
    a_node_without_the_right_key_refuses_to_start,
    a_database_from_a_newer_version_is_refused_untouched,
];

async fn processes_that_start_together_make_one_installation(database: Database) {
    let installation = Installation::new(database).await;
    let keys = join_all(
        (0..6).map(async |_| text(&installation.run("key add --role admin --json").await.json()["key"])),
    )
    .await;
    let app = installation.start().await;
    for key in keys {
        assert_eq!(app.api_as(&key, "GET", "/users", Value::Null).await.status, 200);
    }
    assert_eq!(
        fs::metadata(installation.file("data/secret.key")).unwrap().permissions().mode() & 0o777,
        0o600
    );
}

async fn any_step_works_on_any_node_and_a_change_holds_on_all_at_once(database: Database) {
    let (first, client, user) = database.with_client_and_user(&[("public_url", "http://localhost:1")]).await;
    let second = first.installation.start().await;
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
    first.revoke(&client, &tokens.refresh).await.expect_success();
    assert!(!second.works(&client, &tokens).await);
}

async fn a_node_without_the_right_key_refuses_to_start(database: Database) {
    let installation = database.start(&[]).await.stop().await;
    assert!(
        installation
            .with(&[("secret_key", &format!("{}=", "A".repeat(43)))])
            .run("serve")
            .await
            .complaint()
            .contains("wrong server key")
    );
    fs::remove_file(installation.file("data/secret.key")).unwrap();
    assert!(installation.run("serve").await.complaint().contains("needs its server key"));
    assert!(!installation.file("data/secret.key").exists());
}

async fn a_database_from_a_newer_version_is_refused_untouched(database: Database) {
    let app = database.start(&[]).await;
    app.sql("INSERT INTO seaql_migrations VALUES ('m9999_future', 0)").await;
    let installation = app.stop().await;
    let file = || fs::read(installation.file("data/cufflink.db")).ok();
    let before = file();
    for command in ["serve", "key add --role admin"] {
        assert!(installation.run(command).await.complaint().contains("newer Cufflink"));
    }
    assert!(file() == before);
}
