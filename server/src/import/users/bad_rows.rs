//! The rows that were refused, and a file of them that can be corrected and imported in its turn.

use std::{
    fs::{File, OpenOptions},
    io::{self, BufWriter, Write},
    os::unix::fs::OpenOptionsExt,
    path::{Path, PathBuf},
};

use anyhow::Context;
use indicatif::ProgressBar;

use crate::import::source::{self, Original, Vocabulary};

/// A bit for each row. Lines would not do, since a JSON file may have only one.
#[derive(Default)]
pub struct BadRows(Vec<u64>);

impl BadRows {
    pub fn insert(&mut self, index: usize) {
        self.0.resize(self.0.len().max(index / 64 + 1), 0);
        self.0[index / 64] |= 1 << (index % 64);
    }

    pub fn contains(&self, index: usize) -> bool {
        self.0.get(index / 64).is_some_and(|bits| bits >> (index % 64) & 1 == 1)
    }

    /// As CSV with the header, or as JSON Lines. Without a target, it takes a free name beside the source.
    pub fn copy(
        &self,
        source: &Path,
        vocabulary: &Vocabulary,
        target: Option<&Path>,
    ) -> anyhow::Result<PathBuf> {
        let (mut index, mut output) = (0, None);
        let mut outcome = anyhow::Ok(());
        source::read_file(source, &ProgressBar::hidden(), vocabulary, &mut |_, original| {
            if self.contains(index) {
                outcome = append(&mut output, &original, source, target);
            }
            index += 1;
            outcome.is_ok()
        })
        .map(drop)
        .or_else(|error| if outcome.is_ok() { Err(error) } else { Ok(()) })?;
        outcome?;
        let (path, file) = output.context("the file changed while it was read")?;
        file.into_inner()?.sync_all()?;
        Ok(path)
    }
}

fn append(
    output: &mut Option<(PathBuf, BufWriter<File>)>,
    original: &Original<'_>,
    source: &Path,
    target: Option<&Path>,
) -> anyhow::Result<()> {
    let is_first = output.is_none();
    let (_, file) = match output {
        Some(open) => open,
        None => {
            let extension = if matches!(original, Original::Json(_)) { "jsonl" } else { "csv" };
            let path = target.map_or_else(|| free_name(source, extension), Path::to_owned);
            // It may hold password hashes.
            let file = OpenOptions::new().write(true).create_new(true).mode(0o600).open(&path);
            let file = file.with_context(|| format!("cannot create {}", path.display()))?;
            output.insert((path, BufWriter::new(file)))
        }
    };
    match original {
        Original::Json(json) => writeln!(file, "{}", json.replace(['\r', '\n'], " "))?,
        Original::Csv { header, row } => {
            if is_first {
                write_row(file, header)?;
            }
            write_row(file, row)?;
        }
    }
    Ok(())
}

fn write_row(file: &mut impl Write, row: &csv::StringRecord) -> io::Result<()> {
    let mut csv = csv::Writer::from_writer(file);
    csv.write_record(row)?;
    csv.flush()
}

fn free_name(source: &Path, extension: &str) -> PathBuf {
    let numbered = (2..1000).map(|number| source.with_extension(format!("bad-rows-{number}.{extension}")));
    let first = source.with_extension(format!("bad-rows.{extension}"));
    [first.clone()].into_iter().chain(numbered).find(|path| !path.exists()).unwrap_or(first)
}
