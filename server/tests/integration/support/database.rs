use std::{
    io::{BufRead, BufReader},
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

/// One server for all tests. It stops by itself when this process ends and its input closes.
static POSTGRES: LazyLock<(Child, String)> = LazyLock::new(|| {
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/../scripts/throwaway-postgres");
    let mut child = Command::new(script)
        .args(["-c", "fsync=off"])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let url = BufReader::new(child.stdout.take().unwrap())
        .lines()
        .next()
        .expect("PostgreSQL did not start")
        .unwrap();
    (child, url)
});

pub async fn administer_postgres(statement: String) {
    let mut connection = PgConnection::connect(&format!("{}/postgres", POSTGRES.1)).await.unwrap();
    connection.execute(AssertSqlSafe(statement)).await.unwrap();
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
        Some(format!("{}/{name}?sslmode=disable", POSTGRES.1))
    }
}
