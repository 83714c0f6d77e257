//! Format 0001 compared addresses in lower case alone, so two spellings could make two accounts.

use super::released::{copy_to_data_folder, fixtures};
use crate::support::*;

on_both_databases![two_accounts_with_one_address_are_both_kept];

const USERS: [(&str, &str); 4] = [
    ("ascii", "eva@xn--bckerei-5wa.example"),
    ("unicode", "eva@bäckerei.example"),
    ("alone", "rene\u{301}e@example.com"),
    ("also-alone", "max@xn--mller-kva.example"),
];

/// Each user's password is their id.
async fn in_format_0001(database: Database) -> Installation {
    let installation = Installation::new(database).await;
    let insert = USERS.map(|(id, email)| {
        format!(
            "INSERT INTO users (id, email, email_key, session_stamp, email_verified, operator, disabled, created_at, \
             password_hash) VALUES ('{id}', '{email}', '{email}', '{id}', TRUE, FALSE, FALSE, 0, '{}');",
            bcrypt::hash(id, 4).unwrap()
        )
    });
    let oldest = |kind: &str| fixtures(kind).into_iter().min().unwrap();
    if let Some(url) = installation.database_url() {
        copy_to_data_folder(&oldest("dumps"), &["secret.key"], &installation);
        let load = r#"psql -X --file dump.sql "$URL" && psql -X --command "$INSERT" "$URL""#;
        shell(
            load,
            &oldest("dumps"),
            &[("URL", url), ("INSERT", &insert.concat()), ("PGCLIENTENCODING", "UTF8")],
        )
        .await;
    } else {
        copy_to_data_folder(&oldest("data-folders"), &["cufflink.db", "secret.key"], &installation);
        let connection = rusqlite::Connection::open(installation.file("data/cufflink.db")).unwrap();
        connection.execute_batch(&insert.concat()).unwrap();
    }
    installation
}

async fn two_accounts_with_one_address_are_both_kept(database: Database) {
    let app = in_format_0001(database).await.start().await;
    let signs_in = async |email: &str, id: &str| {
        let page = app.browser().open("/account").await.sign_in(email, id).await;
        assert_eq!(page.value("account"), id, "{email}");
    };
    signs_in("renée@example.com", "alone").await;
    signs_in("max@müller.example", "also-alone").await;
    for (_, email) in &USERS[..2] {
        signs_in(email, "ascii").await;
        signs_in(email, "unicode").await;
    }
    let shared = async || {
        let attention = app.api_get("/overview").await.expect_success()["attention"].clone();
        attention
            .as_array()
            .unwrap()
            .iter()
            .filter_map(|concern| concern["email"].as_str().map(str::to_owned))
            .collect::<Vec<_>>()
    };
    assert_eq!(shared().await, [USERS[0].1]);
    assert_eq!(app.items("/users?q=eva@xn--bckerei-5wa.example").await.len(), 2);
    app.api("PUT", "/users/ascii", json!({ "email": USERS[0].1, "name": "Eva" })).await.expect_success();
    std::fs::write(
        app.installation.file("links.csv"),
        format!("email,refresh_token\n{},old-token", USERS[0].1),
    )
    .unwrap();
    let import = format!("link import links.csv --client {}", app.google_client().await.id);
    assert!(app.installation.run(&import).await.complaint().contains("two accounts have the address"));

    app.api_delete("/users/unicode").await;
    assert!(shared().await.is_empty());
    signs_in(USERS[1].1, "ascii").await;
    assert_eq!(app.api("POST", "/users", json!({ "email": USERS[1].1 })).await.status, 409);
}
