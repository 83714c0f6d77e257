//! Everything that a database holds, in one form for both.

use std::{collections::BTreeMap, path::Path};

use rusqlite::types::ValueRef;
use sqlx::{AssertSqlSafe, Connection, PgConnection};

use crate::support::*;

pub struct Rows(BTreeMap<String, Vec<Value>>);

impl Rows {
    pub async fn of(installation: &Installation) -> Self {
        match installation.database_url() {
            Some(url) => Self::in_postgres(url).await,
            None => Self::in_sqlite(&installation.file("data/cufflink.db")),
        }
    }

    async fn in_postgres(url: &str) -> Self {
        let mut connection = PgConnection::connect(url).await.unwrap();
        let listing = sqlx::query_scalar("SELECT tablename::text FROM pg_tables WHERE schemaname = 'public'");
        let (names, mut tables): (Vec<String>, _) =
            (listing.fetch_all(&mut connection).await.unwrap(), BTreeMap::new());
        for name in names {
            let query =
                sqlx::query_scalar(AssertSqlSafe(format!("SELECT row_to_json(t)::text FROM {name} t")));
            let rows: Vec<String> = query.fetch_all(&mut connection).await.unwrap();
            let like_sqlite = |(column, value): (String, Value)| {
                (column, value.as_bool().map_or(value, |flag| json!(u8::from(flag))))
            };
            let parse = |row: &String| {
                serde_json::from_str::<BTreeMap<_, _>>(row).unwrap().into_iter().map(like_sqlite).collect()
            };
            tables.insert(name, rows.iter().map(parse).collect());
        }
        Self(tables)
    }

    pub fn in_sqlite(file: &Path) -> Self {
        let connection = rusqlite::Connection::open(file).unwrap();
        let like_postgres = |value: ValueRef<'_>| match value {
            ValueRef::Null => Value::Null,
            ValueRef::Integer(number) => json!(number),
            ValueRef::Blob(bytes) => json!(format!("\\x{}", hex::encode(bytes))),
            other => json!(other.as_str().unwrap()),
        };
        let select = |query: &str| -> Vec<Value> {
            let mut statement = connection.prepare(query).unwrap();
            let columns: Vec<String> = statement.column_names().into_iter().map(str::to_owned).collect();
            let rows = statement.query_map([], |row| {
                Ok(columns.iter().map(|name| (name, like_postgres(row.get_ref_unwrap(&**name)))).collect())
            });
            rows.unwrap().map(Result::unwrap).collect()
        };
        let names = select("SELECT name FROM sqlite_master WHERE type = 'table'");
        let table =
            |row: &Value| (text(&row["name"]), select(&format!("SELECT * FROM {}", text(&row["name"]))));
        Self(names.iter().map(table).collect())
    }

    pub fn table(&self, name: &str) -> &[Value] {
        &self.0[name]
    }

    pub fn table_if_any(&self, name: &str) -> &[Value] {
        self.0.get(name).map_or(&[], Vec::as_slice)
    }

    pub fn is_without_tables(&self) -> bool {
        self.0.is_empty()
    }

    /// Without what a migration turns into something else, which the caller checks in its new form.
    pub fn without(mut self, tables: &[&str], columns: &[(&str, &str)]) -> Self {
        self.0.retain(|name, _| !tables.contains(&name.as_str()));
        for (table, column) in columns {
            self.0
                .get_mut(*table)
                .unwrap()
                .iter_mut()
                .for_each(|row| drop(row.as_object_mut().unwrap().remove(*column)));
        }
        self
    }

    /// `later` has these rows and no others in these tables, with every column as it was. It may have more
    /// columns, and more fields in a column of JSON.
    pub fn assert_kept_in(&self, later: &Self) {
        let copied =
            self.0.iter().filter(|(name, _)| !["seaql_migrations", "nodes"].contains(&name.as_str()));
        for (name, rows) in copied {
            let columns: Vec<_> =
                rows.iter().take(1).flat_map(|row| row.as_object().unwrap().keys()).collect();
            let object = |cell: &Value| serde_json::from_str::<serde_json::Map<_, _>>(cell.as_str()?).ok();
            let known_part = |row: &Value, column: &str| {
                let Some(mut fields) = object(&row[column]) else { return row[column].to_string() };
                let earlier: Vec<_> = rows.iter().filter_map(|row| object(&row[column])).collect();
                fields.retain(|name, _| earlier.iter().any(|fields| fields.contains_key(name)));
                json!(fields).to_string()
            };
            let [before, after] = [rows, later.table(name)].map(|rows: &[Value]| {
                let values = |row: &Value| columns.iter().map(|column| known_part(row, column)).collect();
                let mut rows: Vec<Vec<String>> = rows.iter().map(values).collect();
                rows.sort();
                rows
            });
            assert_eq!(before, after, "{name}");
        }
    }

    /// Of the SQLite file in a backup.
    pub fn in_backup(file: &Path) -> Self {
        let folder = tempfile::TempDir::new().unwrap();
        let archive = flate2::read::GzDecoder::new(std::fs::File::open(file).unwrap());
        tar::Archive::new(archive).unpack(&folder).unwrap();
        Self::in_sqlite(&folder.path().join("cufflink.db"))
    }
}
