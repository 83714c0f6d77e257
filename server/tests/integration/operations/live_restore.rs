//! A database that is restored, or replaced, under a running node.

use std::{cell::Cell, fs};

use crate::support::*;

struct Linked {
    app: App,
    client: Client,
    tokens: Tokens,
}

impl Linked {
    async fn on(database: Database) -> Self {
        let (app, client, user) = database.with_client_and_user(&[]).await;
        let tokens = app.link(&client, &user).await;
        Self { app, client, tokens }
    }

    async fn refresh(&self) -> u16 {
        self.app.refresh(&self.client, &self.tokens.refresh).await.status
    }

    async fn shell(&self, script: &str) {
        let url = self.app.installation.database_url().unwrap();
        let variables = [("CUFFLINK_DATABASE_URL", url), ("EMPTY_DATABASE_URL", url)];
        shell(script, self.app.installation.folder.path(), &variables).await;
    }

    async fn empty_the_database(&self) {
        let name =
            url::Url::parse(self.app.installation.database_url().unwrap()).unwrap().path()[1..].to_owned();
        administer_postgres(format!("DROP DATABASE {name} WITH (FORCE)")).await;
        administer_postgres(format!("CREATE DATABASE {name}")).await;
    }

    /// So that loading `links` takes a while.
    async fn add_many_links(&self) {
        let copies = "INSERT INTO links (id, user_id, client_id, method, scope, token_hash, live, generation, created_at) \
                      SELECT 'copy ' || n, user_id, client_id, method, scope, token_hash, live, generation, created_at \
                      FROM links, generate_series(1, 3000) AS n";
        self.app.sql(copies).await;
    }

    /// One refresh at a time, for as long as `restore` takes. Afterwards the link works, with no restart.
    async fn assert_never_refused_during(&self, restore: impl Future<Output = ()>) {
        let done = Cell::new(false);
        self.empty_the_database().await;
        let refreshes = async {
            while !done.get() {
                let status = self.refresh().await;
                assert!([200, 503].contains(&status), "{status}");
                tokio::time::sleep(seconds(1) / 200).await;
            }
        };
        assert_eq!(self.refresh().await, 503);
        tokio::join!(refreshes, async {
            restore.await;
            done.set(true);
        });
        assert!(self.app.works(&self.client, &self.tokens).await);
    }
}

fn documented(command: &str) -> &'static str {
    include_str!("../../../../docs/backups.md").lines().find(|line| line.starts_with(command)).unwrap()
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn the_documented_pg_restore_refuses_no_link_of_a_running_node() {
    let linked = Linked::on(Database::Postgres).await;
    linked.add_many_links().await;
    linked.shell(documented("pg_dump ")).await;
    linked.assert_never_refused_during(linked.shell(documented("pg_restore "))).await;
    assert_eq!(linked.app.rows_in("links").await, 3001);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn restore_refuses_no_link_of_a_running_node_and_a_starting_one_waits() {
    let linked = Linked::on(Database::Postgres).await;
    let installation = &linked.app.installation;
    linked.add_many_links().await;
    installation.run("backup saved --json").await.json();
    let start_meanwhile = async {
        let has_begun = r#"for _ in $(seq 3000); do
            psql -XAtc "SELECT 1 FROM pg_locks JOIN pg_database ON oid = database WHERE datname = current_database()
                AND locktype = 'advisory' UNION SELECT 1 FROM pg_tables WHERE tablename = 'links'" \
                "$CUFFLINK_DATABASE_URL" | grep -q 1 && exit; done; exit 1"#;
        linked.shell(has_begun).await;
        assert!(installation.start().await.works(&linked.client, &linked.tokens).await);
    };
    let restore =
        async { drop(tokio::join!(installation.run("restore saved --json"), start_meanwhile).0.json()) };
    linked.assert_never_refused_during(restore).await;
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn a_database_that_is_partly_loaded_is_not_believed() {
    let linked = Linked::on(Database::Postgres).await;
    linked.shell(documented("pg_dump ")).await;
    linked.empty_the_database().await;
    let restore = |part: &str| format!(r#"pg_restore --dbname="$EMPTY_DATABASE_URL" {part} cufflink.dump"#);
    for part in ["--section=pre-data", "-a -t installation", "-a -t seaql_migrations -t users", "-a -t links"]
    {
        linked.shell(&restore(part)).await;
        assert_eq!((linked.refresh().await, linked.app.get("/readyz").await.status), (503, 503), "{part}");
    }
    assert!(linked.app.installation.run("client list").await.complaint().contains("partly loaded"));
    linked.shell(&restore("-a -t clients --section=data")).await;
    linked.shell(&restore("--section=post-data")).await;
    assert!(linked.app.works(&linked.client, &linked.tokens).await);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn a_node_on_which_another_installation_appears_refuses_nothing() {
    let (linked, other) = (Linked::on(Database::Postgres).await, Linked::on(Database::Sqlite).await);
    linked.app.installation.run("backup own --json").await.json();
    other.app.installation.run("backup saved --json").await.json();
    linked.empty_the_database().await;
    let with_error =
        other.app.installation.with(&[("database_url", linked.app.installation.database_url().unwrap())]);
    with_error.run("restore saved --json").await.json();
    assert_eq!(linked.refresh().await, 503);
    assert!(linked.app.node.store.verify().await.unwrap_err().to_string().contains("another installation"));
    let restore = async { drop(linked.app.installation.run("restore own --json").await.json()) };
    linked.assert_never_refused_during(restore).await;
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn a_node_forgets_the_catalog_from_before_a_restore() {
    let linked = Linked::on(Database::Postgres).await;
    let installation = &linked.app.installation;
    installation.run("backup saved --json").await.json();
    linked.app.edit_client(&linked.client, json!({ "disabled": true })).await;
    assert_eq!(linked.refresh().await, 503);
    linked.empty_the_database().await;
    installation.run("restore saved --json").await.json();
    // As many changes since the backup as the node saw, with no request in between.
    installation.run("key add --role check --json").await.json();
    assert_eq!(linked.refresh().await, 200);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn a_server_whose_sqlite_file_was_replaced_answers_503_until_it_restarts() {
    let linked = Linked::on(Database::Sqlite).await;
    let installation = &linked.app.installation;
    installation.run("backup saved --json").await.json();
    fs::rename(installation.file("data"), installation.file("away")).unwrap();
    installation.run("restore saved --json").await.json();
    eventually("the server notices", async || (linked.refresh().await == 503).then_some(())).await;
    assert_eq!(linked.app.get(&linked.client.auth(&[])).await.status, 503);
    assert!(linked.app.stop().await.start().await.works(&linked.client, &linked.tokens).await);
}
