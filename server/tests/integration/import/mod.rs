use crate::support::*;

mod choices;
mod exports;
mod large;
mod update;

on_both_databases![
    hashes_from_other_implementations_verify_and_are_rehashed,
    bad_rows_are_reported_by_line_before_anything_is_written,
    running_again_finishes_an_import_and_otherwise_changes_nothing,
    an_export_is_safe_in_a_spreadsheet_and_imports_unchanged,
];

async fn import(app: &App, content: impl AsRef<[u8]>, flags: &str) -> Outcome {
    std::fs::write(app.installation.file("users.csv"), content).unwrap();
    app.installation.run(&format!("user import users.csv{flags}")).await
}

async fn hashes_from_other_implementations_verify_and_are_rehashed(database: Database) {
    let (app, client, _) = database.with_client_and_user(&[]).await;
    let file = include_str!("../../fixtures/hashes.csv");
    let report = import(&app, file, " --json").await.json();
    assert_eq!((&report["written"], &report["ignored_columns"]), (&json!(36), &json!(["made_by"])));
    for id in file.lines().skip(1).filter_map(|line| line.split(',').next()) {
        let email = format!("{id}@example.com");
        // Or the failures would add up to a throttle.
        app.wait(days(1));
        let form = app.browser().open(&client.auth(&[])).await;
        assert!(!form.sign_in(&email, "pässwörd").await.alert().is_empty(), "{id}");
        form.sign_in(&email, "pässwörd 密码").await;
        let tokens = Tokens::from(
            app.redeem(&client, &form.sign_in(&email, "pässwörd 密码").await.agree().await.code()).await,
        );
        assert_eq!(app.userinfo(&tokens.access).await.expect_success()["sub"], id);
    }
    assert_eq!(app.rows_in("users WHERE password_hash LIKE '$argon2id$v=19$m=19456,t=2,p=1$%'").await, 37);
}

async fn bad_rows_are_reported_by_line_before_anything_is_written(database: Database) {
    let (app, ..) = database.with_client_and_user(&[]).await;
    let costly = format!("$2b$31${}", ".".repeat(53));
    let file = format!(
        "Customers\r\n\r\nid;E-Mail;verified;password\r\n1;fine@example.com;yes;\r\n2;not an address;;\r\n\r\n3;FINE@example.com;;\r\n1;b@example.com;;\r\n\
         4;c@example.com;maybe;\r\n5;d@example.com;;hunter2hunter2\r\n6;e@example.com;;{costly}\r\n1,08E+20;f@example.com;;\r\n7;ann@example.com;;\r\n8;g@example.com;;;extra\r\n"
    );
    let outcome = import(&app, file, "").await;
    let causes = [
        "5: email: must be an email address",
        "7: the email address fine@example.com is also on line 4",
        "8: the id 1 is also on line 4",
        "9: email_verified: must be true or false",
        "10: password_hash: is not a whole",
        "11: password_hash: has an absurd cost",
        "12: id: 1,08E+20 was rounded by a spreadsheet",
        "13: ann@example.com belongs to the user",
        "14: it has 5 cells",
    ];
    assert_eq!(outcome.complaint().lines().count(), causes.len() + 2, "{outcome:?}");
    for (line, cause) in outcome.stderr.lines().zip(causes) {
        assert!(line.starts_with(&format!("line {cause}")), "{line}");
    }
    assert!(!outcome.stderr.contains("hunter2"));
    let unreadable: [(&[u8], &str); 7] = [
        (b"email,name\na@example.com,\xc8\xe2\xe0\xed\n", "line 2 is not UTF-8"),
        (b"", "empty"),
        (b"id,name\n1,Ann\n", "email column"),
        (b"PK\x03\x04", "workbook"),
        (b"[{\"email\": \"a@example.com\"},\n{", "line 2"),
        (b"email,name\na@example.com,Zo\xc3\xab\nb@example.com,Zo\xeb\n", "line 3 is not UTF-8"),
        (b"email,note\na@example.com,\"open\nb@example.com,x\n", "never closed"),
    ];
    for (file, cause) in unreadable {
        assert!(import(&app, file, "").await.complaint().contains(cause), "{cause}");
    }
    assert_eq!(app.rows_in("users").await, 1);
}

async fn running_again_finishes_an_import_and_otherwise_changes_nothing(database: Database) {
    let app = database.start(&[]).await;
    let lines = |count: usize| {
        (0..count)
            .map(|index| {
                json!({ "id": format!("{index:05}"), "email": format!("u{index}@example.com") }).to_string()
                    + "\n"
            })
            .collect::<String>()
    };
    let counts = async |count, flags: &str| {
        let report = import(&app, lines(count), &format!(" --json{flags}")).await.json();
        ["new", "written", "already_present"].map(|field| report[field].as_u64().unwrap())
    };
    assert_eq!((counts(2500, " --dry-run").await, app.rows_in("users").await), ([2500, 0, 0], 0));
    assert_eq!(counts(1000, "").await, [1000, 1000, 0]);
    app.api("PATCH", "/users/00007", json!({ "name": "Edited" })).await.expect_success();
    assert_eq!(counts(2500, "").await, [1500, 1500, 1000]);
    assert_eq!(counts(2500, "").await, [0, 0, 2500]);
    assert_eq!(app.api_get("/users/00007").await.expect_success()["name"], "Edited");
}

async fn an_export_is_safe_in_a_spreadsheet_and_imports_unchanged(database: Database) {
    let (app, copy) = (database.start(&[]).await, database.start(&[]).await);
    let user = app.user_with("+ann@example.com", json!({ "id": "-007", "name": "=cmd|' /C calc'!A0", "given_name": "Zoë, \"Z\"", "family_name": "'@x" })).await;
    app.user_with("float@example.com", json!({ "id": "1.0" })).await;
    let plain = app.installation.run("user export").await.stdout;
    assert!(plain.contains(r#""'-007","'+ann@example.com","true","'=cmd|"#) && !plain.contains("argon2"));
    app.installation.run("user export all.csv --password-hashes --json").await.json();
    assert!(app.installation.run("user export all.csv").await.complaint().contains("exists"));
    import(&copy, std::fs::read(app.installation.file("all.csv")).unwrap(), " --json").await.json();
    let described = async |app: &App| {
        let users = [
            app.api_get("/users/-007").await.expect_success(),
            app.api_get("/users/1.0").await.expect_success(),
        ];
        users.map(|user| merged(user, json!({ "created_at": null, "created_by": null })))
    };
    assert_eq!(described(&copy).await, described(&app).await);
    copy.signed_in(&user).await;
}
