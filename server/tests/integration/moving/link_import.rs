use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};
use sha2::{Digest, Sha256, Sha512};

use crate::support::*;

on_both_databases![
    an_imported_link_is_a_link_like_any_other,
    access_tokens_work_until_they_expire_and_implicit_ones_for_good,
    google_is_told_of_a_hashed_tokens_end_once_it_has_been_used,
    a_second_import_revives_nothing,
    what_a_clients_deletion_ended_comes_back_only_when_asked,
    a_time_that_stands_for_never_ends_no_link,
    a_bad_row_is_named_and_nothing_is_written,
    another_installations_tokens_can_be_imported,
];

async fn import(app: &App, client: &Client, content: impl AsRef<[u8]>) -> Outcome {
    std::fs::write(app.installation.file("links"), content).unwrap();
    app.installation.run(&format!("link import links --client {} --json", client.id)).await
}

fn counts(outcome: &Outcome) -> Value {
    let report = outcome.json();
    json!([report["written"], report["already_present"], report["ended"]])
}

async fn what_a_clients_deletion_ended_comes_back_only_when_asked(database: Database) {
    let app = database.start(&[]).await;
    let tokens = ["kept", "unlinked before", "by its client", "by id", "by its user", "deleted"];
    let mut rows = Vec::new();
    for (number, token) in tokens.iter().enumerate() {
        let user = app.user_with(&format!("{number}@example.com"), json!({ "id": number.to_string() })).await;
        rows.push(json!({ "user_id": user.id, "refresh_token": token }));
    }
    let (rows, same_id) = (json!(rows).to_string(), json!({ "client_id": "home" }));
    let first = app.google_client_with(same_id.clone()).await;
    assert_eq!(counts(&import(&app, &first, &rows).await), json!([6, 0, 0]));
    app.unlink(tokens[1]).await;
    app.api_delete("/clients/home").await;
    let client = app.google_client_with(same_id).await;
    app.revoke(&client, tokens[2]).await.expect_success();
    app.unlink(tokens[3]).await;
    app.api("POST", "/links/revoke", json!({ "user_id": "4" })).await.expect_success();
    app.api_delete("/users/5").await;
    app.user_with("namesake@example.com", json!({ "id": "5" })).await;

    let refused = import(&app, &client, &rows).await;
    assert!(!refused.succeeded && refused.stdout.contains("--bring-back"), "{refused:?}");
    let brought = app.installation.run("link import links --client home --bring-back --json").await;
    assert_eq!(counts(&brought), json!([1, 0, 5]));
    assert_eq!(
        crate::holds::statuses(&app, &client, &tokens.map(String::from)).await,
        [200, 400, 400, 400, 400, 400]
    );
}

async fn an_imported_link_is_a_link_like_any_other(database: Database) {
    let (app, other, ann) = database.with_client_and_user(&[]).await;
    let client = app
        .agent(json!({ "public": true, "scopes": ["lights"], "resources": ["https://api.example"] }))
        .await;
    let tokens = ["'=1/a b+c%20,\"é", &"x".repeat(4096), "007"];
    let rows = [
        json!({ "user_id": ann.id, "refresh_token": tokens[0], "scope": ["read", "write"], "created_at": "2020-02-03 04:05:06" }),
        json!({ "email": " ANN@example.com", "refresh_token": tokens[1] }),
        json!({ "email": ann.email, "refresh_token_sha256": hex::encode_upper(Sha256::digest(tokens[2])), "scope": "a,b" }),
    ];
    std::fs::write(app.installation.file("links"), json!(rows).to_string()).unwrap();
    let dry = app.installation.run(&format!("link import links --client {} --dry-run", client.id)).await;
    assert!(dry.stdout.contains("Would import 3 links") && app.rows_in("links").await == 0, "{dry:?}");
    assert_eq!(counts(&import(&app, &client, json!(rows).to_string()).await), json!([3, 0, 0]));
    let link = app.link_of(tokens[0]).await;
    assert_eq!(json!([link["origin"], link["created_at"]]), json!(["import", "2020-02-03T04:05:06.000Z"]));
    let figures = async || {
        let client = app.api_get(&format!("/clients/{}", client.id)).await.expect_success();
        json!([client["live_links"], client["brought_links"], client["seen_links"]])
    };
    assert_eq!(figures().await, json!([3, 3, 0]));

    for (token, scope) in tokens.into_iter().zip(["read write", "lights email profile", "a b"]) {
        for reply in join_all([(); 3].map(|()| app.refresh(&client, token))).await {
            assert_eq!(
                json!([reply.expect_success()["scope"], reply.expect_success()["refresh_token"]]),
                json!([scope, null])
            );
            let checked =
                app.with_bearer("/check?resource=https://api.example", &Tokens::from(reply).access).await;
            assert_eq!(checked.header("x-auth-user"), ann.id);
        }
        assert_eq!(app.refresh(&other, token).await.outcome(), "400 invalid_grant");
    }
    assert_eq!(app.userinfo(tokens[2]).await.status, 401);
    assert_eq!(app.refresh(&client, &hex::encode(Sha256::digest(tokens[2]))).await.status, 400);
    app.revoke(&client, tokens[0]).await.expect_success();
    app.unlink(tokens[1]).await;
    assert_eq!(figures().await, json!([1, 3, 3]));
    let account = app.signed_in(&ann).await.open("/account").await;
    account.browser.open(&account.form("Unlink").0).await.press("Unlink", &[]).await;
    for token in tokens {
        assert_eq!(app.refresh(&client, token).await.outcome(), "400 invalid_grant");
    }
}

async fn access_tokens_work_until_they_expire_and_implicit_ones_for_good(database: Database) {
    let (app, client, ann) = database.with_client_and_user(&[]).await;
    let (id, soon) = (&ann.id, app.node.now().seconds() + 600);
    let file = format!(
        "Export\nUser ID;Refresh Token;Access Token;Access Token Expires At\n\
         {id};r1;a1;{soon}\n{id};;forever;\n{id};NULL;stale;2020-01-01\n"
    );
    assert_eq!(counts(&import(&app, &client, file).await), json!([2, 0, 1]));
    assert_eq!(app.introspect("a1").await.expect_success()["exp"], soon);
    let statuses = async || {
        join_all(["a1", "forever", "stale"].map(async |token| app.userinfo(token).await.status)).await
    };
    assert_eq!(statuses().await, [200, 200, 401]);
    for token in ["a1", "forever"] {
        assert_eq!(app.refresh(&client, token).await.status, 400);
    }
    app.wait(days(2));
    assert_eq!(statuses().await, [401, 200, 401]);
    app.revoke(&client, "a1").await.expect_success();
    assert_eq!(app.refresh(&client, "r1").await.status, 400);
}

async fn google_is_told_of_a_hashed_tokens_end_once_it_has_been_used(database: Database) {
    let (app, client, google) = database.with_google().await;
    let ann = app.user("ann@example.com").await;
    let row = |token: &str| format!("{},{}\n", ann.id, hex::encode(Sha256::digest(token)));
    import(&app, &client, format!("user_id,refresh_token_sha256\n{}{}", row("used"), row("unused")))
        .await
        .json();
    let mistyped = Client { secret: "wrong".into(), ..client.clone() };
    assert_eq!(
        [app.refresh(&mistyped, "used").await.status, app.refresh(&client, "used").await.status],
        [400, 200]
    );
    app.api("POST", "/links/revoke", json!({ "user_id": ann.id })).await.expect_success();
    let event = google.wait_for("/risc", 1).await.remove(0).body;
    let claims =
        String::from_utf8(BASE64_URL_SAFE_NO_PAD.decode(event.split('.').nth(1).unwrap()).unwrap()).unwrap();
    assert!(claims.contains(&hex::encode(Sha512::digest(Sha512::digest("used")))));
    assert_eq!(app.rows_in("deliveries").await, 1);
}

async fn a_second_import_revives_nothing(database: Database) {
    let (app, client, ann) = database.with_client_and_user(&[]).await;
    let bob = app.user_with("bob@example.com", json!({ "id": "bob" })).await;
    let file = |rows: &[(&str, &str)]| {
        let row = |(token, revoked): &(&str, &str)| {
            format!("{},{token},{revoked}\n", if *token == "bobs" { &bob.id } else { &ann.id })
        };
        "user_id,refresh_token,revoked_at\n".to_owned() + &rows.iter().map(row).collect::<String>()
    };
    let first = [("ended", ""), ("bobs", ""), ("used", ""), ("unused", ""), ("revoked", "2025-01-01")];
    assert_eq!(counts(&import(&app, &client, file(&first)).await), json!([4, 0, 1]));
    app.unlink("ended").await;
    app.refresh(&client, "used").await.expect_success();
    app.revoke(&client, "later").await.expect_success();
    app.api_delete("/users/bob").await;
    app.wait(days(91));
    cufflink::upkeep::clean(&app.node).await.unwrap();
    assert_eq!(app.rows_in("links").await, 2);

    let second = [
        ("ended", ""),
        ("bobs", ""),
        ("used", "true"),
        ("unused", "true"),
        ("revoked", ""),
        ("later", ""),
        ("new", ""),
    ];
    assert_eq!(counts(&import(&app, &client, file(&second)).await), json!([1, 1, 5]));
    let statuses = join_all(second.map(async |(token, _)| app.refresh(&client, token).await.status)).await;
    assert_eq!(statuses, [400, 400, 200, 400, 400, 400, 200]);
}

async fn a_time_that_stands_for_never_ends_no_link(database: Database) {
    let (app, client, ann) = database.with_client_and_user(&[]).await;
    let file = |revoked| format!("user_id,refresh_token,revoked_at\n{},live,{revoked}", ann.id);
    for never in [
        "0001-01-01T00:00:00Z",
        "1753-01-01",
        "1970-01-01 00:00:00",
        "1970-01-01 01:00:00",
        "9999-12-31",
        "infinity",
    ] {
        let refused = import(&app, &client, file(never)).await;
        assert!(!refused.succeeded && refused.stdout.contains("empty for a live link"), "{never}");
    }
    assert_eq!(counts(&import(&app, &client, file("")).await), json!([1, 0, 0]));
    assert_eq!(app.refresh(&client, "live").await.status, 200);
}

async fn a_bad_row_is_named_and_nothing_is_written(database: Database) {
    let (app, client, ann) = database.with_client_and_user(&[]).await;
    let sign_up = [("email", "zoe@example.com"), ("password", PASSWORD)];
    app.browser().open("/sign-up").await.press("Create account", &sign_up).await;
    import(&app, &app.google_client().await, format!("user_id,refresh_token\n{},taken", ann.id)).await.json();
    let (id, long) = (&ann.id, "x".repeat(4097));
    let rows = [
        (format!("{id},,secret-1,,,"), ""),
        (format!("{id},,secret-1,,,"), "also on line 2"),
        ("nobody,,secret-2,,,".into(), "import the users first"),
        (",zoe@example.com,secret-3,,,".into(), "anybody could have made"),
        (",,secret-4,,,".into(), "or email is required"),
        (format!("{id},,{long},,,"), "at most 4 kB"),
        (format!("{id},,,abc,,"), "64 hex digits"),
        (format!("{id},,secret-5,{},,", "0".repeat(64)), "is not the SHA-256"),
        (format!("{id},,,,secret-6,2999-01-01"), "the access token expires"),
        (format!("{id},,secret-7,,a,tomorrow"), "must be a time"),
        (format!("{id},,1.23E+19,,,"), "rounded by a spreadsheet"),
        (format!("{id},,taken,,,"), "imported for the client"),
    ];
    let header = "user_id,email,refresh_token,refresh_token_sha256,access_token,access_token_expires_at";
    let refused =
        import(&app, &client, rows.iter().fold(header.to_owned(), |file, row| file + "\n" + &row.0)).await;
    let report: Value = serde_json::from_str(&refused.stdout).unwrap();
    assert_eq!(report["problem_count"], rows.len() - 1);
    for (index, (_, cause)) in rows.iter().enumerate().skip(1) {
        let problem = &report["problems"][index - 1];
        assert!(problem["line"] == index + 2 && text(&problem["cause"]).contains(cause), "{problem}");
    }
    assert!(!refused.succeeded && !refused.stdout.contains("secret-") && app.rows_in("links").await == 1);
    let unread = import(&app, &client, format!("user_id,refresh_token,is_revoked\n{id},t,true")).await;
    assert!(unread.complaint().contains("name it revoked_at"));
}

async fn another_installations_tokens_can_be_imported(database: Database) {
    let (old, client, user) = Database::Sqlite.with_client_and_user(&[]).await;
    let token = old.link(&client, &user).await.refresh;
    let (app, client, user) = database.with_client_and_user(&[]).await;
    assert_eq!(app.refresh(&client, &token).await.status, 503);
    import(&app, &client, format!("user_id,refresh_token\n{},{token}", user.id)).await.json();
    assert_eq!(app.refresh(&client, &token).await.status, 200);
}
