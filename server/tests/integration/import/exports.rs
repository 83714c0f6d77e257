//! The samples in `fixtures/exports`, each imported with no flag but Firebase's parameters.

use std::io::Write;

use cufflink::{base::password_hash::StoredHash, store::users};
use flate2::{Compression, write::GzEncoder};

use super::import;
use crate::support::*;

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/exports");

/// The users ann, bob, cy, di and ed: an id, and whether they are verified, have a password, are disabled.
const EXPECTED: &[(&str, &[&str])] = &[
    ("aspnet.csv", &["n1 vp-", "n2 -pd"]),
    ("auth0-hashes.ndjson", &["auth0|a1 vp-", "auth0|bob vp-"]),
    ("auth0-import.json", &["ann vp-", "bob -pd", "cy -p-", "di -p-", "ed -p-"]),
    ("auth0.csv", &["auth0|a1 v--", "google-oauth2|108 --d"]),
    ("auth0.ndjson", &["auth0|a1 v--", "auth0|bob --d"]),
    ("clerk.csv", &["user_a vp-", "user_b -p-", "user_c vp-", "user_d -p-"]),
    ("clerk.json", &["user_a v--", "user_b --d"]),
    ("cognito.csv", &["c1 v--"]),
    ("cognito.json", &["c1 v--", "c2 --d", "c3 --d"]),
    ("devise.csv", &["1 vp-", "2 --d"]),
    ("django.json", &["1 vp-", "2 --d"]),
    ("firebase.csv", &["fa vp-", "fb --d"]),
    ("firebase.json", &["fa vp-", "fb --d"]),
    ("keycloak.json", &["k1 vp-", "k2 -pd", "k3 -p-", "k4 -p-"]),
    ("laravel-phpmyadmin.json", &["1 vp-", "2 -pd"]),
    ("laravel.csv", &["1 vp-", "2 -pd"]),
    ("mongo.csv", &["65e1a1 v--", "65e1a2 --d"]),
    ("mongo.ndjson", &["65e1a1 vp-", "9007199254740993 -pd", "m3 vp-"]),
    ("okta.csv", &["00ua ---", "00ub --d"]),
    ("okta.json", &["00ua v--", "00ub --d"]),
    ("supabase.csv", &["s1 vp-", "s2 --d", "s3 --d"]),
    ("supabase.json", &["s1 vp-", "s2 --d", "s3 --d"]),
    ("wordpress.csv", &["1 -p-", "2 -pd", "3 -p-"]),
];

pub fn sample(name: &str) -> String {
    std::fs::read_to_string(format!("{FOLDER}/{name}")).unwrap()
}

async fn described(app: &App) -> Vec<String> {
    let mut described = Vec::new();
    for name in ["ann", "bob", "cy", "di", "ed"] {
        let user = users::by_email(app.node.store.read(), &format!("{name}@example.com")).await.unwrap();
        described.extend(user.map(|user| {
            let hash = user.password_hash.map(|hash| StoredHash::parse(&hash).unwrap());
            assert!(hash.as_ref().is_none_or(|hash| hash.verify("pässwörd 密码".as_bytes())), "{}", user.id);
            let marks = [(user.email_verified, 'v'), (hash.is_some(), 'p'), (user.disabled, 'd')];
            format!("{} {}", user.id, String::from_iter(marks.map(|(is, mark)| if is { mark } else { '-' })))
        }));
    }
    described
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn every_export_arrives_whole_and_its_totals_say_so() {
    let app = App::sqlite().await;
    std::fs::write(app.installation.file("config"), sample("firebase.config")).unwrap();
    assert_eq!(files_under(FOLDER.into()).len(), EXPECTED.len() + 1);
    for (name, expected) in EXPECTED {
        let (file, flags) =
            (sample(name), if name.starts_with("firebase") { " --firebase-hash-config config" } else { "" });
        let outcome = import(&app, &file, flags).await;
        assert!(outcome.succeeded, "{name}: {outcome:?}");
        assert_eq!(described(&app).await, *expected, "{name}");
        let [verified, password, disabled] = ['v', 'p', 'd']
            .map(|mark| expected.iter().filter(|user| user[user.len() - 3..].contains(mark)).count());
        let totals = format!("{verified} verified, {password} with a password, {disabled} disabled.");
        assert!(outcome.stdout.contains(&totals), "{name}: {outcome:?}");
        assert_eq!(app.rows_in("users").await, expected.len() as i64, "{name}");
        assert_eq!(
            app.rows_in("users WHERE name = 'Ann Öst'").await == 1,
            file.contains("Ann Öst"),
            "{name}"
        );
        app.sql("DELETE FROM users").await;
    }
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn an_export_may_be_gzip() {
    let (app, mut file) = (App::sqlite().await, GzEncoder::new(Vec::new(), Compression::fast()));
    file.write_all(sample("auth0.ndjson").as_bytes()).unwrap();
    import(&app, file.finish().unwrap(), " --json").await.json();
    assert_eq!(described(&app).await, ["auth0|a1 v--", "auth0|bob --d"]);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn what_stays_behind_is_reported() {
    let app = App::sqlite().await;
    let notes = [
        ("keycloak.json", "Records that are no users: service account (1)"),
        ("keycloak.json", "The second factor is not imported for 1 user."),
        ("django.json", "auth.group (1), shop.invitation (1)"),
        ("cognito.json", "a token for a next page"),
    ];
    for (name, note) in notes {
        let outcome = import(&app, sample(name), " --dry-run").await;
        assert!(outcome.stdout.contains(note), "{outcome:?}");
    }
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn a_refusal_names_what_is_wrong_with_an_export() {
    let app = App::sqlite().await;
    let cases = [
        (sample("firebase.csv"), "add --firebase-hash-config FILE"),
        (
            r#"{"localId":"a","email":"a@example.com","passwordHash":"UkVEQUNURUQ="}"#.to_owned(),
            "withheld by Firebase",
        ),
        (format!("a,a@example.com,true{}1746351000000,,,true,,", ",".repeat(22)), "a comma without quotes"),
        (sample("auth0-import.json").replace("sha256", "md4"), "was made with md4"),
        (sample("clerk.csv").replace("scrypt_firebase", "awscognito"), "was made with awscognito"),
        (sample("keycloak.json").replace("\"password\"", "\"secret\""), "of an unknown type"),
        (sample("okta.csv").replace("SUSPENDED", "GOLD"), "line 3: status: must be a word like"),
        (r#"[{"model":"auth.group","pk":1,"fields":{"name":"a"}}]"#.to_owned(), "only records of auth.group"),
        ("email,password\na@example.com,{noop}hunter2\n".to_owned(), "is a plain password"),
        ("id,email\n108123456789012000000,a@example.com\n".to_owned(), "a spreadsheet has rounded them"),
    ];
    for (file, cause) in cases {
        let outcome = import(&app, file, "").await;
        assert!(outcome.complaint().contains(cause), "{cause}: {outcome:?}");
    }
    assert_eq!(app.rows_in("users").await, 0);
}
