//! `--map`, `--ignore` and `--skip-bad-rows`.

use std::{fs, os::unix::fs::PermissionsExt};

use super::import;
use crate::support::*;

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn a_column_that_may_matter_stops_the_import_until_it_is_settled() {
    let app = App::sqlite().await;
    let hash = format!("$2b$04${}", ".".repeat(53));
    let user = json!({
        "key": 7, "Kontakt": "ann@example.com", "auth": { "x": hash }, "flags": [{ "frozen": true }],
        "mail_validated": true, "empty_ban": null,
    });
    let stopped = import(&app, user.to_string(), " --map email=Kontakt --skip-bad-rows").await;
    for advice in ["--map password_hash=auth.x", "--ignore flags.0.frozen", "3 columns to settle"] {
        assert!(stopped.complaint().contains(advice), "{stopped:?}");
    }
    assert!(
        import(&app, user.to_string(), " --map email=Contact")
            .await
            .complaint()
            .contains("no column `Contact`")
    );
    assert_eq!(app.rows_in("users").await, 0);
    let settled =
        " --map email=Kontakt --map id=key --map password_hash=auth.x --map disabled=flags.0.frozen";
    import(&app, user.to_string(), &format!("{settled} --ignore mail_validated --json")).await.json();
    let ann = app.api_get("/users/7").await.expect_success();
    assert_eq!([&ann["has_password"], &ann["disabled"], &ann["email_verified"]], [true, true, false]);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn two_columns_for_one_field_must_agree_or_be_chosen_between() {
    let (app, file) = (App::sqlite().await, "id,uuid,email,password\n1.0,u1,ann@example.com,hunter2\n");
    assert!(import(&app, file, "").await.complaint().contains("`id` and `uuid` mean the same"));
    let report = import(&app, file, " --map id=id --ignore Password --json").await.json();
    assert_eq!(report["ignored_columns"], json!(["uuid", "password"]));
    assert_eq!(app.api_get("/users/1").await.expect_success()["has_password"], false);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn skipped_rows_go_to_a_private_file_that_imports_once_corrected() {
    let app = App::sqlite().await;
    let file = "id;email;name\n1;ann@example.com;Ann\n2;bob;\"Reed, Bob\"\n3;ann@example.com;Twin\n";
    assert_eq!(
        import(&app, file, " --skip-bad-rows --dry-run --json").await.json()["bad_rows_file"],
        Value::Null
    );
    let report = import(&app, file, " --skip-bad-rows --json").await.json();
    assert_eq!([&report["written"], &report["skipped"]], [1, 2]);
    let path = app.installation.file("users.bad-rows.csv");
    let skipped = fs::read_to_string(&path).unwrap();
    assert_eq!(skipped, "id,email,name\n2,bob,\"Reed, Bob\"\n3,ann@example.com,Twin\n");
    assert_eq!(fs::metadata(path).unwrap().permissions().mode() & 0o777, 0o600);
    assert_eq!(
        import(&app, file, " --skip-bad-rows --json").await.json()["bad_rows_file"],
        "users.bad-rows-2.csv"
    );
    assert!(import(&app, file, " --skip-bad-rows users.csv").await.complaint().contains("exists"));
    let corrected = skipped.replace("bob,", "bob@example.com,").replace("ann@", "twin@");
    assert_eq!(import(&app, corrected, " --json").await.json()["written"], 2);

    let on_one_line = r#"[{"email":"di@example.com"},{"email":"ed"},{"id":9,"email":"ann@example.com"}]"#;
    assert_eq!(import(&app, on_one_line, " --skip-bad-rows bad --json").await.json()["written"], 1);
    let skipped = fs::read_to_string(app.installation.file("bad")).unwrap();
    assert_eq!(
        Vec::from_iter(skipped.lines()),
        [r#"{"email":"ed"}"#, r#"{"id":9,"email":"ann@example.com"}"#]
    );
}
