//! Rows that wait on disk between the check of a file and its import. They come back in the order of their keys,
//! so that a table grows at one place, and not on every page in every transaction.

use std::marker::PhantomData;

use anyhow::Context;
use indicatif::ProgressBar;
use rusqlite::Connection;
use serde::{Serialize, de::DeserializeOwned};

const CANNOT_SPILL: &str = "cannot keep the rows in a temporary file; set TMPDIR to a folder with more room";

pub struct Spill<Row> {
    connection: Connection,
    count: u64,
    rows: PhantomData<Row>,
}

pub struct Sorted<'a, Row> {
    spill: Spill<Row>,
    last_key: String,
    progress: &'a ProgressBar,
}

impl<Row: Serialize> Spill<Row> {
    pub fn new() -> anyhow::Result<Self> {
        // With no name, it is a private file that is unlinked at once, so even a crash leaves nothing.
        let connection = Connection::open("")?;
        connection
            .execute_batch("PRAGMA journal_mode = OFF; CREATE TABLE spill (key TEXT, json TEXT); BEGIN")?;
        Ok(Self { connection, count: 0, rows: PhantomData })
    }

    /// Keys must differ, and not be empty.
    pub fn push(&mut self, key: &str, row: &Row) -> anyhow::Result<()> {
        let mut insert = self.connection.prepare_cached("INSERT INTO spill VALUES (?1, ?2)")?;
        insert.execute((key, serde_json::to_string(row)?)).context(CANNOT_SPILL)?;
        self.count += 1;
        Ok(())
    }

    pub fn sort(self, progress: &ProgressBar) -> anyhow::Result<Sorted<'_, Row>> {
        self.connection.execute_batch("CREATE UNIQUE INDEX by_key ON spill (key)").context(CANNOT_SPILL)?;
        progress.set_message("Importing");
        progress.set_length(self.count);
        progress.reset();
        Ok(Sorted { spill: self, last_key: String::new(), progress })
    }
}

impl<Row: DeserializeOwned> Sorted<'_, Row> {
    /// The next rows, and None at the end.
    pub fn take(&mut self, most: usize) -> anyhow::Result<Option<Vec<Row>>> {
        let query = "SELECT key, json FROM spill WHERE key > ?1 ORDER BY key LIMIT ?2";
        let mut statement = self.spill.connection.prepare_cached(query)?;
        let (mut found, mut rows) = (statement.query((&self.last_key, i64::try_from(most)?))?, Vec::new());
        while let Some(row) = found.next()? {
            row.get_ref(0)?.as_str()?.clone_into(&mut self.last_key);
            rows.push(serde_json::from_str(row.get_ref(1)?.as_str()?)?);
        }
        self.progress.inc(rows.len() as u64);
        Ok((!rows.is_empty()).then_some(rows))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn every_row_comes_back_once_in_key_order(rows in prop::collection::hash_map("[0-9eé.]{1,3}|.{1,9}", ".{0,9}", 0..40), most in 1..9_usize) {
            let (mut spill, progress) = (Spill::new().unwrap(), ProgressBar::hidden());
            for row in &rows {
                spill.push(row.0, &(row.0.clone(), row.1.clone())).unwrap();
            }
            let mut sorted = spill.sort(&progress).unwrap();
            let batches: Vec<_> = std::iter::from_fn(|| sorted.take(most).unwrap()).collect();
            let mut expected: Vec<_> = rows.into_iter().collect();
            expected.sort();
            prop_assert!(batches.iter().all(|batch| batch.len() <= most));
            prop_assert_eq!(batches.concat(), expected);
        }
    }
}
