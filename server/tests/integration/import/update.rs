//! `--update`.

use super::{exports::sample, import};
use crate::support::*;

on_both_databases![
    a_second_file_brings_hashes,
    an_update_replaces_nothing_and_leaves_operators_and_possible_squatters_alone,
    an_update_does_not_guess_between_accounts_that_share_an_address,
    an_update_that_disables_counts_the_links_and_ends_the_sessions,
];

const HASH: &str = "$2b$05$9gaBnZ8r6FA2KIF7Mo21W.d4vs6T4OPPjKaIOSs1F3Xk/IBXWz6RO";

async fn a_second_file_brings_hashes(database: Database) {
    let (app, client, _) = database.with_client_and_user(&[]).await;
    app.sql("DELETE FROM users").await;
    import(&app, sample("auth0.ndjson"), " --json").await.json();
    let reset = app.installation.run("user reset-link ann@example.com --json").await.json();
    let hashes = sample("auth0-hashes.ndjson");
    assert!(
        import(&app, &hashes, "").await.stdout.contains("adds to 2 users. To fill them in, add --update.")
    );
    assert_eq!(import(&app, &hashes, " --update --dry-run --json").await.json()["incomplete"], 2);
    assert_eq!(app.rows_in("users WHERE password_hash IS NULL").await, 2);
    assert_eq!(import(&app, &hashes, " --update --json").await.json()["updated"], 2);
    assert_eq!(import(&app, &hashes, " --update --json").await.json()["updated"], 0);
    assert_eq!(app.rows_in("users WHERE email_verified AND disabled").await, 1);
    assert_eq!(app.rows_in("tickets WHERE user_id = 'auth0|a1'").await, 0, "{reset}");
    let form = app.browser().open(&client.auth(&[])).await;
    assert!(!form.sign_in("ann@example.com", "pässwörd 密码").await.agree().await.code().is_empty());

    import(&app, "id,email\n3,cy@example.com\n", " --json").await.json();
    assert_eq!(
        import(&app, format!("id,password\n3,{HASH}\n"), " --update --json").await.json()["updated"],
        1
    );
    assert!(
        import(&app, format!("id,password\n4,{HASH}\n"), " --update")
            .await
            .complaint()
            .contains("no user has the id 4")
    );
}

async fn an_update_replaces_nothing_and_leaves_operators_and_possible_squatters_alone(database: Database) {
    let app = database.start(&[]).await;
    let (ann, operator) =
        (app.user_with("ann@example.com", json!({ "name": "Ann" })).await, app.operator().await);
    app.user_with("bob@example.com", json!({ "email_verified": false })).await;
    app.sql("UPDATE users SET claimable = true WHERE email = 'bob@example.com'").await;
    let file = format!(
        "email,verified,name,surname,password,banned\nann@example.com,no,Other,Öst,{HASH},no\n\
         bob@example.com,yes,,,,no\n{},yes,,,{HASH},yes\n",
        operator.email
    );
    let report = import(&app, file, " --update --json").await.json();
    assert_eq!([&report["updated"], &report["protected"]], [1, 2]);
    let stored = app.api_get(&format!("/users/{}", ann.id)).await.expect_success();
    assert_eq!([&stored["name"], &stored["family_name"]], ["Ann", "Öst"]);
    assert_eq!(
        app.rows_in("users WHERE email_verified AND NOT disabled AND password_hash LIKE '$argon2%'").await,
        2
    );
    assert_eq!(app.rows_in("users WHERE email = 'bob@example.com' AND NOT email_verified").await, 1);
}

async fn an_update_does_not_guess_between_accounts_that_share_an_address(database: Database) {
    let app = database.start(&[]).await;
    let (ann, twin) = (app.user("ann@example.com").await, app.user("twin@example.com").await);
    app.share_address(&ann.email, &twin.email).await;
    let refused = import(&app, "email,banned\nann@example.com,yes\n", " --update").await;
    assert!(refused.complaint().contains("two accounts have the address"));
    assert_eq!(app.rows_in("users WHERE disabled").await, 0);
    let by_id = format!("id,email,banned\n{},ann@example.com,yes\n", twin.id);
    assert_eq!(import(&app, by_id, " --update --json").await.json()["updated"], 1);
    assert_eq!(app.api_get(&format!("/users/{}", twin.id)).await.expect_success()["disabled"], true);
}

async fn an_update_that_disables_counts_the_links_and_ends_the_sessions(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    let browser = app.signed_in(&user).await;
    let tokens = app.link_in(&browser, &client).await;
    let file = format!("email,status\n{},suspended\n", user.email);
    assert!(import(&app, &file, " --update --dry-run").await.stdout.contains("have 1 live link."));
    assert!(app.works(&client, &tokens).await);
    assert_eq!(import(&app, &file, " --update --json").await.json()["links_of_disabled"], 1);
    assert_eq!(app.refresh(&client, &tokens.refresh).await.status, 400);
    app.edit_user(&user, json!({ "disabled": false })).await;
    assert_eq!(browser.open(&client.auth(&[])).await.texts("input[type=password]").len(), 1);
}
