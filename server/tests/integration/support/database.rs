use std::{
    io::{BufRead, BufReader, Write},
    process::{Child, Command, Stdio},
    sync::{
        LazyLock,
        atomic::{AtomicU32, Ordering},
    },
};

use sqlx::{AssertSqlSafe, Connection, Executor, PgConnection};

#[derive(Clone, Copy, PartialEq)]
pub enum Database {
    Sqlite,
    Postgres,
}

/// A server that stops by itself when its input closes: when this is dropped, or this process ends.
pub struct Postgres {
    script: Child,
    pub url: String,
}

impl Postgres {
    pub fn start() -> Self {
        let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../scripts/throwaway-postgres");
        let mut command = Command::new(path);
        let script = command.args(["-c", "fsync=off"]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn();
        let mut postgres = Self { script: script.unwrap(), url: String::new() };
        postgres.url = postgres.answer();
        postgres
    }

    /// The address of a streaming standby that replays nothing from now on.
    pub fn start_standby(&mut self) -> String {
        writeln!(self.script.stdin.as_mut().unwrap(), "standby").unwrap();
        self.answer()
    }

    fn answer(&mut self) -> String {
        let mut lines = BufReader::new(self.script.stdout.as_mut().unwrap()).lines();
        lines.next().expect("PostgreSQL did not start").unwrap()
    }
}

impl Drop for Postgres {
    fn drop(&mut self) {
        // This closes its input first.
        self.script.wait().unwrap();
    }
}

/// One server for all tests that need no standby.
static POSTGRES: LazyLock<Postgres> = LazyLock::new(Postgres::start);

pub async fn administer_postgres(statement: String) {
    Session::at(&format!("{}/postgres", POSTGRES.url)).await.run(&statement).await;
}

/// A connection of the test's own.
pub struct Session(PgConnection);

impl Session {
    pub async fn at(url: &str) -> Self {
        Self(PgConnection::connect(url).await.unwrap())
    }

    pub async fn run(&mut self, statements: &str) {
        self.0.execute(AssertSqlSafe(statements)).await.unwrap();
    }

    /// Of the other sessions in its database.
    pub async fn count(&mut self, condition: &str) -> i64 {
        self.run("SELECT pg_stat_clear_snapshot()").await;
        let others = "datname = current_database() AND pid <> pg_backend_pid()";
        let query = format!("SELECT count(*) FROM pg_stat_activity WHERE {others} AND {condition}");
        sqlx::query_scalar(AssertSqlSafe(query)).fetch_one(&mut self.0).await.unwrap()
    }

    pub async fn until(&mut self, count: i64, condition: &str) {
        super::eventually(condition, async || (self.count(condition).await >= count).then_some(())).await;
    }
}

impl Database {
    /// The address of a new, empty database, if it needs one.
    pub async fn create(self) -> Option<String> {
        static NEXT: AtomicU32 = AtomicU32::new(0);
        if self == Self::Sqlite {
            return None;
        }
        let name = format!("test_{}", NEXT.fetch_add(1, Ordering::Relaxed));
        administer_postgres(format!("CREATE DATABASE {name}")).await;
        Some(format!("{}/{name}?sslmode=disable", POSTGRES.url))
    }
}
