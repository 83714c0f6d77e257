//! Who may change the schema and when, and what it is today.

use std::{fs, path::Path};

use cufflink::{settings::Location, store};
use sea_orm::ConnectionTrait;
use tokio_util::task::AbortOnDropHandle;

use super::{
    released::{assert_opens_whole, fixtures, install},
    rows::Rows,
};
use crate::support::*;

on_both_databases![
    beside_an_older_node_a_command_migrates_nothing_and_a_backup_keeps_the_format,
    a_running_node_that_meets_a_newer_format_answers_503_and_says_why,
    the_checked_in_schema_is_current,
];

/// As the released versions have it, but for the columns.
const TOKEN_READ: &str = "SELECT 1 FROM installation LEFT JOIN links ON false LEFT JOIN users ON false";

async fn connect(installation: &Installation) -> store::Db {
    let location = match installation.database_url() {
        Some(url) => Location::parse("url", url).unwrap(),
        None => Location::Sqlite(installation.file("data/cufflink.db")),
    };
    store::open_unmigrated(&location, seconds(20)).await.unwrap().unwrap()
}

/// Does what a node of that format does while it is idle.
async fn stand_in_for_a_node(installation: &Installation, is_listed: bool) -> AbortOnDropHandle<()> {
    let db = connect(installation).await;
    if installation.database_url().is_none() {
        db.execute_unprepared("PRAGMA journal_mode = WAL").await.unwrap();
    }
    if is_listed {
        db.execute_unprepared("INSERT INTO nodes SELECT 'old', id, 1 FROM installation").await.unwrap();
    }
    let work = if is_listed { "UPDATE nodes SET seen_at = 1 WHERE id = 'old'" } else { TOKEN_READ };
    db.execute_unprepared(work).await.unwrap();
    AbortOnDropHandle::new(tokio::spawn(async move {
        while db.execute_unprepared(work).await.is_ok() {
            tokio::time::sleep(seconds(1) / 5).await;
        }
    }))
}

async fn beside_an_older_node_a_command_migrates_nothing_and_a_backup_keeps_the_format(database: Database) {
    for fixture in fixtures(if database == Database::Sqlite { "data-folders" } else { "dumps" }) {
        let installation = install(database, &fixture).await;
        let before = Rows::of(&installation).await;
        let _node = stand_in_for_a_node(&installation, !fixture.ends_with("0001")).await;
        assert!(installation.run("client list").await.complaint().contains("is serving it"));
        installation.run("backup saved --json").await.json();

        let saved = Rows::in_backup(&installation.file("saved"));
        for rows in [&saved, &Rows::of(&installation).await] {
            assert_eq!(rows.table("seaql_migrations").len(), before.table("seaql_migrations").len());
        }
        before.assert_kept_in(&saved);
        let restored = Installation::new(database).await;
        restored.run(&format!("restore {} --json", installation.file("saved").display())).await.json();
        assert_opens_whole(&fixture, saved, &restored).await;
    }
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn a_migration_deadlocks_with_no_reader_or_writer_of_a_running_node() {
    let orders = [
        ("SELECT 1 FROM installation, links", "SELECT 1 FROM users"),
        ("SELECT 1 FROM users FOR UPDATE", "UPDATE links SET live = live; UPDATE clients SET name = name"),
        ("UPDATE clients SET name = name", "SELECT 1 FROM users"),
    ];
    for (first, then) in orders {
        let fixture = fixtures("dumps").into_iter().find(|fixture| fixture.ends_with("0001")).unwrap();
        let installation = install(Database::Postgres, &fixture).await;
        let mut node = Session::at(installation.database_url().unwrap()).await;
        node.run(&format!("BEGIN; {first}")).await;
        let go_on = async {
            node.until(1, "wait_event_type = 'Lock'").await;
            node.run(&format!("{then}; COMMIT")).await;
        };
        let (app, ()) = tokio::join!(installation.start(), go_on);
        assert_eq!(app.get("/readyz").await.status, 200);
    }
}

async fn a_running_node_that_meets_a_newer_format_answers_503_and_says_why(database: Database) {
    let (mut app, client, user) = database.with_client_and_user(&[]).await;
    let installation = app.installation.clone();
    let _server = installation.serve_for(&mut app);
    let tokens = app.link(&client, &user).await;
    app.sql("INSERT INTO seaql_migrations VALUES ('m9999_later', 0)").await;
    assert_eq!(
        [app.refresh(&client, &tokens.refresh).await.status, app.get("/readyz").await.status],
        [503, 503]
    );
    assert!(installation.log().contains("written by a newer Cufflink"));
    app.sql("DELETE FROM seaql_migrations WHERE version = 'm9999_later'").await;
    assert!(app.works(&client, &tokens).await);
}

const SCHEMA_OF_SQLITE: &str = r#"SELECT CASE type WHEN 'index' THEN replace(sql, '"', '') ELSE
    format('CREATE TABLE %s (%s%c  PRIMARY KEY (%s)%c)%s', name,
        (SELECT group_concat(concat(char(10), '  ', name, ' ', lower(type), iif("notnull", ' NOT NULL', ''),
            ' DEFAULT ' || dflt_value, ','), '') FROM pragma_table_info(part.name)),
        char(10), (SELECT group_concat(name, ', ' ORDER BY pk) FROM pragma_table_info(part.name) WHERE pk),
        char(10), iif(sql LIKE '%WITHOUT ROWID%', ' WITHOUT ROWID', '')) END || ';'
    FROM sqlite_master AS part WHERE sql IS NOT NULL ORDER BY tbl_name, type DESC, name"#;
const SCHEMA_OF_POSTGRES: &str = r#"SELECT definition FROM (
    SELECT table_name::text AS name, format(E'CREATE TABLE %s (\n%s\n);', table_name, string_agg(
        concat('  ', column_name, ' ', data_type, ' COLLATE "' || collation_name || '"',
            CASE is_nullable WHEN 'NO' THEN ' NOT NULL' END, ' DEFAULT ' || column_default),
        E',\n' ORDER BY ordinal_position)) AS definition
    FROM information_schema.columns WHERE table_schema = 'public' GROUP BY table_name
    UNION ALL SELECT tablename || ' ' || indexname, indexdef || ';' FROM pg_indexes WHERE schemaname = 'public'
) AS parts ORDER BY name COLLATE "C""#;

async fn the_checked_in_schema_is_current(database: Database) {
    let (name, query) = match database {
        Database::Sqlite => ("sqlite", SCHEMA_OF_SQLITE),
        Database::Postgres => ("postgres", SCHEMA_OF_POSTGRES),
    };
    let app = database.start(&[]).await;
    let db = app.node.store.read();
    let rows =
        db.query_all_raw(sea_orm::Statement::from_string(db.get_database_backend(), query)).await.unwrap();
    let statements: String =
        rows.iter().map(|row| row.try_get_by_index::<String>(0).unwrap() + "\n").collect();
    let header = "-- What the migrations make. Generated by `make schema`, to be read and never run.\n";
    let schema = header.to_owned() + &statements.replace("CREATE TABLE", "\nCREATE TABLE");
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("../migration/schema/{name}.sql"));
    if std::env::var_os("WRITE_SCHEMA").is_some() {
        fs::write(&path, &schema).unwrap();
    }
    assert!(fs::read_to_string(path).unwrap() == schema, "run make schema");
}
